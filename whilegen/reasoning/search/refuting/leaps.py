"""Symbolic runs that leap over any number of passes: inputs for a difference that comes late.

A leap goes round one cycle by one path, with the same replies each time. Its guard is asked of
the first and last passes only, so what comes of it is no more than worth a run.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from typing import NamedTuple

from ...budget import GaveUp
from ...logic.rewriting import substitution
from ...logic.smt import Model, Solver, Undecided
from ...logic.terms import ONE, TRUE, Term, all_of, at_least, minus, number, variable
from ...logic.values import valuation
from ...translation.edges import Edge
from ..paths import paths
from ..runs import Stimulus
from ..summaries import repeated
from ..system import Node, System

_MAX_LEAPS = 2
_MAX_PASSES = 200_000
_MAX_CYCLE = 6
_MAX_PATHS = 12


class _Stretch(NamedTuple):
    """Moves from these nodes in turn, `passes` times over. `mark` ends their replies' names."""

    nodes: tuple[Node, ...]
    passes: Term
    mark: str

    @property
    def replies(self) -> list[str]:
        return [reply.name for node in self.nodes for reply in node.replies]


def stimuli(system: System, solver: Solver) -> Iterator[tuple[Stimulus, int]]:
    """Ways to take each edge after a leap, each with the number of moves that it takes."""
    cycles_at = cache(lambda node: list(_cycles(node, solver)))
    taken: set[Edge[Node]] = set()
    pending: deque[tuple[Edge[Node], list[_Stretch]]] = deque([(Edge(system.root, TRUE, {}), [])])
    while pending:
        path, story = pending.popleft()
        node, mark = path.target, f"#{len(story)}"
        leaps = sum(stretch.passes is not ONE for stretch in story)
        ways = [(edge, _Stretch((node,), ONE, mark)) for edge in node.edges]
        if sum(stretch.nodes[0] is node and stretch.passes is ONE for stretch in story) > 1:
            continue
        if "loop" in node.kinds and leaps < _MAX_LEAPS:
            passes = variable(f"#{len(story)}")
            ways += [(_leap(c, passes), _Stretch(on, passes, mark)) for c, on in cycles_at(node)]
        for edge, stretch in ways:
            replies = {name: variable(name + mark) for name in stretch.replies}
            asked = Edge(node, path.guard, path.update | replies)
            longer, told = asked.then(edge), [*story, stretch]
            with suppress(Undecided):
                if (model := solver.model(longer.guard)) is not None:
                    pending.append((longer, told))
                    if (
                        leaps
                        and stretch.passes is ONE
                        and (edge.target is system.parted or edge not in taken)
                    ):
                        taken.add(edge)
                        yield _stimulus(system, model, told)


def _cycles(start: Node, solver: Solver) -> Iterator[tuple[Edge[Node], tuple[Node, ...]]]:
    """The single paths from a node back to it, each with the nodes on the way."""
    ways: list[tuple[Edge[Node], tuple[Node, ...]]] = [(edge, (start,)) for edge in start.edges]
    for way, nodes in ways:  # Grows as it goes.
        solver.budget.check()
        if way.target is start:
            with suppress(GaveUp):
                roots = [way.guard, *map(way.value, start.live)]
                for guard, (_, *values) in paths(way.guard, roots, solver, _MAX_PATHS):
                    yield Edge(start, guard, dict(zip(start.live, values, strict=True))), nodes
        elif way.target not in nodes and len(nodes) < _MAX_CYCLE:
            ways += [(way.then(edge), (*nodes, way.target)) for edge in way.target.edges]


def _leap(cycle: Edge[Node], passes: Term) -> Edge[Node]:
    reset = {name: value for name, value in cycle.update.items() if cycle.after(value) is value}
    last = substitution(reset | repeated(cycle, minus(passes, ONE)))(cycle.guard)
    within = at_least(passes, number(2)), at_least(number(_MAX_PASSES), passes)
    return Edge(cycle.target, all_of(cycle.guard, last, *within), reset | repeated(cycle, passes))


def _stimulus(system: System, model: Model, story: list[_Stretch]) -> tuple[Stimulus, int]:
    value_of = valuation(model)
    planned: list[dict[str, int]] = []
    for stretch in story:
        replies = {name: model.get(name + stretch.mark, 0) for name in stretch.replies}
        planned += [replies] * (len(stretch.nodes) * value_of(stretch.passes))
    return Stimulus(len(story), system.start_in(model), planned=planned), len(planned)
