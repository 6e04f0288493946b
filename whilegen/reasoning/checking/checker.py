"""The checker: it takes evidence as the user sees it, and knows nothing of how it was found.

A proof is a set of cases. If every start falls in a case, and every move from a case falls in a
case, then no run leaves them, so none comes to PARTED. If besides the rank falls whenever the lag
stays the same, no lag lasts for ever, because ranks are well ordered.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from itertools import zip_longest
from typing import NamedTuple

from ..budget import Budget
from ..evidence import Case
from ..logic import terms
from ..logic.rewriting import substitution
from ..logic.smt import Solver
from ..logic.terms import (
    FALSE,
    TRUE,
    ZERO,
    Term,
    all_of,
    any_of,
    as_number,
    as_test,
    at_least,
    conjuncts,
    negation,
)
from ..translation.edges import REPLY, Edge
from ..translation.meaning import among, meaning
from ..translation.questions import Places, Question, Steps
from ..translation.transitions import Transitions

_PATIENCE = 8


class _Claim(NamedTuple):
    places: Places
    condition: Term
    steps: Steps
    rank: list[Term]


def _read(
    cases: Sequence[Case], names: Collection[str], budget: Budget
) -> dict[Places, list[_Claim]]:
    claims: dict[Places, list[_Claim]] = {}
    for case in cases:
        places = tuple(place.number for place in case.places)
        condition = as_test(meaning(case.condition, budget, among(names)).value)
        rank = [as_number(meaning(part, budget).value) for part in case.rank]
        claims.setdefault(places, []).append(_Claim(places, condition, case.steps, rank))
    return claims


def falls(old: Sequence[Term], new: Sequence[Term]) -> Term:
    """That `new` is lexicographically below `old`, where a negative or missing part counts as 0."""
    result = FALSE
    for before, after in reversed(list(zip_longest(old, new, fillvalue=ZERO))):
        lower = all_of(at_least(before, ZERO, 1), at_least(before, after, 1))
        no_higher = any_of(at_least(before, after), at_least(ZERO, after))
        result = any_of(lower, all_of(no_higher, result))
    return result


def is_proof(question: Question, cases: Sequence[Case], budget: Budget) -> bool:
    """Whether the cases show that the answer to the question is yes."""
    solver, claims = Solver(budget, _PATIENCE), _read(cases, question.variables, budget)
    every = [claim for group in claims.values() for claim in group]
    if not all(question.allows(claim.places, claim.steps) for claim in every):
        return False

    def lands(source: _Claim | None, edge: Edge[Places]) -> bool:
        lag = source and question.lag(source.places, source.steps)
        ways = []
        for target in claims.get(edge.target, []):
            way = edge.after(target.condition)
            if source and lag and lag == question.lag(target.places, target.steps):
                way = all_of(way, falls(source.rank, [edge.after(part) for part in target.rank]))
            ways.append(way)
        known = source.condition if source else TRUE
        # The solver does better with nonlinear facts one at a time.
        goal = any_of(*ways)
        parts = conjuncts(goal) if goal.degree > 1 else [goal]
        return all(solver.refutes(known, edge.guard, negation(part)) for part in parts)

    return all(lands(None, edge) for edge in question.first_moves()) and all(
        lands(claim, edge) for claim in every for edge in question.moves(claim.places, claim.steps)
    )


def is_recurrent(
    program: Transitions, cases: Sequence[Case], silent: Collection[str], budget: Budget
) -> bool:
    """Whether from each state in the cases, some silent move leads to a state in the cases."""
    solver, claims = Solver(budget, _PATIENCE), _read(cases, (), budget)
    replies = [substitution({REPLY: terms.number(reply)}) for reply in (0, 1)]
    for (place,), group in claims.items():
        for claim in group:
            if program.kind(place) not in silent or claim.steps[0] < 1:
                return False
            ways = [
                all_of(edge.guard, edge.after(target.condition))
                for edge in program.advance(place, claim.steps[0])
                for target in claims.get((edge.target,), [])
            ]
            stays = any_of(*[put(way) for put in replies for way in ways])
            if not solver.refutes(claim.condition, negation(stays)):
                return False
    return True
