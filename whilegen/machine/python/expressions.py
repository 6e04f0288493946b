"""Expressions as Python source.

Slot 7 is the local `v7`. Array 2 has its window's words in `a2`, from the index `low2` up to
`high2`. If `more2` says that there are cells outside, `load` reads them. The source raises
ZeroDivisionError exactly where the expression fails. `mpz` makes one of GMP's integers, and all
that is computed from one is another.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple

from ...ir.expressions import (
    COMPARISONS,
    EXTREMES,
    Binary,
    Cell,
    Constant,
    Expression,
    Unary,
    Variable,
    fold,
    slots_read,
)
from .signs import FloorOf, Floors
from .variant import Variant

# How tightly a piece of Python binds.
_LOGIC, _SUM, _PRODUCT, _ATOM = range(4)


class _Text(NamedTuple):
    source: str
    binding: int
    floor: int | None = 0  # A lower bound; None if it may be negative.
    is_test: bool = False  # Its truth is right, but its value may not be the int 0 or 1.
    zero_test: str = ""  # Cheaper source that is 0 exactly where this is.

    def number(self, binding: int) -> str:
        if self.is_test:
            return f"(1 if {self.source} else 0)"
        return self.source if self.binding >= binding else f"({self.source})"

    def truth(self) -> str:
        return self.source if self.binding > _LOGIC else f"({self.source})"


class Place(NamedTuple):
    """A cell. `inside` tests that it is in the window, and must be evaluated first."""

    inside: str
    word: str
    subscript: str


class Expressions:
    """For the expressions of one instruction. `names` has slots that are in unusual locals."""

    def __init__(self, floors: Floors, variant: Variant, names: Mapping[int, str]) -> None:
        self._floor_of, self._names = FloorOf(floors), names
        self._shifted, self._big = variant.shifted, variant.big
        self._temporaries = 0

    def number(self, expression: Expression) -> str:
        return fold(expression, self).number(_SUM)

    def number_for(self, slot: int, expression: Expression) -> str:
        """A value for a slot, which is one of GMP's integers if the slot is kept so."""
        big, source = self._big or frozenset(), self.number(expression)
        return (
            f"mpz({source})" if slot in big and big.isdisjoint(slots_read(expression)) else source
        )

    def plain(self, expression: Expression) -> str:
        """A value for the driver, which is never one of GMP's integers."""
        source = self.number(expression)
        return source if self._big is None else f"int({source})"

    def test(self, expression: Expression) -> str:
        return fold(expression, self).source

    def place(self, cell: Cell) -> Place:
        return self._place(cell.array, fold(cell.index, self))

    def _place(self, array: int, text: _Text) -> Place:
        index, named = self._named(text)
        if array in self._shifted:
            inside = f"low{array} <= {named} < high{array}"
            return Place(inside, f"a{array}[{index} - low{array}]", index)
        inside = f"{named} < high{array}" + f" and {index} >= 0" * (text.floor is None)
        return Place(inside, f"a{array}[{index}]", index)

    def constant(self, node: Constant) -> _Text:
        # Long decimal literals are refused by CPython; hexadecimal ones are not.
        digits = f"{node.value:d}" if node.value.bit_length() < 200 else hex(node.value)
        return _Text(digits, _ATOM, self._floor_of.constant(node))

    def variable(self, node: Variable) -> _Text:
        return _Text(
            self._names.get(node.slot) or f"v{node.slot}", _ATOM, self._floor_of.variable(node)
        )

    def cell(self, node: Cell, index: _Text) -> _Text:
        inside, word, name = self._place(node.array, index)
        outside = f"load({node.array}, {name}) if more{node.array} else 0"
        return _Text(f"({word} if {inside} else {outside})", _ATOM, None)

    def unary(self, node: Unary, operand: _Text) -> _Text:
        if node.op == "not":
            return _Text(f"not {operand.truth()}", _LOGIC, is_test=True)
        if node.op == "abs":
            return _Text(f"abs({operand.number(_SUM)})", _ATOM)
        return _Text(f"-{operand.number(_ATOM)}", _ATOM, None)

    def connective(self, node: Binary, left: _Text, right: Callable[[], _Text]) -> _Text:
        return _Text(f"{left.truth()} {node.op} {right().truth()}", _LOGIC, is_test=True)

    def binary(self, node: Binary, left: _Text, right: _Text) -> _Text:
        op, floor = node.op, self._floor_of.binary(node, left.floor, right.floor)
        if op in COMPARISONS:
            asks_if_zero = op in ("==", "!=") and right.source == "0"
            first = (asks_if_zero and left.zero_test) or left.number(_SUM)
            return _Text(f"{first} {op} {right.number(_SUM)}", _SUM, is_test=True)
        if op in EXTREMES:
            (a, named_a), (b, named_b) = self._named(left), self._named(right)
            return _Text(f"({a} if {named_a} {'<>'[op == 'max']} {named_b} else {b})", _ATOM, floor)
        if op in ("+", "-"):
            return _Text(f"{left.number(_SUM)} {op} {right.number(_PRODUCT)}", _SUM, floor)
        op = "//" if op == "/" else op
        rounded_down = f"{left.number(_PRODUCT)} {op} {right.number(_ATOM)}"
        if op == "*" or (left.floor is not None and right.floor is not None):
            return _Text(rounded_down, _PRODUCT, floor)
        truncated = self._truncating(op, left, right)
        return _Text(truncated, _ATOM, floor, zero_test=rounded_down * (op == "%"))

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
