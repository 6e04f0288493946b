"""Which slots a region may read before it sets them."""

from __future__ import annotations

from collections.abc import Iterator

from .dataflow import predecessors, solve
from .expressions import slots_read
from .instructions import Call, Instruction, Return
from .regions import Region

Live = frozenset[int]


class _Liveness:
    """A fact is what is live after an instruction."""

    def __init__(self, region: Region) -> None:
        self._region, self._predecessors = region, predecessors(region)
        self._calls_before: dict[int, list[int]] = {}
        for call in region.calls:
            self._calls_before.setdefault(call.next, []).append(call.position)
        self.before: dict[int, Live] = {}

    def flow(self, instruction: Instruction, fact: Live) -> Iterator[tuple[int, Live]]:
        region = self._region
        live = fact.difference(region.set_by([instruction]))
        if type(instruction) is Return:
            live -= {region.program.slots.result}
        live = self.before[instruction.position] = live.union(slots_read(*instruction.expressions))
        for position in self._predecessors[instruction.position]:
            switches_frames = isinstance(region.program.code[position], Call | Return)
            yield position, live.difference(region.frame_slots) if switches_frames else live
        for position in self._calls_before.get(instruction.position, ()):
            yield position, live.intersection(region.frame_slots)

    def join(self, first: Live, second: Live) -> Live:
        return first | second

    def settle(self, instruction: Instruction, old: Live | None, new: Live) -> Live:
        return new


def live_slots(region: Region) -> dict[int, Live]:
    """By position, before the instruction. A call keeps the locals that are read after it."""
    liveness = _Liveness(region)
    solve(region, liveness, dict.fromkeys(region.positions, Live()), backward=True)
    return liveness.before
