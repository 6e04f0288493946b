"""Which instructions of a region become Python's own loops and `if`s, and which do not.

While's calls cannot be Python's: a run must go 100,000 deep and stop anywhere. So what holds a call
or a return is *split* into segments, each of which ends by naming the next one's label, and one
dispatching loop runs them. All that holds neither stays nested, inside its segment.
"""

from __future__ import annotations

from collections import Counter
from itertools import accumulate

from ...ir.instructions import Assign, Block, Call, Instruction, Jump, Loop, Return
from ...ir.program import Procedure
from ...ir.regions import Region

DISPATCHER = -1  # Stands for the dispatching loop, where a loop's position is expected.

_SHORT_LEAF = 24  # Instructions.


class Layout:
    def __init__(self, region: Region) -> None:
        self._program = region.program
        self.is_flat = bool(region.calls)
        self.split: set[int] = set()
        # What begins at a position, among the split instructions and those directly inside them.
        self.beginning_at: dict[int, Instruction] = {}
        self.labels: set[int] = set()
        if not self.is_flat:
            return
        blocks = [procedure.body for procedure in region.procedures]
        blocks += [[region.root]] if isinstance(region.root, Loop) else []
        for _ in ("calls and returns", "then the jumps of the loops that those have split"):
            for block in blocks:
                self._mark(block)
        for block in blocks:
            self._index(block)
        ways_in = Counter(
            target for it in self.beginning_at.values() for target in self._ways_out(it)
        )
        self.labels = {region.start, *(procedure.entry for procedure in region.procedures)}
        self.labels |= {loop.position for loop in region.loops if loop.position in self.split}
        joins = {position for position in self.beginning_at if ways_in[position] > 1}
        self.labels |= {
            join for join in joins if not self._is_worth_copying(self.beginning_at[join])
        }

    def _is_worth_copying(self, it: Instruction) -> bool:
        """A segment of one line, such as the step of a `for`, is shorter than a dispatch."""
        return type(it) is Return or (type(it) is Assign and it.after in self.labels)

    def is_short_leaf(self, procedure: Procedure) -> bool:
        """Whether it calls nothing, and may be written out at each of its calls."""
        body = self._program.code[procedure.position : procedure.end]
        return len(body) <= _SHORT_LEAF and not any(type(it) is Call for it in body)

    def halfway(self, labels: list[int]) -> int:
        """Where to part these labels, so that the likeliest are found with the fewest tests."""
        *sums, total = accumulate(map(self._likelihood, labels))
        return min(range(len(sums)), key=lambda at: abs(2 * sums[at] - total), default=-1) + 1

    def _likelihood(self, label: int) -> int:
        it = self._program.code[max(label, ~label)]
        if self._program.procedure_at(it.position) is None:
            return 1
        return 12 if label >= 0 and type(it) is Loop else 4

    def loop_of(self, instruction: Instruction) -> int:
        """The Python loop that counts an instruction's rounds."""
        loop = instruction if type(instruction) is Loop else instruction.loop
        return DISPATCHER if loop is None or loop.position in self.split else loop.position

    def _mark(self, block: Block) -> bool:
        for it in block:
            inside = [self._mark(inner) for inner in it.blocks]
            leaves_its_loop = type(it) is Jump and it.loop and it.loop.position in self.split
            if any(inside) or leaves_its_loop or isinstance(it, Call | Return):
                self.split.add(it.position)
        return any(it.position in self.split for it in block)

    def _index(self, block: Block) -> None:
        for it in block:
            is_split = it.position in self.split
            self.beginning_at[it.position if is_split else it.entry] = it
            for inner in it.blocks if is_split else ():
                self._index(inner)

    def _ways_out(self, it: Instruction) -> tuple[int, ...]:
        if it.position not in self.split:
            return (it.after,)
        return () if type(it) is Return else (it.next, it.other) if it.blocks else (it.next,)
