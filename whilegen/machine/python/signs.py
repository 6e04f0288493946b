"""Which variables cannot be negative. For those, Python's `//` and `%` round as While's do.

The analysis keeps a lower bound, 0 or more, for each variable that has one. It starts from the
variables that are not negative when the region is entered, which the caller must check.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import assert_never

from ...ir.comparisons import implied_comparisons
from ...ir.dataflow import solve
from ...ir.expressions import Binary, Cell, Constant, Expression, Unary, Variable, fold
from ...ir.instructions import (
    Ask,
    Assign,
    Branch,
    Call,
    Check,
    Choice,
    Input,
    Instruction,
    Jump,
    Loop,
    Output,
    Return,
)
from ...ir.regions import Region

# Lower bounds: of a variable by its slot, and of `a - b` by the pair of slots.
Floors = dict[int | tuple[int, int], int]

_MAX_SWEEPS = 8
_HIGHEST = 2**64


def floors_before(
    region: Region, starts: Iterable[int], unsigned: Iterable[int]
) -> dict[int, Floors]:
    """By position, for code that is entered at `starts`. Empty if the analysis gives up."""
    given: dict[int, Floors] = dict.fromkeys(starts, dict.fromkeys(unsigned, 0))
    solution = solve(region, _Signs(region), given, max_visits=_MAX_SWEEPS * region.count)
    return solution.at if solution else {}


class _Signs:
    def __init__(self, region: Region) -> None:
        self._region, self._slots = region, region.program.slots

    def flow(self, it: Instruction, fact: Floors) -> Iterator[tuple[int, Floors]]:
        match it:
            case Branch() | Loop():
                yield it.next, _given(fact, it.test, True)
                yield it.other, _given(fact, it.test, False)
                return
            case Check():
                fact = _given(fact, it.test, True)
            case Assign(Variable(slot), value):
                fact = _with(fact, {slot: floor_of(value, fact)})
            case Input(Variable(slot)):
                fact = _with(fact, {slot: None})
            case Ask():
                fact = _with(fact, {self._slots.result: None})
            case Call():
                values = [floor_of(argument, fact) for argument in it.arguments]
                named = len(self._region.program.procedures[it.procedure].locals)
                values += [0] * (named - len(values))
                fact = _with(fact, dict.fromkeys(self._region.frame_slots))
                fact = _with(fact, dict(zip(self._slots.locals, values, strict=False)))
            case Return():
                result = {self._slots.result: floor_of(it.value, fact)}
                fact = _with(fact, dict.fromkeys(self._region.frame_slots) | result)
            case Assign() | Input() | Output() | Jump() | Choice():
                pass
            case _:
                assert_never(it)
        yield from ((position, fact) for position in self._region.successors(it))

    def join(self, first: Floors, second: Floors) -> Floors:
        return {key: min(low, second[key]) for key, low in first.items() if key in second}

    def settle(self, it: Instruction, old: Floors | None, new: Floors) -> Floors:
        """Where a cycle closes, a bound that sinks at all drops to 0 at once."""
        if old is None or not isinstance(it, Loop | Call | Return):
            return new
        return {key: low if low == old[key] else 0 for key, low in self.join(old, new).items()}


class FloorOf:
    """Folds an expression into a lower bound, or None if its value may be negative."""

    def __init__(self, floors: Floors) -> None:
        self._floors = floors

    def constant(self, node: Constant) -> int | None:
        return min(node.value, _HIGHEST) if node.value >= 0 else None

    def variable(self, node: Variable) -> int | None:
        return self._floors.get(node.slot)

    def cell(self, node: Cell, index: int | None) -> int | None:
        return None

    def unary(self, node: Unary, operand: int | None) -> int | None:
        return None if node.op == "-" else 0

    def connective(
        self, node: Binary, left: int | None, right: Callable[[], int | None]
    ) -> int | None:
        return 0

    def binary(self, node: Binary, left: int | None, right: int | None) -> int | None:
        match node:
            case Binary("-", Variable(a), Variable(b)):
                return self._floors.get((a, b))
            case Binary("+" | "-" as op, _, Constant(value)):
                step = value if op == "+" else -value
                return left + step if left is not None and left + step >= 0 else None
            case Binary("-"):
                return None
            case Binary("%"):
                return None if left is None else 0
            case Binary("*", Variable(a), Variable(b)) if a == b:
                return 0
            case Binary("max"):
                return left if right is None else right
            case Binary("+" | "*" | "/" | "min" as op):
                if left is None or right is None:
                    return None
                return min(left + right, _HIGHEST) if op == "+" else 0
        return 0  # A comparison.


def floor_of(expression: Expression, floors: Floors) -> int | None:
    return fold(expression, FloorOf(floors))


def _with(floors: Floors, changes: dict[int, int | None]) -> Floors:
    """After these slots are set to values with these bounds."""
    kept = {
        key: low
        for key, low in floors.items()
        if key not in changes and (type(key) is not tuple or changes.keys().isdisjoint(key))
    }
    kept.update((slot, low) for slot, low in changes.items() if low is not None)
    return kept


def _given(floors: Floors, test: Expression, outcome: bool) -> Floors:
    floors = dict(floors)
    for left, op, right in implied_comparisons(test, outcome):
        if type(left) is not Variable:
            continue
        least = floor_of(right, floors)
        if op in (">", ">=", "==") and least is not None:
            floors[left.slot] = max(floors.get(left.slot, 0), least + (op == ">"))
        if op in (">", ">=") and type(right) is Variable:
            floors[left.slot, right.slot] = 0
        if op == "!=" and type(right) is Constant and floors.get(left.slot) == right.value:
            floors[left.slot] += 1
    return floors
