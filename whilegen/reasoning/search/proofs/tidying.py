"""From hundreds of true facts to the few that a proof needs, written as cases."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable

from ...checking.checker import falls
from ...evidence import Case
from ...logic.rewriting import subterms
from ...logic.smt import Solver
from ...logic.terms import Term, all_of, conjuncts, negation
from ..invariants.houdini import Invariants
from ..ranks.ranking import Ranks, owing
from ..system import Node, System
from .notation import expression


def needed_facts(
    system: System, invariants: Invariants, ranks: Ranks, solver: Solver
) -> dict[Node, list[Term]]:
    """Work back from what must not happen: a fact is needed if it rules that out, or keeps up a
    needed fact."""
    facts = invariants.facts
    needed: dict[Node, list[Term]] = {node: [] for node in facts}
    absurd = deque((n, e.guard) for n, e in system.edges() if n in facts and e.target not in facts)
    for node, edge in owing(system):
        if node in facts and edge.target in facts:
            falling = falls(ranks[node], [edge.after(part) for part in ranks[edge.target]])
            absurd.append((node, all_of(edge.guard, negation(falling))))
    while absurd:
        node, formula = absurd.popleft()
        known = all_of(*needed[node], formula)
        offered = [part for fact in facts[node] for part in conjuncts(fact)]
        offered = list(dict.fromkeys(invariants.weaker.get(node, []) + offered))
        refutes = (
            solver.refutes_simply if solver.refutes_simply(known, *offered) else solver.refutes
        )
        if refutes(known):
            continue
        for fact in _core(known, sorted(offered, key=_clumsiness), refutes):
            needed[node].append(fact)
            for source, edge in system.incoming[node]:
                if source in facts:
                    absurd.append((source, all_of(edge.guard, negation(edge.after(fact)))))
    return {node: _without_consequences(kept, solver) for node, kept in needed.items()}


def _clumsiness(fact: Term) -> tuple[float, list[str], int]:
    parts = subterms([fact])
    digits = sum(abs(c).bit_length() for part in parts if part.op == "sum" for c in part.data)
    operations = sum(part.op != "sum" for part in parts)
    relates = fact.op == "eq" and len(fact.names) > 1
    return operations + digits / 8 - 1.5 * relates, sorted(fact.names), fact.order


def _core(known: Term, facts: list[Term], refutes: Callable[..., bool]) -> list[Term]:
    """A minimal part of the facts that contradicts `known`, early ones preferred (QuickXplain)."""
    if len(facts) <= 1:
        return facts
    early, late = facts[: len(facts) // 2], facts[len(facts) // 2 :]
    if refutes(known, *early):
        return _core(known, early, refutes)
    late = _core(all_of(known, *early), late, refutes)
    known = all_of(known, *late)
    return late if refutes(known) else _core(known, early, refutes) + late


def _without_consequences(facts: list[Term], solver: Solver) -> list[Term]:
    for fact in facts[::-1]:
        others = [other for other in facts if other is not fact]
        if solver.refutes(*others, negation(fact)):
            facts = others
    return facts


def as_cases(system: System, facts: dict[Node, list[Term]], ranks: Ranks) -> tuple[Case, ...]:
    """The cases in the order of the text, less any that another takes in."""
    groups: dict[object, list[Node]] = {}
    for node in sorted(facts, key=lambda node: len(facts[node])):
        group = groups.setdefault((node.places, node.steps, *ranks.get(node, [])), [])
        if node.places and not any(set(facts[other]) <= set(facts[node]) for other in group):
            group.append(node)
    cases = [
        Case(
            tuple(p.place(n) for p, n in zip(system.question.programs, node.places, strict=True)),
            expression(all_of(*sorted(facts[node], key=_clumsiness))),
            node.steps,
            tuple(map(expression, ranks.get(node, []))),
        )
        for group in groups.values()
        for node in group
    ]
    return in_text_order(cases)


def in_text_order(cases: list[Case]) -> tuple[Case, ...]:
    return tuple(sorted(cases, key=_position))


def _position(case: Case) -> list[tuple[float, int]]:
    spans = [place.statement.span if place.statement else None for place in case.places]
    return [
        (span.start if span else float("inf"), place.number)
        for span, place in zip(spans, case.places, strict=True)
    ]
