"""Inductive invariants, by Houdini's method: guess too much, and drop what a move can break.

The guesses only ever get weaker, so once they let a run part, they always will.
"""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from ...budget import GaveUp
from ...logic.smt import Solver, Undecided
from ...logic.terms import Term, all_of, conjuncts, negation
from ...logic.values import Values, valuation
from ...translation.edges import Edge
from ..system import Node, System
from .candidates import Candidates, Domain
from .guesses import Guess

_MAX_SAMPLES, _MAX_FURTHER = 120, 600


class Invariants(NamedTuple):
    """Facts for each node that can be reached, and `weaker` ones that follow from them."""

    facts: dict[Node, list[Term]]
    weaker: dict[Node, list[Term]]


def conditions_alone(system: System) -> Invariants:
    nodes = [node for node in system.nodes if node is not system.parted]
    return Invariants({node: list(conjuncts(node.condition)) for node in nodes}, {})


def infer(
    system: System,
    visits: Iterable[tuple[Node, Values]],
    domain: Domain,
    solver: Solver,
    *,
    may_part: bool = False,
) -> Invariants | None:
    """Invariants that hold at `visits` and keep every run from parting, if the domain has any.

    With `may_part`, they are simply the strongest that it has.
    """
    samples: dict[Node, dict[Values, None]] = {}
    for node, values in visits:
        samples.setdefault(node, {})[values] = None
    if samples.pop(system.parted, None) and not may_part:
        return None
    candidates = Candidates(system, samples, domain, solver)
    guesses: dict[Node, Guess] = {}
    for node, seen in samples.items():
        spread = list(seen)[:: len(seen) // (_MAX_SAMPLES * domain.degree) + 1]
        guesses[node] = Guess(node, spread, candidates, solver.budget)
        for values in list(seen)[:_MAX_FURTHER] if domain.bold else ():  # Cheaper than a query.
            solver.budget.check()
            with suppress(GaveUp):
                guesses[node].admit(values)

    def weaken(source: Node, edge: Edge[Node]) -> bool:
        """Weaken the target's guess, if the edge can break it."""
        known = all_of(*(guesses[source].facts() if source in guesses else []), edge.guard)
        guess = guesses.get(edge.target)
        if guess is None:
            state = _reach(known, edge, solver)
            if state is not None:
                guesses[edge.target] = Guess(edge.target, [state], candidates, solver.budget)
            return state is not None
        given = set(conjuncts(known))
        open_facts = [fact for fact in guess.facts() if edge.after(fact) not in given]
        # The solver does better with nonlinear facts one at a time.
        groups = [[fact for fact in open_facts if fact.degree <= 1]]
        groups += [[fact] for fact in open_facts if fact.degree > 1]
        return any(_break_some(group, known, edge, guess, solver) for group in groups)

    def reached(edges: Iterable[tuple[Node, Edge[Node]]]) -> dict[tuple[Node, Edge[Node]], None]:
        return dict.fromkeys(e for e in edges if e[0] in guesses or e[0] is system.root)

    pending = reached(system.edges())
    while pending:
        source, edge = next(iter(pending))
        if edge.target is system.parted:
            facts = guesses[source].facts() if source in guesses else []
            if not (may_part or solver.refutes(*facts, edge.guard)):
                return None
        elif weaken(source, edge):
            node = edge.target
            # What was shown for other edges into the node may not cover a newly combined equation.
            pending |= reached([(node, onward) for onward in node.edges] + system.incoming[node])
            continue
        del pending[source, edge]
    found = {node: guess.facts() for node, guess in guesses.items()}
    weaker = {node: guess.weaker_facts() for node, guess in guesses.items()}
    return Invariants({system.root: []} | found, weaker)


def _reach(condition: Term, edge: Edge[Node], solver: Solver) -> Values | None:
    """A state that the edge leads to, from one in which the condition holds."""
    model = solver.model(condition)
    return None if model is None else tuple(map(valuation(model), edge.update.values()))


def _break_some(
    facts: list[Term], known: Term, edge: Edge[Node], guess: Guess, solver: Solver
) -> bool:
    try:
        state = _reach(all_of(known, negation(all_of(*map(edge.after, facts)))), edge, solver)
    except Undecided:
        if len(facts) == 1:
            guess.ban(facts)
            return True
        facts = sorted(facts, key=lambda fact: edge.after(fact).degree)
        halves = facts[: len(facts) // 2], facts[len(facts) // 2 :]
        return any(_break_some(half, known, edge, guess, solver) for half in halves)
    if state is not None:
        guess.admit(state)
    return state is not None
