"""Expressions, by operator precedence on explicit stacks, so that no text can overflow Python's.

Between tokens, `pending` holds the operators and open parentheses that still lack their right
side, none looser than the one below it, and `operands` holds the left sides of the binary ones.
"""

from __future__ import annotations

from ....errors import ProgramTooLarge
from ...integers import max_digits, parse_int
from ...limits import MAX_INT_BITS, MAX_NESTING
from ...nodes import Binary, Bool, Expr, Neg, Not, Num, Var
from ...text.lexer import NAME, NUMBER, OPERAND_ENDS
from ...text.strings import excerpt
from ...text.vocabulary import BINARY_OPERATORS, COMPARISON, NEGATION, NOT, OR
from ..notes import Negation, Notes
from .cursor import Cursor

_MAX_DIGITS = max_digits(MAX_INT_BITS)
_PARENTHESIS = 0
_PREFIXES = {"(": _PARENTHESIS, "not": NOT, "-": NEGATION}


class Expressions:
    def __init__(self, cursor: Cursor, notes: Notes) -> None:
        self._cursor = cursor
        self._notes = notes

    def expression(self) -> Expr:
        cursor = self._cursor
        kinds = cursor.kinds
        pending: list[tuple[int, int]] = []  # Precedence and token.
        operands: list[tuple[Expr, int]] = []  # Tree and first token, with its parentheses.
        while True:
            if kinds[cursor.at] not in OPERAND_ENDS:
                self._prefixes(pending)
            first = cursor.at
            right = self._atom()
            while True:
                _, precedence = BINARY_OPERATORS.get(kinds[cursor.at], ("", _PARENTHESIS))
                while pending and pending[-1][0] >= (precedence or OR):
                    level, token = pending.pop()
                    if level == NEGATION:
                        right, first = Neg(right, span=cursor.since(token)), token
                    elif level == NOT:
                        right, first = self._not(token, right, first), token
                    elif level == precedence == COMPARISON:
                        raise cursor.error(
                            cursor.at, "comparisons cannot be chained", "write 'a < b and b < c'"
                        )
                    else:
                        left, first = operands.pop()
                        op = BINARY_OPERATORS[kinds[token]][0]
                        right = Binary(op, left, right, span=cursor.since(first))
                if precedence:
                    break
                if not pending:
                    return right
                _, first = pending.pop()
                cursor.close(first, ")")
            if precedence > NOT and pending and pending[-1][0] == NOT:
                self._check_reach_of_not(pending)
            operands.append((right, first))
            pending.append((precedence, cursor.at))
            cursor.at += 1

    def _prefixes(self, pending: list[tuple[int, int]]) -> None:
        cursor = self._cursor
        kinds = cursor.kinds
        while True:
            kind = kinds[cursor.at]
            if kind in _PREFIXES and not (kind == "-" and kinds[cursor.at + 1] == NUMBER):
                pending.append((_PREFIXES[kind], cursor.at))
            elif kind == "or" and cursor.tokens.text(cursor.at) == "!!":
                pending += [(NOT, cursor.at)] * 2
            else:
                return
            cursor.at += 1

    def _atom(self) -> Expr:
        cursor = self._cursor
        first = cursor.at
        kind = cursor.kinds[first]
        if kind == NAME:
            cursor.at += 1
            return Var(cursor.tokens.names[first], span=cursor.since(first))
        if kind in (NUMBER, "-"):
            cursor.at += 1 if kind == NUMBER else 2
            digits = cursor.tokens.text(cursor.at - 1).lstrip("0") or "0"
            if len(digits) > _MAX_DIGITS:
                message = f"this number is past the limit of {MAX_INT_BITS:,} bits"
                raise ProgramTooLarge(message, cursor.since(first))
            value = parse_int(digits)
            return Num(value if kind == NUMBER else -value, span=cursor.since(first))
        if kind in ("true", "false"):
            cursor.at += 1
            return Bool(kind == "true", span=cursor.since(first))
        raise cursor.expected("an expression")

    def _not(self, sign: int, operand: Expr, first: int) -> Not:
        cursor = self._cursor
        self._notes.negations.append(Negation(sign, first, cursor.at - 1, operand))
        return Not(operand, span=cursor.since(sign))

    def _check_reach_of_not(self, pending: list[tuple[int, int]]) -> None:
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
