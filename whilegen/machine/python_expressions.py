"""While's expressions as Python source. A variable is `v` and its register's number."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from ..syntax.nodes import COMPARISONS, CONNECTIVES, Binary, Bool, Expr, Neg, Not, Num, Var
from .signs import Floors, floor_after, floor_of

# How tightly a piece of Python binds.
_LOGIC, _SUM, _PRODUCT, _ATOM = range(4)


class _Text(NamedTuple):
    source: str
    binding: int
    is_test: bool = False  # Its truth is right, but its value may not be the int 0 or 1.
    floor: int | None = 0  # A lower bound; None if it may be negative.

    def number(self, binding: int) -> str:
        if self.is_test:
            return f"(1 if {self.source} else 0)"
        return self.source if self.binding >= binding else f"({self.source})"

    def truth(self) -> str:
        return self.source if self.binding > _LOGIC else f"({self.source})"


class PythonExpressions:
    """The source raises ZeroDivisionError exactly where the expression fails."""

    def __init__(self, slots: Mapping[str, int]) -> None:
        self._slots = slots
        self._temporaries = 0
        self._floors: Floors = {}

    def variable(self, name: str) -> str:
        return f"v{self._slots[name]}"

    def number(self, expression: Expr, floors: Floors) -> str:
        self._temporaries, self._floors = 0, floors
        return self._text(expression).number(_SUM)

    def test(self, expression: Expr, floors: Floors) -> str:
        self._temporaries, self._floors = 0, floors
        return self._text(expression).source

    def _text(self, expression: Expr) -> _Text:
        match expression:
            case Var(name):
                return _Text(self.variable(name), _ATOM, floor=self._floors.get(name))
            case Num(value) | Bool(value):
                # Long decimal literals are refused by CPython; hexadecimal ones are not.
                digits = f"{value:d}" if value.bit_length() < 200 else hex(value)
                return _Text(digits, _ATOM, floor=floor_of(expression, self._floors))
            case Neg(operand):
                return _Text(f"-{self._text(operand).number(_ATOM)}", _ATOM, floor=None)
            case Not(operand):
                return _Text(f"not {self._text(operand).truth()}", _LOGIC, is_test=True)
        assert isinstance(expression, Binary)
        first, operations = expression.chain()
        left = self._text(first)
        for operation, following in zip(operations, [*operations[1:], None], strict=True):
            right = self._text(operation.right)
            floor = floor_after(operation, left.floor, right.floor, self._floors)
            left = self._operate(operation, left, right, following)._replace(floor=floor)
        return left

    def _operate(
        self, operation: Binary, left: _Text, right: _Text, following: Binary | None
    ) -> _Text:
        op = "//" if operation.op == "/" else operation.op
        if op in CONNECTIVES:
            return _Text(f"{left.truth()} {op} {right.truth()}", _LOGIC, is_test=True)
        if op in COMPARISONS:
            return _Text(f"{left.number(_SUM)} {op} {right.number(_SUM)}", _SUM, is_test=True)
        if op in ("+", "-"):
            return _Text(f"{left.number(_SUM)} {op} {right.number(_PRODUCT)}", _SUM)
        unsigned = left.floor is not None and right.floor is not None
        if op == "*" or unsigned or (op == "%" and following and _only_asks_if_zero(following)):
            return _Text(f"{left.number(_PRODUCT)} {op} {right.number(_ATOM)}", _PRODUCT)
        return _Text(self._truncating(op, left, right), _ATOM)

    def _truncating(self, op: str, left: _Text, right: _Text) -> str:
        """Python rounds down, which is While's way only where the signs agree."""
        (dividend, named_dividend), (divisor, named_divisor) = map(self._named, (left, right))
        if right.floor is not None and divisor == named_divisor:
            alike = f"{named_dividend} >= 0"
        elif divisor == named_divisor:
            alike = f"({divisor} > 0 if {named_dividend} >= 0 else {divisor} < 0)"
        else:
            alike = f"({named_dividend} < 0) is ({named_divisor} < 0)"
        return f"({dividend} {op} {divisor} if {alike} else -(-{dividend} {op} {divisor}))"

    def _named(self, text: _Text) -> tuple[str, str]:
        """A name for a value, and the source that gives it that name."""
        source = text.number(_SUM)
        if source.removeprefix("-").isalnum():
            return source, source
        self._temporaries += 1
        return f"e{self._temporaries}", f"(e{self._temporaries} := {source})"


def _only_asks_if_zero(operation: Binary) -> bool:
    """Then the sign of a remainder on its left does not matter."""
    zero = isinstance(operation.right, Num) and operation.right.value == 0
    return zero and operation.op in ("==", "!=")
