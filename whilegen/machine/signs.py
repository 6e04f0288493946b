"""Which variables of a loop cannot be negative, so that Python's own `//` and `%` will do.

The analysis keeps a lower bound, 0 or more, for each variable that has one. It starts from the
variables that are not negative when the loop is entered, which the caller must check.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ..syntax.nodes import Binary, Bool, Expr, Neg, Not, Num, Var
from .code import ASSIGN, BRANCH, CHOOSE, INPUT, LOOP, Step
from .comparisons import implied_comparisons

# Lower bounds: of a variable by its name, and of `a - b` by the pair of names.
Floors = dict[str | tuple[str, str], int]

_MAX_PASSES = 8


class Signs:
    def __init__(self, root: Step, not_negative: Iterable[str]) -> None:
        self.before: dict[int, Floors] = {}  # By position. Empty if the analysis gave up.
        self._root = root
        self._at_test: dict[int, Floors] = {}
        for _ in range(_MAX_PASSES):
            earlier = dict(self._at_test)
            self._loop(root, dict.fromkeys(not_negative, 0))
            if self._at_test == earlier:
                return
        self.before = {}

    def _block(self, steps: Sequence[Step], floors: Floors) -> Floors:
        for step in steps:
            self.before[step.position] = floors
            if step.kind == LOOP:
                floors = self._loop(step, floors)
            elif step.kind in (BRANCH, CHOOSE):
                then = self._block(step.body, _given(floors, step.expression, True))
                orelse = self._block(step.orelse, _given(floors, step.expression, False))
                floors = _join(then, orelse)
            elif step.kind in (ASSIGN, INPUT):
                least = floor_of(step.expression, floors) if step.kind == ASSIGN else None
                floors = {key: low for key, low in floors.items() if not _names(key, step.name)}
                if least is not None:
                    floors[step.name] = least
        return floors

    def _loop(self, loop: Step, floors: Floors) -> Floors:
        head, test = loop.position, loop.expression
        if not loop.body_first or loop is self._root:
            floors = _given(self._arrive(head, floors), test, True)
        elif head in self._at_test:
            floors = _join(floors, _given(self._at_test[head], test, True))
        self.before[head] = self._arrive(head, self._block(loop.body, floors))
        return _given(self.before[head], test, False)

    def _arrive(self, head: int, floors: Floors) -> Floors:
        """A bound that sinks at all drops to 0 at once, so that passes converge."""
        old = self._at_test.get(head, floors)
        joined = _join(old, floors)
        self._at_test[head] = {key: low if low == old[key] else 0 for key, low in joined.items()}
        return self._at_test[head]


def floor_of(expression: Expr, floors: Floors) -> int | None:
    """A lower bound, or None if the value may be negative."""
    match expression:
        case Var(name):
            return floors.get(name)
        case Num(value) | Bool(value):
            return min(int(value), 2**64) if value >= 0 else None
        case Neg():
            return None
        case Not():
            return 0
    assert isinstance(expression, Binary)
    first, operations = expression.chain()
    left = floor_of(first, floors)
    for operation in operations:
        left = floor_after(operation, left, floor_of(operation.right, floors), floors)
    return left


def floor_after(
    operation: Binary, left: int | None, right: int | None, floors: Floors
) -> int | None:
    """The same for one operation, from its operands' bounds."""
    match operation:
        case Binary("-", Var(a), Var(b)):
            return floors.get((a, b))
        case Binary("+" | "-" as op, _, Num(value)):
            step = value if op == "+" else -value
            return left + step if left is not None and left + step >= 0 else None
        case Binary("-"):
            return None
        case Binary("%"):
            return None if left is None else 0
        case Binary("*", Var(a), Var(b)) if a == b:
            return 0
        case Binary("+" | "*" | "/" as op):
            if left is None or right is None:
                return None
            return min(left + right, 2**64) if op == "+" else 0
    return 0


def _given(floors: Floors, test: Expr, outcome: bool) -> Floors:
    floors = dict(floors)
    for left, op, right in implied_comparisons(test, outcome):
        if not isinstance(left, Var):
            continue
        least = floor_of(right, floors)
        if op in (">", ">=", "==") and least is not None:
            floors[left.name] = max(floors.get(left.name, 0), least + (op == ">"))
        if op in (">", ">=") and isinstance(right, Var):
            floors[left.name, right.name] = 0
        if op == "!=" and isinstance(right, Num) and floors.get(left.name) == right.value:
            floors[left.name] += 1
    return floors


def _join(first: Floors, second: Floors) -> Floors:
    return {key: min(low, second[key]) for key, low in first.items() if key in second}


def _names(key: str | tuple[str, str], name: str) -> bool:
    return key == name or (type(key) is tuple and name in key)
