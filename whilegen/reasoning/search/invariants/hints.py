"""Where the `invariant` of a loop fails: on entry or in a round, and in what state."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from itertools import pairwise

from ....semantics import State
from ...evidence import BrokenHint
from ...logic.smt import Solver, Undecided
from ...logic.terms import TRUE, Term, negation, variable
from ...logic.values import Values, compile_terms, valuation
from ...translation.starts import as_state
from ..runs import Run
from ..system import Node, System
from .candidates import Domain
from .houdini import infer

_Visit = tuple[Node, Values]


def broken_hints(system: System, runs: Sequence[Run], solver: Solver) -> Iterator[BrokenHint]:
    """A hint need not repeat what the search can find for itself, such as `i >= 0`."""

    @cache
    def inferred() -> dict[Node, list[Term]]:
        visits = (visit for run in runs for visit in run.trail)
        invariants = infer(system, visits, Domain(rich=True), solver, may_part=True)
        assert invariants is not None
        return invariants.facts

    moves = [move for run in runs for move in pairwise([(system.root, ()), *run.trail])]
    unseen = []
    for node in sorted(system.nodes, key=lambda node: node.places):
        if node.hint is not TRUE:
            if found := _on_a_run(system, node, moves):
                yield found
            else:
                unseen.append(node)
    for node in unseen:
        with suppress(Undecided):
            yield from _by_solver(system, node, inferred, solver)


def _on_a_run(
    system: System, node: Node, moves: Iterable[tuple[_Visit, _Visit]]
) -> BrokenHint | None:
    holds = compile_terms(node.live, [node.hint])
    with suppress(OverflowError):
        for before, (target, values) in moves:
            if target is node and not holds(values)[0]:
                return _broken(system, before, (node, values), reached=True)
    return None


def _by_solver(
    system: System, node: Node, inferred: Callable[[], dict[Node, list[Term]]], solver: Solver
) -> Iterator[BrokenHint]:
    for source, edge in sorted(system.incoming[node], key=lambda it: _within(system, it[0], node)):
        breaks = source.hint, edge.guard, negation(edge.after(node.hint))
        if solver.refutes(*breaks) or source not in inferred():
            continue
        if (model := solver.model(*inferred()[source], *breaks)) is not None:
            value_of = valuation(model)
            before = source, tuple(value_of(variable(name)) for name in source.live)
            after = node, tuple(map(value_of, edge.update.values()))
            yield _broken(system, before, after, reached=source is system.root)
            return


def _within(system: System, source: Node, loop: Node) -> bool:
    return bool(source.places) and loop.places[0] in system.question.programs[0].loops(
        source.places[0]
    )


def _broken(system: System, before: _Visit, after: _Visit, *, reached: bool) -> BrokenHint:
    (source, earlier), (node, values) = before, after
    program, (place,) = system.question.programs[0], node.places

    def state(numbers: Values) -> State:
        named = dict(zip(node.live, numbers, strict=True))
        return as_state(program.flow.as_written(named, program.flow.points[place].frame))

    return BrokenHint(
        program.place(place),
        "round" if _within(system, source, node) else "entry",
        state(values),
        state(earlier) if source is node else None,
        reached,
    )
