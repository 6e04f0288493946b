"""Bounded symbolic execution: inputs that random runs would not think of.

All paths of one length are one formula for each node, so the work grows with the depth alone.
"""

from __future__ import annotations

from collections.abc import Iterator

from ...logic import terms
from ...logic.smt import Model, Solver, Undecided
from ...logic.terms import ZERO, Term, all_of, any_of, at_least, equal, number, variable
from ...translation.edges import Edge, merged, replies_in
from ..runs import Stimulus
from ..system import Node, System, atoms

_STREAK = "#"  # Counts the last moves that had one lag.
_LOOK_BACK = 3


class Unrolling:
    """`depth` is the number of moves within which no run parts or repeats a state with one lag."""

    def __init__(self, system: System, solver: Solver) -> None:
        self._system, self._solver = system, solver
        self._levels: list[list[Edge[Node]]] = [[Edge(system.root, terms.TRUE, {_STREAK: ZERO})]]
        self._examined = 0
        self._reached: set[Node] = set()
        self._exhaustive = True
        self.depth = 0

    def stimuli(self, limit: int) -> Iterator[Stimulus]:
        """Go on, to a depth of `limit`, and yield what looks worth a run."""
        while self._examined < limit and self._levels[-1]:
            depth = self._examined + 1
            if depth == len(self._levels):
                self._levels.append(self._next_level())
            # A cycle, once entered, is still there later, so most depths can be skipped.
            thorough = depth % (1 << max(0, depth.bit_length() - 2)) == 0
            for wanted, conclusive in self._wishes(depth, thorough):
                try:
                    model = self._solver.model(wanted)
                except Undecided:
                    self._exhaustive &= not conclusive
                    continue
                if model is not None:
                    self._exhaustive &= not conclusive
                    yield self._stimulus(model, depth)
            self._examined = depth
            if self._exhaustive and thorough:
                self.depth = depth

    def _next_level(self) -> list[Edge[Node]]:
        level = len(self._levels) - 1
        reached = []
        for path in self._levels[-1]:
            node = path.target
            replies = {it.name: variable(f"{it.name}#{level}") for it in node.replies}
            asked = Edge(node, path.guard, path.update | replies)
            longer = terms.linear([(path.update[_STREAK], 1)], 1)
            for edge in node.edges:
                self._solver.budget.check()
                step = asked.then(edge)
                step.update = {name: step.value(name) for name in edge.update}
                step.update[_STREAK] = longer if node.lag and node.lag == edge.target.lag else ZERO
                reached.append(step)
        return merged(reached)

    def _wishes(self, depth: int, thorough: bool) -> Iterator[tuple[Term, bool]]:
        """Conditions on the inputs, each with whether it is a counterexample in itself."""
        for path in self._levels[depth]:
            node, streak = path.target, path.update[_STREAK]
            if node is self._system.parted:
                yield path.guard, True
            elif node not in self._reached and not self._solver.refutes(path.guard):
                self._reached.add(node)
                yield path.guard, False
            if not (node.lag and thorough):
                continue
            earlier = [
                (all_of(before.guard, at_least(streak, number(depth - index))), before)
                for index, level in enumerate(self._levels[:depth])
                for before in level
                if before.target is node
            ]
            same = [all_of(since, _same(before, path)) for since, before in earlier]
            yield all_of(path.guard, any_of(*same)), True
            away = [
                all_of(since, _receding(before, path)) for since, before in earlier[-_LOOK_BACK:]
            ]
            yield all_of(path.guard, any_of(*away)), False
            yield all_of(path.guard, at_least(streak, number(depth // 2 + 2))), False

    def _stimulus(self, model: Model, depth: int) -> Stimulus:
        planned = [
            {
                it.name: model.get(f"{it.name}#{at}", 0)
                for path in level
                for it in path.target.replies
            }
            for at, level in enumerate(self._levels[:depth])
        ]
        return Stimulus(depth, self._system.start_in(model), planned=planned)


def _same(before: Edge[Node], now: Edge[Node]) -> Term:
    return all_of(*[equal(before.value(name), now.value(name)) for name in now.target.live])


def _receding(before: Edge[Node], now: Edge[Node]) -> Term:
    """That no test at the node has come any closer to changing its answer."""
    conditions = []
    for atom in atoms(edge.guard for edge in now.target.edges):
        if not replies_in(atom):
            old, new = before.after(atom.args[0]), now.after(atom.args[0])
            up = all_of(at_least(old, ZERO, int(atom.op == "eq")), at_least(new, old))
            down = all_of(at_least(ZERO, old, 1), at_least(old, new))
            conditions.append(any_of(up, down, equal(old, new)))
    return all_of(*conditions)
