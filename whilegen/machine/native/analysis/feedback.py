"""The variables that can grow round after round, because their own values flow back into them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable

from ....ir.expressions import COMPARISONS, Binary, Cell, Constant, Unary, Variable, fold
from ....ir.instructions import Assign
from ....ir.regions import Region

# The variables on whose size a value's size depends, and whether it may be larger than each.
_Sources = dict[int, bool]


def growing_groups(region: Region) -> set[frozenset[int]]:
    """Sets of slots that all feed each other, with a sum or a product on the way.

    `x := 3 * x + 1` makes one. `x := x * x % m` does not, and nor does `x := x / 2`.
    """
    sources: defaultdict[int, _Sources] = defaultdict(dict)
    for it in region.instructions:
        if type(it) is Assign and type(it.target) is Variable:
            slot = it.target.slot
            sources[slot] = _merged(sources[slot], fold(it.value, _SourcesOf()))
    upstream = {slot: _upstream(slot, sources) for slot in list(sources)}
    groups = {
        frozenset(other for other in feeders if slot in upstream.get(other, ()))
        for slot, feeders in upstream.items()
    }
    return {
        group
        for group in groups
        if any(
            grows and feeder in group for slot in group for feeder, grows in sources[slot].items()
        )
    }


def _upstream(slot: int, sources: defaultdict[int, _Sources]) -> set[int]:
    found: set[int] = set()
    pending = [slot]
    while pending:
        new = sources[pending.pop()].keys() - found
        found |= new
        pending += new
    return found


def _merged(first: _Sources, second: _Sources) -> _Sources:
    return first | {slot: grows or first.get(slot, False) for slot, grows in second.items()}


class _SourcesOf:
    def constant(self, node: Constant) -> _Sources:
        return {}

    def variable(self, node: Variable) -> _Sources:
        return {node.slot: False}

    def cell(self, node: Cell, index: _Sources) -> _Sources:
        return {}

    def unary(self, node: Unary, operand: _Sources) -> _Sources:
        return {} if node.op == "not" else operand

    def binary(self, node: Binary, left: _Sources, right: _Sources) -> _Sources:
        if node.op in ("+", "-", "*"):
            return dict.fromkeys(left | right, True)
        if node.op in ("/", "%"):
            return left if node.op == "/" else right
        return {} if node.op in COMPARISONS else _merged(left, right)

    def connective(self, node: Binary, left: _Sources, right: Callable[[], _Sources]) -> _Sources:
        return {}
