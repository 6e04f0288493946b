"""Guesses at invariants from what is to be proved. A goal is what keeps a run from parting."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from itertools import islice, product

from ...budget import Budget
from ...logic import terms
from ...logic.rewriting import substitution, subterms
from ...logic.terms import (
    FALSE,
    ONE,
    TRUE,
    ZERO,
    Term,
    any_of,
    at_least,
    conjuncts,
    negation,
    variable,
)
from ...translation.edges import replies_in
from ..system import Node, System, atoms, is_plain

_MAX_GOALS = 16
_MAX_CLAUSES = 12
_MAX_VARIANTS = 150

_Clause = tuple[Term, ...]  # Any of these comparisons.


def _answered(goal: Term) -> list[Term]:
    """A goal about replies that are still to come, for a few values of those."""
    names = replies_in(goal)
    if not names:
        return [goal]
    return [substitution(dict.fromkeys(names, reply))(goal) for reply in (ZERO, ONE)]


def goals_nearby(system: System, lookahead: int, budget: Budget) -> dict[Node, list[Term]]:
    """For each node, what must hold there if the next few moves are not to part."""
    goals: dict[Node, list[Term]] = {node: [] for node in system.nodes}
    pending = deque([(system.parted, FALSE, 0)])
    while pending:
        budget.check()
        node, goal, passes = pending.popleft()
        for source, edge in system.incoming[node]:
            further = passes + ("loop" in source.kinds and "loop" in node.kinds)
            if further > lookahead or len(goals[source]) >= _MAX_GOALS:
                continue
            before = any_of(negation(edge.guard), edge.after(goal))
            if before.degree > 1 and (further or replies_in(before)):
                continue  # It would slow every query, for little hope.
            for needed in _answered(before):
                if needed is not TRUE and needed not in goals[source]:
                    goals[source].append(needed)
                    pending.append((source, needed, further))
    return goals


def variants(node: Node, goals: list[Term]) -> list[Term]:
    """What a loop may keep true on its way to the goals, which need hold only once it is done."""
    # An edge's guard begins with the loop's own test.
    tests = [conjuncts(edge.guard)[0] for edge in node.edges if edge.guard is not TRUE]
    tests = [test for test in tests if test.degree == 1 and not replies_in(test)]
    counters = [variable(name) for name in node.numbers if any(name in it.names for it in tests)]
    exits = set(atoms([*tests, *map(negation, tests)]))
    claims: dict[Term, None] = {}
    for clause in (clause for goal in goals for clause in _clauses(goal)):
        claims[any_of(*[part for part in clause if exits.isdisjoint(atoms([part]))])] = None
    claims.pop(FALSE, None)
    found = [*claims, *_so_far(list(claims), atoms(tests)), *_once_passed(list(claims), counters)]
    return [it for it in dict.fromkeys(found) if not replies_in(it)][:_MAX_VARIANTS]


def _clauses(formula: Term, positive: bool = True, depth: int = 0) -> list[_Clause]:
    """Some of those whose conjunction is the formula, or its negation."""
    if formula.op == "not":
        return _clauses(formula.args[0], not positive, depth)
    if formula.op not in ("and", "or") or depth > _MAX_CLAUSES:
        return [(formula if positive else negation(formula),)]
    parts = [_clauses(part, positive, depth + 1) for part in formula.args]
    if (formula.op == "and") == positive:
        return [clause for part in parts for clause in part][:_MAX_CLAUSES]
    return [sum(choice, ()) for choice in islice(product(*parts), _MAX_CLAUSES)]


def _so_far(claims: list[Term], tests: list[Term]) -> Iterator[Term]:
    """Each claim with the loop's counter in place of its bound, or the other way round."""
    for claim, test, offset in product(claims, tests, (0, 1, -1)):
        for part, scale in terms.monomials(test.args[0]).items():
            if part.op == "var" and abs(scale) == 1 and part.data in claim.names:
                value = terms.linear([(part, 1), (test.args[0], -scale)], offset)
                yield substitution({part.data: value})(claim)


def _once_passed(claims: list[Term], counters: list[Term]) -> Iterator[Term]:
    """Each claim about a cell, for when a counter has gone past its index."""
    for claim in claims:
        indices = [part.args[1] for part in subterms([claim]) if part.op == "cell"]
        for index, counter, margin in product(filter(is_plain, indices), counters, (0, 1)):
            yield any_of(at_least(index, counter, margin), claim)
            yield any_of(at_least(counter, index, margin), claim)
