"""The order of attempts. Each gets a share of time, and one that runs out gets twice that later."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Literal

import z3

from ...errors import stack_guard
from ..budget import Budget, GaveUp, OutOfTime
from ..checking.checker import is_proof
from ..checking.replay import replay
from ..evidence import Counterexample, Coverage, Verdict
from ..logic.smt import Solver
from ..translation.questions import Bisimilarity, Question
from .invariants.candidates import Domain
from .invariants.horn import solve_clauses
from .invariants.houdini import Invariants, conditions_alone, infer
from .plans import Finished, Nesting, Plan, Split, fit_alignments, longest_stretch, unfold
from .proofs.concluding import Cases, by_inspection, conclude
from .refuting.refuter import SHORT, Refuter
from .runs import Run, Runner, Stimulus
from .system import System

_SHARE_SECONDS = 1.0
_DEEP_STEPS = 10**6  # For the one run of a recursive program that reads nothing.
_USUAL_EDGES = 200  # A larger system gets a longer share.
_MAX_EFFORT, _EFFORT_WITHOUT_PROOFS = 2**10, 2
_LINEAR, _QUADRATIC, _CUBIC, _RICH = Domain(1), Domain(2), Domain(3), Domain(rich=True)
# Only on such inputs does a loop over digits make enough passes to show its pace.
_HUGE = [Stimulus(0, replies=(7**power,) * 3) for power in range(8, 24, 2)]

_Finding = Cases | Counterexample | Run
_Attempt = tuple[str, Callable[[], _Finding | None]]


class Prover:
    def __init__(self, name: Literal["bisimilar", "responsive"], budget: Budget) -> None:
        self._name, self._budget = name, budget
        self._settled: Verdict | None = None
        self._tried: dict[str, None] = {}
        self._refuter: Refuter | None = None
        self._obstacle: str | None = None

    def verdict(self) -> Verdict:
        """The verdict so far. Another thread may ask while the search is going."""
        if self._settled is not None:
            return self._settled
        tried, refuter = tuple(self._tried.copy()), self._refuter
        coverage = Coverage(tried, 0, 0, 0, self._obstacle)
        if refuter:
            coverage = Coverage(
                tried, refuter.runs, refuter.longest_run, refuter.unrolling.depth, self._obstacle
            )
        return Verdict(self._name, "unknown", coverage=coverage)

    @stack_guard()
    def settle(self, ask: Callable[[Budget], Question]) -> None:
        try:
            question = ask(self._budget)
            found: _Finding | None = by_inspection(question, self._budget)
            found = self._search(question) if found is None else found
        except GaveUp as stop:
            self._obstacle = str(stop) or None
            return
        except z3.Z3Exception as failure:
            self._obstacle = None if self._budget.spent else f"z3 failed: {failure}"
            return
        if isinstance(found, Counterexample):
            self._settled = Verdict(self._name, "no", counterexample=found)
        elif isinstance(found, Run):
            self._settled = Verdict(self._name, "yes", ran_to_end=True)
        elif found is not None:
            self._settled = Verdict(self._name, "yes", found, primes=question.programs[-1].suffix)

    def _search(self, question: Question) -> _Finding | None:
        budget, solver = self._budget, Solver(self._budget)
        system = unfold(question, Plan(), solver)
        self._refuter = refuter = Refuter(system, solver)
        methods = _Attempts(system, refuter, solver)
        attempts = methods.in_order()
        size = sum(len(node.edges) for node in system.nodes)
        seconds = _SHARE_SECONDS * min(4, max(1, size / _USUAL_EDGES))
        while budget.effort <= (_EFFORT_WITHOUT_PROOFS if self._obstacle else _MAX_EFFORT):
            for attempt in list(attempts):
                budget.stage, work = attempt
                self._tried[budget.stage] = None
                undecided, unfinished = solver.undecided, work in methods.open_ended
                try:
                    with budget.share(seconds * budget.effort):
                        if (found := work()) is not None:
                            return found
                except GaveUp as stop:
                    unfinished |= isinstance(stop, OutOfTime)
                if refuter.too_deep and not self._obstacle:
                    self._obstacle = _recursion(question)
                    attempts[:] = methods.without_proofs()
                    budget.effort = 1
                    break
                budget.check()
                if not unfinished and solver.undecided == undecided:
                    attempts.remove(attempt)
            budget.effort *= 2
        return None


def _recursion(question: Question) -> str:
    name = next(it.flow.recursive.name for it in question.programs if it.flow.recursive)
    return f"'{name}' is recursive, and a proof can follow recursion only a few calls deep"


class _Attempts:
    def __init__(self, system: System, refuter: Refuter, solver: Solver) -> None:
        self._question, self._refuter, self._solver = system.question, refuter, solver
        self._system = system
        self._attempted: dict[object, int] = {}
        self._relevant = {name for node in system.nodes for name in node.live}
        # The searches that go further each time that the effort grows.
        self.open_ended = (
            refuter.by_short_runs,
            refuter.by_unrolling,
            refuter.by_recurrence,
            self._by_long_runs,
        )

    def without_proofs(self) -> list[_Attempt]:
        refuter = self._refuter
        return [
            ("random runs", refuter.by_short_runs),
            ("long runs", self._by_long_runs),
            ("symbolic runs", refuter.by_unrolling),
            ("recurrent sets", partial(refuter.by_recurrence, 1)),
        ]

    def in_order(self) -> list[_Attempt]:
        refuter, by = self._refuter, self._by
        short_runs = "random runs", refuter.by_short_runs
        unrolling = "symbolic runs", refuter.by_unrolling
        leaps = "leaps over many passes", refuter.by_leaps
        long_runs = "long runs", self._by_long_runs
        simple_sets = "recurrent sets", partial(refuter.by_recurrence, 1)
        all_sets = "recurrent sets", refuter.by_recurrence
        in_full = "unrolling in full", self._by_unrolling_in_full
        exits, paths, trends = Split.EXITS, Split.PATHS, Split.TRENDS
        if isinstance(self._question, Bisimilarity):
            handing_over = Plan(_LINEAR, exits, finished=Finished.LEAVES)
            return [
                short_runs,
                by("lockstep", Plan(_LINEAR)),
                simple_sets,
                by("loops that wait", Plan(_LINEAR, exits)),
                by("loops in closed form", Plan(Domain(summaries=True), exits)),
                in_full,
                ("loops out of step", partial(self._by_aligning, Plan(_LINEAR, exits))),
                ("loops out of step", partial(self._by_aligning, Plan(_LINEAR, exits, True))),
                by("polynomial invariants", Plan(_QUADRATIC)),
                by("polynomial invariants", Plan(_QUADRATIC, exits, True)),
                unrolling,
                by("loops out of step", Plan(_LINEAR, exits, catching_up=True)),
                by("loops that hand over", handing_over),
                ("loops out of step", partial(self._by_aligning, handing_over)),
                by("outer loops first", handing_over._replace(nesting=Nesting.OUTER)),
                by("lockstep", Plan(_RICH)),
                leaps,
                long_runs,
                ("Horn clauses", self._by_horn_clauses),
                by("inner loops first", Plan(_QUADRATIC, exits, nesting=Nesting.DEEPER)),
                by("cases by mode", Plan(_QUADRATIC, exits, modes=True)),
                by("polynomial invariants", Plan(_CUBIC, exits, True)),
                by("loops that wait", Plan(_RICH, exits, True)),
                all_sets,
                by("cases by path", Plan(_LINEAR, paths, True)),
                ("loops out of step", partial(self._by_aligning, Plan(_QUADRATIC, exits, True))),
                by("lockstep", Plan(_RICH, exits, True, finished=Finished.KEEPS_STEP)),
                by("cases by path", Plan(_RICH, paths)),
            ]
        return [
            short_runs,
            by("ranking functions", Plan(None)),
            simple_sets,
            by("invariants", Plan(_RICH)),
            by("cases by path", Plan(_RICH, paths)),
            unrolling,
            by("several passes at a time", Plan(_RICH, exits, stride=2)),
            all_sets,
            by("cases by path", Plan(_RICH, trends)),
            leaps,
            long_runs,
            in_full,
            by("several passes at a time", Plan(_RICH, paths, stride=2)),
            by("cases by path", Plan(_RICH, paths, True)),
            by("cases by mode", Plan(_RICH, exits, modes=True)),
            by("several passes at a time", Plan(_RICH, exits, stride=3)),
            by("several passes at a time", Plan(_RICH, exits, stride=4)),
            by("polynomial invariants", Plan(Domain(2, rich=True), exits, True)),
            by("several passes at a time", Plan(_LINEAR, exits, stride=6)),
        ]

    def _by(self, description: str, plan: Plan) -> _Attempt:
        return description, partial(self._by_plan, plan)

    def _by_plan(self, plan: Plan) -> Cases | None:
        solver = self._solver
        system = unfold(self._question, plan, solver, self._relevant)
        shape = (plan.domain, *[(node.places, node.condition, node.steps) for node in system.nodes])
        if self._attempted.get(shape) == solver.budget.effort:  # Another plan came to the same.
            return None
        self._attempted[shape] = solver.budget.effort
        invariants: Invariants | None = conditions_alone(system)
        if plan.domain:
            visits = (visit for run in self._samples(system) for visit in run.trail)
            invariants = infer(system, visits, plan.domain, solver)
        return self._conclude(system, invariants)

    def _by_horn_clauses(self) -> Cases | None:
        budget = self._solver.budget
        invariants = solve_clauses(self._system, _SHARE_SECONDS * budget.effort, budget)
        return self._conclude(self._system, invariants)

    def _conclude(self, system: System, invariants: Invariants | None) -> Cases | None:
        accepts = partial(is_proof, self._question, budget=self._solver.budget)
        return invariants and conclude(system, invariants, self._solver, accepts)

    def _samples(self, system: System, *more: Stimulus) -> list[Run]:
        runner = Runner(system, self._refuter.landmarks, self._solver.budget)
        stimuli = self._refuter.stimuli or [Stimulus(0)]
        return [runner.run(stimulus, SHORT // 2) for stimulus in (*stimuli, *more)]

    def _by_aligning(self, plan: Plan) -> Cases | None:
        runs = self._samples(unfold(self._question, Plan(split=Split.EXITS), self._solver), *_HUGE)
        alignments = fit_alignments(runs, leads=plan.entries_apart)
        return self._by_plan(plan._replace(alignments=alignments)) if alignments else None

    def _by_unrolling_in_full(self) -> Cases | None:
        """Where no run made many passes, perhaps none can."""
        passes = longest_stretch(self._samples(self._system))
        if not 0 < passes < SHORT // 3:
            return None
        return self._by_plan(Plan(entries_apart=True, stride=passes + 1))

    def _by_long_runs(self) -> _Finding | None:
        """Programs that read nothing have one run. If it ends well, it is its own proof."""
        found = None if self._refuter.ran_to_end else self._refuter.by_long_runs()
        run, question, budget = self._refuter.ran_to_end, self._question, self._solver.budget
        if found or run is None or question.start.any_state:
            return found
        with budget.share(8 * _SHARE_SECONDS * budget.effort):
            steps = (run.moves + 1) * question.longest_move if run.ending == "end" else _DEEP_STEPS
            return replay(question, question.start.state({}), [], steps, budget) or run
