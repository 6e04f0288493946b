"""The order of attempts. Each gets a share of time, and one that runs out gets twice that later."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from ..budget import Budget, GaveUp, OutOfTime
from ..checker import is_proof
from ..evidence import Counterexample, Coverage
from ..questions import Bisimilarity, Question
from ..replay import replay
from ..smt import Solver
from .guesses import Domain
from .invariants import conditions_alone, infer
from .plans import Plan, Split, fit_alignments, unfold
from .proofs import Cases, conclude
from .refuting import SHORT, Refuter
from .runs import Run, Runner, Stimulus
from .system import System

_SHARE_SECONDS = 1.0
_MAX_EFFORT = 2**10
_QUADRATIC = Domain(degree=2)

Finding = Cases | Counterexample
_Attempt = tuple[str, Callable[[], Finding | None]]


class Prover:
    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._tried: dict[str, None] = {}
        self._refuter: Refuter | None = None

    def coverage(self) -> Coverage:
        """May be asked while the search is still going."""
        tried, refuter = tuple(self._tried.copy()), self._refuter
        if refuter is None:
            return Coverage(tried, 0, 0, 0)
        return Coverage(tried, refuter.runs, refuter.longest_run, refuter.unrolling.depth)

    def settle(self, question: Question) -> Finding | None:
        """Checked evidence, one way or the other. Raises GaveUp if the time is spent."""
        budget, solver = self._budget, Solver(self._budget)
        system = unfold(question, Plan("as it is"), solver)
        self._refuter = refuter = Refuter(system, solver)
        attempts = _Attempts(system, refuter, solver).in_order()
        endless = (
            refuter.by_short_runs,
            refuter.by_unrolling,
            refuter.by_long_runs,
            refuter.by_recurrence,
        )
        while budget.effort <= _MAX_EFFORT:
            for attempt in list(attempts):
                budget.stage, work = attempt
                self._tried[budget.stage] = None
                undecided, unfinished = solver.undecided, work in endless
                try:
                    with budget.share(_SHARE_SECONDS * budget.effort):
                        if (found := work()) is not None:
                            return found
                except GaveUp as stop:
                    unfinished |= isinstance(stop, OutOfTime)
                budget.check()
                if not unfinished and solver.undecided == undecided:
                    attempts.remove(attempt)
            budget.effort *= 2
        return None


class _Attempts:
    def __init__(self, system: System, refuter: Refuter, solver: Solver) -> None:
        self._question, self._refuter, self._solver = system.question, refuter, solver
        self._relevant = {name for node in system.nodes for name in node.live}

    def in_order(self) -> list[_Attempt]:
        refuter, by = self._refuter, self._by
        short_runs = "random runs", refuter.by_short_runs
        unrolling = "symbolic runs", refuter.by_unrolling
        long_runs = "long runs", refuter.by_long_runs
        simple_sets = "recurrent sets", partial(refuter.by_recurrence, 1)
        all_sets = "recurrent sets", refuter.by_recurrence
        to_the_end = "long runs", self._by_running
        if isinstance(self._question, Bisimilarity):
            return [
                short_runs,
                by("lockstep with equations", Domain(rich=False)),
                by("lockstep with inequalities"),
                simple_sets,
                by("loops that wait for each other", split=Split.EXITS),
                unrolling,
                by("polynomial equations", _QUADRATIC),
                by("polynomial equations", _QUADRATIC, Split.EXITS, entries_apart=True),
                ("loops out of step", partial(self._by_aligning, leads=False)),
                ("loops out of step", partial(self._by_aligning, leads=True)),
                by("unrolling in full", entries_apart=True, stride=32),
                long_runs,
                to_the_end,
                by("cases by path", split=Split.PATHS, entries_apart=True),
                by("inner loops first", _QUADRATIC, Split.EXITS, inner_first=True),
                by("lockstep by cases", split=Split.EXITS, entries_apart=True, waiting=False),
                all_sets,
                by("polynomial equations", Domain(degree=3), Split.EXITS, entries_apart=True),
                by("cases by path", _QUADRATIC, Split.TRENDS),
                by("unrolling in full", entries_apart=True, stride=256),
            ]
        return [
            short_runs,
            by("ranking functions", None),
            simple_sets,
            by("ranking functions with invariants"),
            by("cases by path", split=Split.PATHS),
            unrolling,
            by("several passes at a time", split=Split.EXITS, stride=2),
            all_sets,
            by("cases by trend", split=Split.TRENDS),
            long_runs,
            to_the_end,
            by("several passes at a time", split=Split.PATHS, stride=2),
            by("cases by path", split=Split.PATHS, entries_apart=True),
            by("several passes at a time", split=Split.EXITS, stride=3),
            by("several passes at a time", split=Split.EXITS, stride=4),
            by("polynomial invariants", _QUADRATIC, Split.EXITS, entries_apart=True),
            by("unrolling in full", entries_apart=True, stride=32),
            by("several passes at a time", split=Split.EXITS, stride=6),
        ]

    def _by(self, *fields: Any, **named: Any) -> _Attempt:
        plan = Plan(*fields, **named)
        return plan.description, partial(self._by_plan, plan)

    def _by_plan(self, plan: Plan) -> Cases | None:
        solver = self._solver
        system = unfold(self._question, plan, solver, self._relevant)
        if plan.domain is None:
            invariants = conditions_alone(system)
        else:
            visits = (visit for run in self._samples(system) for visit in run.trail)
            invariants = infer(system, visits, plan.domain, solver)
        accepts = partial(is_proof, self._question, budget=solver.budget)
        return invariants and conclude(system, invariants, solver, accepts)

    def _samples(self, system: System) -> list[Run]:
        runner = Runner(system, self._refuter.landmarks, self._solver.budget)
        stimuli = self._refuter.stimuli or [Stimulus(0)]
        return [runner.run(stimulus, SHORT // 2) for stimulus in stimuli]

    def _by_aligning(self, *, leads: bool) -> Cases | None:
        plan = Plan("", split=Split.EXITS)
        runs = self._samples(unfold(self._question, plan, self._solver))
        alignments = fit_alignments(runs, leads=leads)
        if not alignments or (leads and not any(any(lead) for lead, _ in alignments.values())):
            return None
        plan = plan._replace(alignments=alignments, entries_apart=leads)
        return self._by_plan(plan) or self._by_plan(
            plan._replace(domain=_QUADRATIC, entries_apart=True)
        )

    def _by_running(self) -> Finding | None:
        """Programs that read nothing have one run. If it ends well, it is its own proof."""
        run, question = self._refuter.ran_to_end, self._question
        if run is None or question.any_state:
            return None
        budget = self._solver.budget
        with budget.share(8 * _SHARE_SECONDS * budget.effort):
            return replay(question, question.start_state({}), [], run.moves + 1, budget) or ()
