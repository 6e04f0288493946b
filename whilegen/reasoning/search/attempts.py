"""The ways to settle a question, and the order in which each question tries them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

from ..checking.checker import is_proof
from ..checking.replay import replay
from ..evidence import BrokenHint, Counterexample
from ..logic.smt import Solver
from ..logic.terms import TRUE, conjuncts
from ..translation.questions import Bisimilarity, Question, Safety
from .invariants.candidates import Domain
from .invariants.hints import broken_hints
from .invariants.horn import solve_clauses
from .invariants.houdini import Invariants, conditions_alone, infer
from .plans import Finished, Nesting, Plan, Split, fit_alignments, longest_stretch, unfold
from .proofs.concluding import Cases, conclude
from .proofs.tidying import as_cases
from .refuting.refuter import SHORT, Refuter, size
from .runs import Run, Runner, Stimulus
from .system import System, terms_of

SHARE_SECONDS = 1.0
_DEEP_STEPS = 10**6  # For the one run of a recursive program that reads nothing.
_RUNS_FOR_HINTS, _RUNS_FOR_VACUITY = 60, 12
_LINEAR, _QUADRATIC, _CUBIC, _RICH = Domain(1), Domain(2), Domain(3), Domain(rich=True)
_EXITS, _PATHS, _TRENDS = Split.EXITS, Split.PATHS, Split.TRENDS
# Only on such inputs does a loop over digits make enough passes to show its pace.
_HUGE = [Stimulus(0, replies=(7**power,) * 3) for power in range(8, 24, 2)]

Finding = Cases | Counterexample | Run
Attempt = tuple[str, Callable[[], Finding | None]]


class Attempts:
    def __init__(self, question: Question, solver: Solver) -> None:
        self._question, self._solver = question, solver
        self._system = system = unfold(question, Plan(), solver)
        self.refuter = refuter = Refuter(system, solver)
        self.size = sum(len(node.edges) for node in system.nodes)
        self._short_runs = "random runs", refuter.by_short_runs
        self._unrolling = "symbolic runs", refuter.by_unrolling
        self._leaps = "leaps over many passes", refuter.by_leaps
        self._long_runs = "long runs", self._by_long_runs
        self._simple_sets = "recurrent sets", partial(refuter.by_recurrence, 1)
        self._all_sets = "recurrent sets", refuter.by_recurrence
        self._in_full = "unrolling in full", self._by_unrolling_in_full
        self._attempted: dict[object, int] = {}
        self._relevant = {name for node in system.nodes for name in node.live}
        self.favoured: list[Attempt] = []  # Those that get a double share of the time.
        # The searches that go further each time that the effort grows.
        self.open_ended = (
            refuter.by_short_runs,
            refuter.by_unrolling,
            refuter.by_recurrence,
            self._by_long_runs,
        )

    def without_proofs(self) -> list[Attempt]:
        hangs = [self._simple_sets] if self._question.silent else []
        return [self._short_runs, self._long_runs, self._unrolling, *hangs]

    def in_order(self) -> list[Attempt]:
        if isinstance(self._question, Bisimilarity):
            return self._for_bisimilarity()
        if isinstance(self._question, Safety):
            return self._for_safety()
        return self._for_responsiveness()

    def broken_hints(self) -> Iterator[BrokenHint]:
        if isinstance(self._question, Safety) and self._has_hints():
            runner = Runner(self._system, self.refuter.landmarks, self._solver)
            runs = [runner.run(Stimulus(seed), SHORT // 2) for seed in range(_RUNS_FOR_HINTS)]
            yield from broken_hints(self._system, sorted(runs, key=size), self._solver)

    def shows_vacuity(self) -> bool:
        runner = Runner(self._system, self.refuter.landmarks, self._solver)
        excluded = 0
        for seed in range(_RUNS_FOR_VACUITY):
            run = runner.run(Stimulus(seed), 5 * SHORT)
            if run.trail and run.trail[-1][0].excluded:
                excluded += 1
            elif run.ending != "fuel":  # With more fuel, it might yet fail an assumption.
                return False
        if not excluded:
            return False
        plans = Plan(_LINEAR), Plan(_RICH, _EXITS), Plan(_QUADRATIC, _EXITS)
        return any(self._by_plan(plan) is not None for plan in plans)

    def _for_bisimilarity(self) -> list[Attempt]:
        by = self._by
        handing_over = Plan(_LINEAR, _EXITS, finished=Finished.LEAVES)
        return [
            self._short_runs,
            by("lockstep", Plan(_LINEAR)),
            self._simple_sets,
            by("loops that wait", Plan(_LINEAR, _EXITS)),
            by("loops in closed form", Plan(Domain(summaries=True), _EXITS)),
            self._in_full,
            ("loops out of step", partial(self._by_aligning, Plan(_LINEAR, _EXITS))),
            ("loops out of step", partial(self._by_aligning, Plan(_LINEAR, _EXITS, True))),
            by("polynomial invariants", Plan(_QUADRATIC)),
            by("polynomial invariants", Plan(_QUADRATIC, _EXITS, True)),
            self._unrolling,
            by("loops out of step", Plan(_LINEAR, _EXITS, catching_up=True)),
            by("loops that hand over", handing_over),
            ("loops out of step", partial(self._by_aligning, handing_over)),
            by("outer loops first", handing_over._replace(nesting=Nesting.OUTER)),
            by("lockstep", Plan(_RICH)),
            self._leaps,
            self._long_runs,
            ("Horn clauses", self._by_horn_clauses),
            by("inner loops first", Plan(_QUADRATIC, _EXITS, nesting=Nesting.DEEPER)),
            by("cases by mode", Plan(_QUADRATIC, _EXITS, modes=True)),
            by("polynomial invariants", Plan(_CUBIC, _EXITS, True)),
            by("loops that wait", Plan(_RICH, _EXITS, True)),
            self._all_sets,
            by("cases by path", Plan(_LINEAR, _PATHS, True)),
            ("loops out of step", partial(self._by_aligning, Plan(_QUADRATIC, _EXITS, True))),
            by("lockstep", Plan(_RICH, _EXITS, True, finished=Finished.KEEPS_STEP)),
            by("cases by path", Plan(_RICH, _PATHS)),
        ]

    def _for_responsiveness(self) -> list[Attempt]:
        by = self._by
        return [
            self._short_runs,
            by("ranking functions", Plan(None)),
            self._simple_sets,
            by("invariants", Plan(_RICH)),
            by("cases by path", Plan(_RICH, _PATHS)),
            self._unrolling,
            by("several passes at a time", Plan(_RICH, _EXITS, stride=2)),
            self._all_sets,
            by("cases by path", Plan(_RICH, _TRENDS)),
            self._leaps,
            self._long_runs,
            self._in_full,
            by("several passes at a time", Plan(_RICH, _PATHS, stride=2)),
            by("cases by path", Plan(_RICH, _PATHS, True)),
            by("cases by mode", Plan(_RICH, _EXITS, modes=True)),
            by("several passes at a time", Plan(_RICH, _EXITS, stride=3)),
            by("several passes at a time", Plan(_RICH, _EXITS, stride=4)),
            by("polynomial invariants", Plan(Domain(2, rich=True), _EXITS, True)),
            by("several passes at a time", Plan(_LINEAR, _EXITS, stride=6)),
        ]

    def _for_safety(self) -> list[Attempt]:
        by, linear = self._by, all(term.degree <= 1 for term in terms_of(self._system))
        quadratic = by("polynomial invariants", Plan(_QUADRATIC))
        bold = by("polynomial invariants", Plan(Domain(2, rich=True, bold=True)))
        very_long_run = "long runs", self.refuter.by_a_very_long_run
        self.favoured = [quadratic, bold, very_long_run]
        return [
            *[("the hints", self._by_hints)] * self._has_hints(),
            self._short_runs,
            by("invariants", Plan(_LINEAR)),
            quadratic,
            by("invariants", Plan(Domain(rich=True, bold=True))),
            by("cases by path", Plan(_RICH, _PATHS)) if linear else bold,
            by("polynomial invariants", Plan(_CUBIC)),
            by("polynomial invariants", Plan(Domain(2, rich=True), witnesses=True)),
            self._leaps,
            self._unrolling,
            by("polynomial invariants", Plan(Domain(6))),
            ("Horn clauses", self._by_horn_clauses),
            by("cases by entry and exit", Plan(_RICH, _EXITS, True)),
            very_long_run,
            self._long_runs,
            by("loops in closed form", Plan(Domain(summaries=True), _EXITS)),
            by("polynomial invariants", Plan(Domain(2, bold=True), _EXITS, True)),
            self._in_full,
            by("cases by mode", Plan(_RICH, _EXITS, modes=True)),
            by("cases by path", Plan(_RICH, _PATHS, True)),
            bold if linear else by("cases by path", Plan(_RICH, _PATHS)),
            by("cases by path", Plan(_QUADRATIC, _PATHS, True)),
        ]

    def _has_hints(self) -> bool:
        return any(node.hint is not TRUE for node in self._system.nodes)

    def _by_hints(self) -> Cases | None:
        hints = {node: list(conjuncts(node.hint)) for node in self._system.nodes}
        cases = as_cases(self._system, hints, {})
        return cases if is_proof(self._question, cases, self._solver.budget) else None

    def _by(self, description: str, plan: Plan) -> Attempt:
        return description, partial(self._by_plan, plan)

    def _by_plan(self, plan: Plan) -> Cases | None:
        solver = self._solver
        system = unfold(self._question, plan, solver, self._relevant)
        shape = (plan.domain, *[(n.places, n.condition, n.steps, n.live) for n in system.nodes])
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
        invariants = solve_clauses(self._system, SHARE_SECONDS * budget.effort, budget)
        return self._conclude(self._system, invariants)

    def _conclude(self, system: System, invariants: Invariants | None) -> Cases | None:
        accepts = partial(is_proof, self._question, budget=self._solver.budget)
        return invariants and conclude(system, invariants, self._solver, accepts)

    def _samples(self, system: System, *more: Stimulus) -> list[Run]:
        runner = Runner(system, self.refuter.landmarks, self._solver)
        stimuli = self.refuter.stimuli or [Stimulus(0)]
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

    def _by_long_runs(self) -> Finding | None:
        """Programs that read nothing have one run. If it ends well, it is its own proof."""
        found = None if self.refuter.ran_to_end else self.refuter.by_long_runs()
        run, question, budget = self.refuter.ran_to_end, self._question, self._solver.budget
        if found or run is None or question.start.any_state:
            return found
        with budget.share(8 * SHARE_SECONDS * budget.effort):
            steps = (run.moves + 1) * question.longest_move if run.ending == "end" else _DEEP_STEPS
            return replay(question, question.start.state({}), [], steps, budget) or run
