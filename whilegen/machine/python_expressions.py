"""While's expressions as Python source. A variable is `v` and its register's number."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from ..syntax.nodes import COMPARISONS, CONNECTIVES, Binary, Bool, Expr, Neg, Not, Num, Var

# How tightly a piece of Python binds.
_LOGIC, _SUM, _PRODUCT, _ATOM = range(4)


class _Text(NamedTuple):
    source: str
    binding: int
    is_test: bool = False  # Its truth is right, but its value may not be the int 0 or 1.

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

    def variable(self, name: str) -> str:
        return f"v{self._slots[name]}"

    def number(self, expression: Expr) -> str:
        self._temporaries = 0
        return self._text(expression).number(_SUM)

    def test(self, expression: Expr) -> str:
        self._temporaries = 0
        return self._text(expression).source

    def _text(self, expression: Expr) -> _Text:
        match expression:
            case Var(name):
                return _Text(self.variable(name), _ATOM)
            case Num(value) | Bool(value):
                # Long decimal literals are refused by CPython; hexadecimal ones are not.
                return _Text(f"{value:d}" if value.bit_length() < 200 else hex(value), _ATOM)
            case Neg(operand):
                return _Text(f"-{self._text(operand).number(_ATOM)}", _ATOM)
            case Not(operand):
                return _Text(f"not {self._text(operand).truth()}", _LOGIC, is_test=True)
        assert isinstance(expression, Binary)
        first, operations = expression.chain()
        left = self._text(first)
        for operation, following in zip(operations, [*operations[1:], None], strict=True):
            op, right = operation.op, self._text(operation.right)
            if op in CONNECTIVES:
                left = _Text(f"{left.truth()} {op} {right.truth()}", _LOGIC, is_test=True)
            elif op in COMPARISONS:
                left = _Text(f"{left.number(_SUM)} {op} {right.number(_SUM)}", _SUM, is_test=True)
            elif op in ("+", "-"):
                left = _Text(f"{left.number(_SUM)} {op} {right.number(_PRODUCT)}", _SUM)
            elif op == "*" or (op == "%" and following and _only_asks_if_zero(following)):
                left = _Text(f"{left.number(_PRODUCT)} {op} {right.number(_ATOM)}", _PRODUCT)
            else:
                left = _Text(self._truncating(operation, left, right), _ATOM)
        return left

    def _truncating(self, operation: Binary, left: _Text, right: _Text) -> str:
        """Python rounds down, which is While's way only where the signs agree."""
        op = "//" if operation.op == "/" else "%"
        dividend, first_use = self._named(left)
        if isinstance(operation.right, Num):
            divisor = right.source
            alike = f"{first_use} {'>=' if operation.right.value > 0 else '<='} 0"
        elif isinstance(operation.right, Var):
            divisor = right.source
            alike = f"({divisor} > 0 if {first_use} >= 0 else {divisor} < 0)"
        else:
            divisor, divisor_first_use = self._named(right)
            alike = f"({first_use} < 0) is ({divisor_first_use} < 0)"
        return f"({dividend} {op} {divisor} if {alike} else -(-{dividend} {op} {divisor}))"

    def _named(self, text: _Text) -> tuple[str, str]:
        """A name for a value, and the source that gives it that name."""
        source = text.number(_SUM)
        if source.isalnum():
            return source, source
        self._temporaries += 1
        return f"e{self._temporaries}", f"(e{self._temporaries} := {source})"


def _only_asks_if_zero(operation: Binary) -> bool:
    """Then the sign of a remainder on its left does not matter."""
    zero = isinstance(operation.right, Num) and operation.right.value == 0
    return zero and operation.op in ("==", "!=")
