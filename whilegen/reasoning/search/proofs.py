"""One attempt at a proof: invariants, then ranks, then the checker."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

from ..budget import GaveUp
from ..evidence import Case
from ..smt import Solver
from .invariants import Invariants
from .ranking import find_ranks
from .system import System
from .tidying import as_cases, needed_facts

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
