"""Which slots a region may read before it sets them."""

from __future__ import annotations

from collections.abc import Iterator

from .dataflow import predecessors, solve
from .expressions import slots_read
from .instructions import Call, Instruction
from .regions import Region

Live = frozenset[int]


class _Liveness:
    """A fact is what is live after an instruction."""

    def __init__(self, region: Region) -> None:
        self._region, self._predecessors = region, predecessors(region)
        self.before: dict[int, Live] = {}

    def flow(self, instruction: Instruction, fact: Live) -> Iterator[tuple[int, Live]]:
        live = fact.difference(self._region.set_by([instruction]))
        if type(instruction) is Call:
            live = live.difference(self._region.frame_slots)
        live = self.before[instruction.position] = live.union(slots_read(*instruction.expressions))
        return ((position, live) for position in self._predecessors[instruction.position])

    def join(self, first: Live, second: Live) -> Live:
        return first | second

    def settle(self, instruction: Instruction, old: Live | None, new: Live) -> Live:
        return new


def live_slots(region: Region) -> dict[int, Live]:
    """By position, before the instruction. Saving a slot in a frame is no read."""
    liveness = _Liveness(region)
    solve(region, liveness, dict.fromkeys(region.positions, Live()), backward=True)
    return liveness.before
