"""The last part of each attempt at a proof: ranks, tidying, and the checker."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

from ....ir.packing import pack
from ....syntax import Bool
from ...budget import Budget, GaveUp
from ...checking.checker import is_proof
from ...evidence import Case
from ...logic.smt import Solver
from ...logic.terms import all_of, equal, variable
from ...translation.flow import START, TOO_DEEP
from ...translation.questions import Question
from ..invariants.houdini import Invariants
from ..ranks.ranking import find_ranks
from ..system import System
from .notation import expression
from .tidying import as_cases, in_text_order, needed_facts

_TIDYING_SECONDS = 1.5
_CHECKING_SECONDS = 4

Cases = tuple[Case, ...]


def conclude(
    system: System, invariants: Invariants, solver: Solver, accepts: Callable[[Cases], bool]
) -> Cases | None:
    """Cases that the checker accepts, made of these invariants: as few of them as time allows."""
    ranks = find_ranks(system, invariants.facts, solver)
    if ranks is None:
        return None
    budget, choices = solver.budget, [invariants.facts]
    with suppress(GaveUp), budget.share(_TIDYING_SECONDS):
        choices.insert(0, needed_facts(system, invariants, ranks, solver))
    for facts in choices:
        with suppress(GaveUp), budget.share(_CHECKING_SECONDS * budget.effort):
            cases = as_cases(system, facts, ranks)
            if accepts(cases):
                return cases
    return None


def by_inspection(question: Question, budget: Budget) -> Cases | None:
    """Proofs that need no search: for no loop at all, and for a program beside its own copy."""
    program, *others = question.programs
    if question.faults:
        return None
    if not others:
        endless = program.flow.recursive or "loop" in map(program.kind, program.places())
        return None if endless else ()
    (copy,) = others
    if program.flow.recursive:
        return () if program.flow.statement == copy.flow.statement else None
    if program.flow.assumed or copy.flow.assumed:
        return None
    if pack(program.flow.lowered) != pack(copy.flow.lowered):
        return None
    names = [*question.names, *program.flow.locals]
    alike = expression(all_of(*[equal(variable(n), variable(n + copy.suffix)) for n in names]))
    reached = {edge.target for at in (START, *program.places()) for edge in program.edges(at)}
    cases = [
        Case((program.place(at), copy.place(at)), alike if at > TOO_DEEP else Bool(True), (1, 1))
        for at in reached
    ]
    return in_text_order(cases) if is_proof(question, cases, budget) else None
