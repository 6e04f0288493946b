"""Expressions, by operator precedence on explicit stacks, so that no text can overflow Python's.

Between tokens, `pending` holds the operators and open parentheses that still lack their right
side, none looser than the one below it, and `operands` holds the left sides of the binary ones.
"""

from __future__ import annotations

from collections.abc import Container

from ...errors import ProgramTooLarge, WhileSyntaxError
from ..integers import max_digits, parse_int
from ..limits import MAX_INT_BITS, MAX_NESTING
from ..nodes import Binary, Bool, Expr, Neg, Not, Num, Var
from ..source import Source, Span
from ..text.lexer import END, NAME, NUMBER, OPERAND_ENDS, Tokens
from ..text.names import keyword
from ..text.strings import excerpt
from ..text.vocabulary import BINARY_OPERATORS, COMPARISON, NEGATION, NOT, OR, SUM
from .cursor import Cursor

_MAX_DIGITS = max_digits(MAX_INT_BITS)
_PARENTHESIS = 0
_PREFIXES = {"(": _PARENTHESIS, "not": NOT, "-": NEGATION}


class ExpressionParser(Cursor):
    def __init__(self, tokens: Tokens) -> None:
        super().__init__(tokens)
        self.assigned: set[str] = set()  # The variables set or declared so far.
        self.mentioned: set[str] = set()  # The variables set or read so far.

    def expression(self) -> Expr:
        kinds = self.kinds
        pending: list[tuple[int, int]] = []  # Precedence and token.
        operands: list[tuple[Expr, int]] = []  # Tree and first token, with its parentheses.
        while True:
            if kinds[self.at] not in OPERAND_ENDS:
                self._prefixes(pending)
            first = self.at
            right = self._atom()
            while True:
                _, precedence = BINARY_OPERATORS.get(kinds[self.at], ("", _PARENTHESIS))
                while pending and pending[-1][0] >= (precedence or OR):
                    level, token = pending.pop()
                    if level == NEGATION:
                        right, first = Neg(right, span=self.since(token)), token
                    elif level == NOT:
                        right, first = self._not(token, right, first), token
                    elif level == precedence == COMPARISON:
                        raise self.error(
                            self.at, "comparisons cannot be chained", "write 'a < b and b < c'"
                        )
                    else:
                        left, first = operands.pop()
                        op = BINARY_OPERATORS[kinds[token]][0]
                        right = Binary(op, left, right, span=self.since(first))
                if precedence:
                    break
                if not pending:
                    return right
                _, first = pending.pop()
                self.close(first, ")")
            if precedence > NOT and pending and pending[-1][0] == NOT:
                self._check_reach_of_not(pending)
            operands.append((right, first))
            pending.append((precedence, self.at))
            self.at += 1

    def _prefixes(self, pending: list[tuple[int, int]]) -> None:
        kinds = self.kinds
        while True:
            kind = kinds[self.at]
            if kind in _PREFIXES and not (kind == "-" and kinds[self.at + 1] == NUMBER):
                pending.append((_PREFIXES[kind], self.at))
            elif kind == "or" and self.tokens.text(self.at) == "!!":
                pending += [(NOT, self.at)] * 2
            else:
                return
            self.at += 1

    def _atom(self) -> Expr:
        first = self.at
        kind = self.kinds[first]
        if kind == NAME:
            name = self.tokens.name(first)
            self.mentioned.add(name)
            if name not in self.assigned:
                self._check_unset(name)
            self.at += 1
            return Var(name, span=self.since(first))
        if kind in (NUMBER, "-"):
            self.at += 1 if kind == NUMBER else 2
            digits = self.tokens.text(self.at - 1).lstrip("0") or "0"
            if len(digits) > _MAX_DIGITS:
                message = f"this number is past the limit of {MAX_INT_BITS:,} bits"
                raise ProgramTooLarge(message, self.since(first))
            value = parse_int(digits)
            return Num(value if kind == NUMBER else -value, span=self.since(first))
        if kind in ("true", "false"):
            self.at += 1
            return Bool(kind == "true", span=self.since(first))
        raise self.expected("an expression")

    def _check_unset(self, name: str) -> None:
        """A word that nothing has set may well be a comment, or a keyword in the wrong place."""
        kind, start = keyword(name), self.tokens.starts[self.at]
        if self.tokens.plain.endswith((" --", "\t--"), 0, start) and len(name) > 1:
            self.warn(
                self.tokens.span(self.at - 2, self.at),
                f"this is no comment: each dash is a minus, and {excerpt(name)} is a variable",
                "for a comment, put a space after '--'",
            )
        if kind == "input":
            raise self.error(
                self.at,
                f"{excerpt(name)} cannot be used inside an expression",
                f"read into a variable first: 'input x'. If {excerpt(name)} is a variable, "
                f"declare it: 'var {name};'",
            )
        if kind and self.tokens.starts_line(self.at):
            raise self.expected("an expression")

    def _not(self, token: int, operand: Expr, first: int) -> Not:
        span = self.since(token)
        if (
            isinstance(operand, Binary)
            and BINARY_OPERATORS[operand.op][1] >= SUM
            and self.kinds[first] == NAME
            and self.tokens.text(token) == "!"
        ):
            self.warn(
                span,
                f"'!' means 'not', and here it negates all of {excerpt(self.since(first).text)}",
                "add parentheses to show what is meant; reading a variable takes no '!'",
            )
        return Not(operand, span=span)

    def _check_reach_of_not(self, pending: list[tuple[int, int]]) -> None:
        """`a * not b` has one reading, but `a * not b + c` has two."""
        nearest_first = reversed(pending[-MAX_NESTING - 1 :])  # Any more would be too deep.
        if next((level for level, _ in nearest_first if level != NOT), NOT) > NOT:
            token = pending[-1][1]
            raise self.error(
                token,
                f"it is not clear how far this {excerpt(self.tokens.text(token))} reaches",
                "put it in parentheses, with its operand",
            )


def after_operand(tokens: Tokens, comment: Span, variables: Container[str]) -> str | None:
    """What follows, if a `#` or `//` comment reads as an operand, as in `n # 0` or `n // 2`.

    Prose reads as one too, so unless more code follows, each name must be one of the `variables`
    or a single letter, and it must not state a fact, as `// n > 0` does.
    """
    opener = tokens.opener(comment)
    if opener not in ("#", "//"):
        return None
    rest = ExpressionParser(Tokens(Source("", comment.text[len(opener) :][:200])))
    try:
        rest.expression()
    except WhileSyntaxError:
        return None
    following = rest.kinds[rest.at]
    levels = (BINARY_OPERATORS[kind][1] for kind in rest.kinds if kind in BINARY_OPERATORS)
    compares = next((level for level in levels if level < SUM), None) == COMPARISON
    is_fact = compares and rest.kinds[0] != NUMBER
    is_code = not is_fact and all(name in variables or len(name) == 1 for name in rest.mentioned)
    if following in ("then", "do", ")", "{") or (is_code and following in (END, ";")):
        return following
    return None
