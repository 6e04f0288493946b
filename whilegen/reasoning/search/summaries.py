"""Many passes of a loop at once, where its variables are polynomials in the number of passes.

A summary only suggests: a guess at an invariant, or inputs to run. So it need not be exact.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Container, Iterator
from math import factorial

from ..budget import GaveUp
from ..logic import terms
from ..logic.rewriting import substitution
from ..logic.smt import Solver
from ..logic.terms import (
    ARRAY,
    FALSE,
    ONE,
    TRUE,
    ZERO,
    Term,
    any_of,
    conjuncts,
    minus,
    negation,
    times,
)
from ..translation.edges import Edge, replies_in
from .system import Node, System

_MAX_DEGREE = 5
_MAX_GOALS = 24


def repeated(cycle: Edge[Node], passes: Term) -> dict[str, Term]:
    """The values after so many passes, of those variables that have a formula (Newton's)."""
    values = {}
    for name in cycle.update:
        if not name.startswith(ARRAY) and (
            differences := _differences(terms.variable(name), cycle)
        ):
            scale, falling, parts = factorial(len(differences) - 1), ONE, []
            for order, difference in enumerate(differences):
                parts.append((times(falling, difference), scale // factorial(order)))
                falling = times(falling, minus(passes, ZERO, -order))
            values[name] = _divided(terms.linear(parts), terms.number(scale))
    return values


def _differences(term: Term, cycle: Edge[Node]) -> list[Term] | None:
    """The term, its change in a pass, the change in that, and so on, if they come to 0."""
    found = [term]
    while len(found) <= _MAX_DEGREE + 1 and found[-1].degree <= _MAX_DEGREE:
        change = minus(cycle.after(found[-1]), found[-1])
        if change is ZERO:
            return found
        found.append(change)
    return None


def _divided(dividend: Term, divisor: Term) -> Term:
    if divisor is ONE or divisor is terms.number(-1):
        return times(dividend, divisor)
    return terms.quotient(dividend, divisor)


def _counts(cycle: Edge[Node]) -> Iterator[Term]:
    """For each test that is nearer to failing by the same amount each pass, the passes left."""
    for test in conjuncts(cycle.guard):
        unequal = test.op == "not" and test.args[0].op == "eq"
        if unequal or test.op == "ge":
            match _differences((test.args[0] if unequal else test).args[0], cycle):
                case [gap, change] if unequal or change.names or terms.constant(change) < 0:
                    yield _divided(gap if unequal else minus(gap, change), minus(ZERO, change))


def goals_past_loops(
    system: System, visited: Container[Node], solver: Solver
) -> dict[Node, list[Term]]:
    """For each node, what must hold there if runs are not to part once the loops ahead are done."""
    goals: dict[Node, list[Term]] = {node: [] for node in system.nodes}
    edges = {e for node, e in system.edges() if not solver.refutes(node.condition, e.guard)}
    cycles = {node: edge for node, edge in system.edges() if edge.target is node and edge in edges}
    pending = deque([(FALSE, [system.parted])])
    while pending:
        goal, way = pending.popleft()
        for source, edge in system.incoming[way[-1]]:
            solver.budget.check()
            if source in way or edge not in edges:
                continue
            for needed in _before(edge, goal, cycles.get(source)):
                known = goals[source]
                if needed is not TRUE and needed not in known and len(known) < _MAX_GOALS:
                    known.append(needed)
                    if source in visited:  # The others are seldom reached at all.
                        pending.append((needed, [*way, source]))
    if not any(goals[node] for node in cycles):
        raise GaveUp("no loop has a closed form")
    return goals


def _before(edge: Edge[Node], goal: Term, cycle: Edge[Node] | None) -> Iterator[Term]:
    """Guesses at what makes the goal hold after the edge, which is the way out of any cycle."""
    wanted = edge.after(goal)
    if cycle is None:
        wanted = any_of(negation(edge.guard), wanted)
        yield from [] if replies_in(wanted) else [wanted]
        return
    for passes in _counts(cycle):
        values = repeated(cycle, passes)
        if wanted.names <= values.keys():
            yield substitution(values)(wanted)
