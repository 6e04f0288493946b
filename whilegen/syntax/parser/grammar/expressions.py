"""Expressions, by operator precedence on explicit stacks, so that no text can overflow Python's.

Between tokens, `pending` holds the operators and open brackets that still lack their right side,
none looser than the one below it. `operands` holds the left sides of the binary ones, and the
arguments so far of each open call. The bracket of a call or a cell is there as the name before it.
"""

from __future__ import annotations

from collections.abc import Mapping

from ....errors import ProgramTooLarge
from ...integers import max_digits, parse_int
from ...limits import MAX_INT_BITS, MAX_NESTING
from ...nodes import BUILTINS, Binary, Bool, Builtin, Call, Cell, Expr, Neg, Not, Num, Var
from ...text.strings import excerpt, unquote
from ...text.vocabulary import (
    BINARY_OPERATORS,
    CHARACTER,
    COMPARISON,
    LABEL,
    NAME,
    NEGATION,
    NOT,
    NUMBER,
    OR,
)
from ..dialects import Dialect
from ..notes import Negation, Notes
from .cursor import Cursor
from .lowering import natural
from .signatures import Signature

_MAX_DIGITS = max_digits(MAX_INT_BITS)
_BRACKET = 0
_PREFIXES = {"(": _BRACKET, "not": NOT, "-": NEGATION}
_NO_OPERATOR = ("", _BRACKET)

_Pending = list[tuple[int, int]]  # Precedence and token.
_Operands = list[tuple[Expr, int]]  # Tree and first token, with its parentheses.


class Expressions:
    def __init__(
        self, cursor: Cursor, notes: Notes, dialect: Dialect, procedures: Mapping[str, Signature]
    ) -> None:
        self._cursor = cursor
        self._notes = notes
        self._naturals = dialect.naturals
        self._procedures = procedures

    def test(self) -> Expr:
        """An expression, which may have a label, as in `[x > 0]^2`."""
        cursor = self._cursor
        opener = cursor.at
        is_labelled = cursor.accept("[")
        test = self.expression()
        if is_labelled:
            cursor.close(opener, "]")
            cursor.expect(LABEL)
        else:
            self._notes.tests[cursor.at - 1] = test
        return test

    def expression(self) -> Expr:
        cursor = self._cursor
        kinds = cursor.kinds
        pending: _Pending = []
        operands: _Operands = []
        while True:
            first = cursor.at
            if kinds[first] == NAME and kinds[first + 1] not in ("(", "["):
                cursor.at += 1  # The most common operand takes no detour.
                right: Expr = Var(cursor.tokens.names[first], span=cursor.since(first))
            elif kinds[first] == NUMBER:
                right = self._number()
            else:
                self._prefixes(pending)
                first = cursor.at
                right = self._atom()
            while True:
                _, precedence = BINARY_OPERATORS.get(kinds[cursor.at], _NO_OPERATOR)
                while pending and pending[-1][0] >= (precedence or OR):
                    level, token = pending.pop()
                    if level == NEGATION:
                        right, first = Neg(right, span=cursor.since(token)), token
                    elif level == NOT:
                        self._notes.negations.append(Negation(token, first, cursor.at - 1, right))
                        right, first = Not(right, span=cursor.since(token)), token
                    elif level == precedence == COMPARISON:
                        raise cursor.error(
                            cursor.at, "comparisons cannot be chained", "write 'a < b and b < c'"
                        )
                    else:
                        left, first = operands.pop()
                        op = BINARY_OPERATORS[kinds[token]][0]
                        right = Binary(op, left, right, span=cursor.since(first))
                        if level < NOT:
                            self._notes.connectives[token] = right
                        elif self._naturals:
                            right = self.in_dialect(right)
                if precedence:
                    break
                if not pending:
                    return right
                first = pending[-1][1]
                if kinds[first] == NAME and kinds[cursor.at] == "," and kinds[first + 1] == "(":
                    break
                pending.pop()
                right = self._close(first, right, operands)
            if precedence > NOT and pending and pending[-1][0] == NOT:
                self._check_reach_of_not(pending)
            operands.append((right, first))
            if precedence:
                pending.append((precedence, cursor.at))
            cursor.at += 1

    def in_dialect(self, operation: Binary) -> Expr:
        is_natural = self._naturals and operation.op == "-"
        return natural(operation, self._procedures) if is_natural else operation

    def _prefixes(self, pending: _Pending) -> None:
        cursor = self._cursor
        kinds = cursor.kinds
        while True:
            at = cursor.at
            kind = kinds[at]
            if kind in _PREFIXES and not (kind == "-" and kinds[at + 1] == NUMBER):
                pending.append((_PREFIXES[kind], at))
            elif kind == "or" and cursor.tokens.text(at) == "!!":
                pending += [(NOT, at)] * 2
            elif kind == NAME and (bracket := cursor.tokens.bracket_after(at)):
                if bracket == "(":
                    self.note_call(at)
                    if kinds[at + 2] == ")":
                        return
                pending.append((_BRACKET, at))
                cursor.at += 1
            else:
                return
            cursor.at += 1

    def _number(self) -> Num:
        """With its sign, if it has one."""
        cursor, first = self._cursor, self._cursor.at
        is_negative = cursor.kinds[first] == "-"
        cursor.at += 1 + is_negative
        digits = cursor.tokens.text(cursor.at - 1).lstrip("0") or "0"
        if len(digits) > _MAX_DIGITS:
            message = f"this number is past the limit of {MAX_INT_BITS:,} bits"
            raise ProgramTooLarge(message, cursor.since(first))
        value = parse_int(digits)
        return Num(-value if is_negative else value, span=cursor.since(first))

    def _atom(self) -> Expr:
        cursor = self._cursor
        first, tokens = cursor.at, cursor.tokens
        kind = cursor.kinds[first]
        if kind in (NUMBER, "-"):
            return self._number()
        if kind == NAME and tokens.bracket_after(first):
            cursor.at += 3
            return self._call(first, [])
        if kind not in (NAME, CHARACTER, "true", "false"):
            raise cursor.expected("an expression")
        cursor.at += 1
        span = cursor.since(first)
        if kind == NAME:
            return Var(tokens.names[first], span=span)
        if kind == CHARACTER:
            return Num(ord(unquote(span)), span=span)
        return Bool(kind == "true", span=span)

    def _close(self, first: int, inside: Expr, operands: _Operands) -> Expr:
        """Read the bracket that ends a call, a cell or an expression in parentheses."""
        cursor = self._cursor
        if cursor.kinds[first] == "(":
            cursor.close(first, ")")
            return inside
        if cursor.kinds[first + 1] == "[":
            self.close_index(first + 1)
            return Cell(cursor.tokens.names[first], inside, span=cursor.since(first))
        self._refuse_results(first)
        cursor.close(first + 1, ")")
        arguments = [inside]
        while operands and operands[-1][1] == first:
            arguments.append(operands.pop()[0])
        return self._call(first, arguments[::-1])

    def close_index(self, opener: int) -> None:
        cursor = self._cursor
        if cursor.kind != ",":
            cursor.close(opener, "]")
            if cursor.tokens.bracket_after(cursor.at - 1) != "[":
                return
        raise cursor.refuse("dimensions")

    def note_call(self, at: int) -> None:
        name = self._cursor.tokens.names[at]
        self._notes.not_variables.add(at)
        if name not in self._procedures and name not in BUILTINS:
            self._notes.unknown_calls.append(at)

    def _call(self, first: int, arguments: list[Expr]) -> Expr:
        self._refuse_results(first)
        name, span = self._cursor.tokens.names[first], self._cursor.since(first)
        if name in BUILTINS and name not in self._procedures:
            return Builtin(name, arguments, span=span)
        return Call(name, arguments, span=span)

    def _refuse_results(self, at: int) -> None:
        name = self._cursor.tokens.names[at]
        if name in self._procedures and self._procedures[name].names(results=True):
            message = f"{excerpt(name)} has result parameters, so its call is a statement"
            raise self._cursor.error(at, message, "call it first, then use the result's variable")

    def _check_reach_of_not(self, pending: _Pending) -> None:
        """`a * not b` has one reading, but `a * not b + c` has two."""
        cursor = self._cursor
        nearest_first = reversed(pending[-MAX_NESTING - 1 :])  # Any more would be too deep.
        if next((level for level, _ in nearest_first if level != NOT), NOT) > NOT:
            token = pending[-1][1]
            raise cursor.error(
                token,
                f"it is not clear how far this {excerpt(cursor.tokens.text(token))} reaches",
                "put it in parentheses, with its operand",
            )
