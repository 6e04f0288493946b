"""A search. Each attempt gets a share of time, and one that runs out gets twice that later."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import z3

from ...errors import stack_guard
from ..budget import Budget, GaveUp, OutOfTime
from ..evidence import Asked, BrokenHint, Counterexample, Coverage, Verdict
from ..logic.smt import Solver
from ..translation.questions import Question, Vacuity
from .attempts import SHARE_SECONDS, Attempt, Attempts, Finding
from .proofs.concluding import by_inspection
from .refuting.refuter import Refuter
from .runs import Run

_USUAL_EDGES = 200  # A larger system gets a longer share.
_MAX_EFFORT, _EFFORT_WITHOUT_PROOFS = 2**10, 2
_HINT_SECONDS = _VACUITY_SECONDS = 2


class Prover:
    def __init__(self, name: Asked, budget: Budget) -> None:
        self._name, self._budget = name, budget
        self._settled: Verdict | None = None
        self._tried: dict[str, None] = {}
        self._refuter: Refuter | None = None
        self._obstacle: str | None = None
        self._seeks_proof = True
        self._broken_hints: dict[int, BrokenHint] = {}  # One for each loop of the text.

    def verdict(self) -> Verdict:
        """The verdict so far. Another thread may ask while the search is going."""
        verdict, refuter = self._settled, self._refuter
        if verdict is None:
            reach = refuter.reach if refuter else (0, 0, 0)
            coverage = Coverage(tuple(self._tried.copy()), *reach, self._obstacle)
            verdict = Verdict(self._name, "unknown", coverage=coverage)
        return replace(verdict, broken_hints=tuple(self._broken_hints.copy().values()))

    @stack_guard()
    def settle(self, ask: Callable[[Budget], Question]) -> None:
        try:
            question = ask(self._budget)
            found: Finding | None = by_inspection(question, self._budget)
            found = self._search(question) if found is None else found
            if isinstance(found, Counterexample):
                self._settled = Verdict(self._name, "no", counterexample=found)
            elif isinstance(found, Run):
                self._settled = Verdict(self._name, "yes", ran_to_end=True)
            elif found is not None:
                primes = question.programs[-1].suffix
                self._settled = Verdict(self._name, "yes", found, primes=primes)
            if (
                self._settled is not None
                and self._settled.answer == "yes"
                and self._is_vacuous(question)
            ):
                self._settled = replace(self._settled, vacuous=True)
        except GaveUp as stop:
            self._obstacle = str(stop) or self._obstacle
        except z3.Z3Exception as failure:
            if not self._budget.spent:  # After that, it is only the solver being stopped.
                self._obstacle = f"z3 failed: {failure}"

    def _is_vacuous(self, question: Question) -> bool:
        if not any(program.flow.assumes for program in question.programs):
            return False
        self._budget.stage = "whether the assumptions allow a run"
        with self._budget.share(_VACUITY_SECONDS):
            return Attempts(Vacuity(question), Solver(self._budget)).shows_vacuity()

    def _search(self, question: Question) -> Finding | None:
        budget, solver = self._budget, Solver(self._budget)
        attempts = Attempts(question, solver)
        self._refuter, self._obstacle = attempts.refuter, _likely_obstacle(question)
        with suppress(GaveUp), budget.share(_HINT_SECONDS):
            for hint in attempts.broken_hints():
                self._broken_hints.setdefault(id(hint.loop.statement), hint)
        found = self._in_rounds(attempts, attempts.in_order(), solver)
        if found is None and attempts.refuter.too_deep:
            budget.effort, self._seeks_proof = 1, False
            return self._in_rounds(attempts, attempts.without_proofs(), solver)
        return found

    def _in_rounds(self, attempts: Attempts, left: list[Attempt], solver: Solver) -> Finding | None:
        """Until one finds something, or a run is first seen to recurse too deeply for a proof."""
        budget = self._budget
        seconds = SHARE_SECONDS * min(4, max(1, attempts.size / _USUAL_EDGES))
        while budget.effort <= (_MAX_EFFORT if self._seeks_proof else _EFFORT_WITHOUT_PROOFS):
            for attempt in list(left):
                budget.stage, work = attempt
                self._tried[budget.stage] = None
                undecided, unfinished = solver.undecided, work in attempts.open_ended
                shares = budget.effort * (2 if attempt in attempts.favoured else 1)
                try:
                    with budget.share(seconds * shares):
                        if (found := work()) is not None:
                            return found
                except GaveUp as stop:
                    unfinished |= isinstance(stop, OutOfTime)
                if attempts.refuter.too_deep and self._seeks_proof:
                    return None
                budget.check()
                if not unfinished and solver.undecided == undecided:
                    left.remove(attempt)
            budget.effort *= 2
        return None


def _likely_obstacle(question: Question) -> str | None:
    flows = [program.flow for program in question.programs]
    for name in (flow.recursive.name for flow in flows if flow.recursive):
        return f"'{name}' is recursive, and a proof follows recursion only a few calls deep"
    for name in (name for flow in flows for name in flow.lowered.arrays):
        return f"'{name}' is an array, and a proof cannot say that something holds of every cell"
    return None
