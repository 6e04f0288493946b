"""The one dataflow solver. An analysis is a `Domain`: what instructions do to its facts."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from heapq import heapify, heappop, heappush
from math import inf
from typing import Generic, NamedTuple, Protocol, TypeVar

from .instructions import Instruction
from .regions import Region

Fact = TypeVar("Fact")


class Domain(Protocol[Fact]):
    def flow(self, instruction: Instruction, fact: Fact) -> Iterable[tuple[int, Fact]]:
        """The positions to which a fact goes on from here, each with what it has become."""

    def join(self, first: Fact, second: Fact) -> Fact:
        """What holds if either does."""

    def settle(self, instruction: Instruction, old: Fact | None, new: Fact) -> Fact:
        """What to keep, now that `new` arrives. On each cycle, this must stop changing."""


class Solution(NamedTuple, Generic[Fact]):
    """Both are by position, and lack the positions that nothing reaches."""

    at: dict[int, Fact]
    arriving: dict[int, dict[int, Fact]]  # By the position that it comes from.


OUTSIDE = -1  # Where the facts that are given come from.


def solve(
    region: Region,
    domain: Domain[Fact],
    given: Mapping[int, Fact],
    *,
    backward: bool = False,
    max_visits: float = inf,
) -> Solution[Fact] | None:
    """Spread the facts `given` at some positions until nothing changes; None past `max_visits`."""
    code, order = region.program.code, -1 if backward else 1
    solution: Solution[Fact] = Solution({}, {at: {OUTSIDE: fact} for at, fact in given.items()})
    # Sweeps in the order of the text: what goes back against it waits for the next sweep.
    pending = [(0, order * position) for position in given]
    heapify(pending)
    waiting = set(given)
    while pending:
        if (max_visits := max_visits - 1) < 0:
            return None
        sweep, rank = heappop(pending)
        position = order * rank
        waiting.remove(position)
        old = solution.at.get(position)
        new = domain.settle(
            code[position], old, joined(domain, solution.arriving[position].values())
        )
        if old is not None and new == old:
            continue
        solution.at[position] = new
        leaving: dict[int, Fact] = {}
        for target, fact in domain.flow(code[position], new):
            leaving[target] = domain.join(leaving[target], fact) if target in leaving else fact
        for target, fact in leaving.items():
            if target in region.positions:
                solution.arriving.setdefault(target, {})[position] = fact
                if target not in waiting:
                    waiting.add(target)
                    heappush(pending, (sweep + (order * target <= rank), order * target))
    return solution


def joined(domain: Domain[Fact], facts: Iterable[Fact]) -> Fact:
    result, *rest = facts
    for fact in rest:
        result = domain.join(result, fact)
    return result


def predecessors(region: Region) -> Mapping[int, Sequence[int]]:
    found: dict[int, list[int]] = {position: [] for position in region.positions}
    for instruction in region.instructions:
        for target in region.successors(instruction):
            if target in found:
                found[target].append(instruction.position)
    return found
