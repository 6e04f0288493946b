"""Where guesses at invariants come from: a system's own tests, assignments and goals."""

from __future__ import annotations

from collections import deque
from itertools import combinations

from .. import terms
from ..budget import Budget
from ..terms import FALSE, TRUE, Term, any_of, negation, variable
from ..transitions import REPLY
from .system import Node, System, atoms, terms_of

_MAX_ATOMS = 60
_MAX_GOALS = 16
_MAX_PAIRED = 7
_LOOKAHEAD = 3  # Passes of a loop through which a goal is pulled back.
_SHALLOW = 7
_SIGNS = (-1, 0, 1)


class Candidates:
    def __init__(self, system: System, budget: Budget) -> None:
        self._goals = _goals(system, budget)
        found = terms_of(system)
        self._divisions = [t for t in found if t.op in ("quot", "rem")]
        self._products = [t for t in found if t.op == "mul"]
        pool = dict.fromkeys(atoms(found))
        for _, edge in system.edges():
            budget.check()
            for name, value in edge.update.items():
                if name not in value.names:
                    pool[terms.equal(variable(name), value)] = None
            own = atoms(onward.guard for onward in edge.target.edges)
            pool |= dict.fromkeys(edge.after(atom) for atom in own[:_MAX_ATOMS])
            # Which way a test's value is moving.
            for atom in atoms([edge.guard])[:_MAX_ATOMS]:
                if atom.names <= edge.update.keys():
                    pool[terms.at_least(edge.after(atom.args[0]), atom.args[0])] = None
        self._atoms = [a for a in pool if a.op in ("ge", "eq") and a.depth <= _SHALLOW]

    def _atoms_at(self, node: Node) -> list[Term]:
        own = [atom for atom in atoms(self._goals[node]) if atom.depth <= _SHALLOW]
        known = [atom for atom in self._atoms + own if atom.names.issubset(node.live)]
        return list(dict.fromkeys(known))[:_MAX_ATOMS]

    def formulas(self, node: Node) -> list[Term]:
        """Guesses that are kept or dropped whole."""
        distinct = [negation(atom) for atom in self._atoms_at(node) if atom.op == "eq"]
        return list(dict.fromkeys(distinct + self._goals[node]))

    def nonlinear(self, node: Node) -> list[Term]:
        """Terms that an equation may mention: the system's own, and its divisions on any variable."""
        found = [t for t in self._divisions + self._products if t.depth <= _SHALLOW - 3]
        found = [t for t in found if t.names.issubset(node.live)][: _MAX_ATOMS // 4]
        kinds = dict.fromkeys((t.op, t.args[1]) for t in self._divisions if not t.args[1].names)
        for op, divisor in list(kinds)[:3]:
            divide = terms.quotient if op == "quot" else terms.remainder
            found += [divide(variable(name), divisor) for name in node.live[: 2 * _MAX_PAIRED]]
        return list(dict.fromkeys(found))

    def thresholds(self, node: Node, independent: list[Term]) -> dict[Term, list[int]]:
        """Terms to bound from below, each with the bounds to try, in rising order."""
        wanted: dict[Term, set[int]] = {}

        def want(term: Term, around: int) -> None:
            for sign in (1, -1):
                bounds = wanted.setdefault(terms.linear([(term, sign)]), set(_SIGNS))
                bounds.update(sign * around + offset for offset in _SIGNS)

        every = [variable(name) for name in node.live]
        for term in every:
            want(term, 0)
        for atom in self._atoms_at(node):
            offset = terms.constant(atom.args[0])
            want(terms.linear([(atom.args[0], 1)], -offset), -offset)
        paired = every if len(every) <= _MAX_PAIRED - 2 else independent[:_MAX_PAIRED]
        for one, other in combinations(paired, 2):
            want(terms.minus(one, other), 0)
            want(terms.linear([(one, 1), (other, 1)]), 0)
        return {term: sorted(bounds) for term, bounds in wanted.items()}


def _goals(system: System, budget: Budget) -> dict[Node, list[Term]]:
    """For each node, what must hold there if the next few moves are not to part."""
    goals: dict[Node, list[Term]] = {node: [] for node in system.nodes}
    pending = deque([(system.parted, FALSE, 0)])
    replies = [terms.substitution({REPLY: terms.number(reply)}) for reply in (0, 1)]
    while pending:
        budget.check()
        node, goal, passes = pending.popleft()
        for source, edge in system.incoming[node]:
            further = passes + ("loop" in source.kinds and "loop" in node.kinds)
            if further > _LOOKAHEAD or len(goals[source]) >= _MAX_GOALS:
                continue
            before = any_of(negation(edge.guard), edge.after(goal))
            for needed in [put(before) for put in replies] if REPLY in before.names else [before]:
                if needed is not TRUE and needed not in goals[source]:
                    goals[source].append(needed)
                    pending.append((source, needed, further))
    return goals
