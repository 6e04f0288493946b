"""The search for a counterexample. Every one that it returns has been replayed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, count, islice, repeat

from ...budget import GaveUp
from ...checking.hangs import Entering, Repeating, Suspicion
from ...checking.long_replay import replay_on_machine, suits_machine
from ...checking.replay import replay
from ...evidence import Case, Counterexample
from ...logic import terms
from ...logic.smt import Solver
from ..runs import Run, Runner, Stimulus
from ..system import System, terms_of
from . import hangs, leaps
from .unrolling import Unrolling

SHORT = 200  # The fuel of an ordinary run.
_RUNS = 120
_LONG = 4000
_MAX_FUEL = 20_000_000
_MAX_UNFINISHED = 600
_MAX_SHRUNK = 3
_MAX_KEPT = 60
_MAX_SUSPECTS = 4
_REPLAY_SECONDS = 60
_DEEP_STEPS = 2000
_MAX_REPLIES = 10**6


class Refuter:
    def __init__(self, system: System, solver: Solver) -> None:
        self._system, self._solver, self._budget = system, solver, solver.budget
        constants = (abs(terms.constant(term)) for term in terms_of(system))
        self.landmarks = sorted({value for value in constants if value > 1})
        self._runner = Runner(system, self.landmarks, solver)
        self._seeds = count()
        self._unfinished: list[Run] = []
        self._seen: set[object] = set()
        self._tried: set[object] = set()
        self._unrolling = Unrolling(system, solver)
        self.stimuli: list[Stimulus] = []  # Those worth running again, for samples.
        self._runs = self._longest_run = 0
        self.ran_to_end: Run | None = None  # The only run, if it took nothing from outside.
        self.too_deep = False  # Whether a run's calls went deeper than they are written out.

    @property
    def reach(self) -> tuple[int, int, int]:
        """The runs made, the longest of them, and the moves within which no run goes wrong."""
        recursive = any(program.flow.recursive for program in self._system.question.programs)
        return self._runs, self._longest_run, 0 if recursive else self._unrolling.depth

    def by_short_runs(self) -> Counterexample | None:
        seeds = [next(self._seeds) for _ in range(_RUNS * self._budget.effort)]
        return self._examine([self._run(Stimulus(seed), SHORT) for seed in seeds], _MAX_KEPT)

    def by_unrolling(self) -> Counterexample | None:
        for stimulus in self._unrolling.stimuli(16 * self._budget.effort**2):
            variants = [stimulus._replace(seed=next(self._seeds)) for _ in range(3)]
            found = self._examine([self._run(each, SHORT) for each in variants], 2 * _MAX_KEPT)
            if found:
                return found
        return None

    def by_leaps(self) -> Counterexample | None:
        for stimulus, moves in leaps.stimuli(self._system, self._solver):
            if found := self._examine([self._run(stimulus, moves + max(SHORT, moves))]):
                return found
        return None

    def by_long_runs(self) -> Counterexample | None:
        """Go on with unfinished runs, with inputs of each magnitude, and far with the smallest."""
        effort = self._budget.effort
        waiting = [run for run in self._unfinished if run.ending == "fuel"]
        chosen = _in_turn(waiting, _magnitude)[: 12 * effort]
        plans = [(run, 8 * _LONG) for run in chosen] + [(run, 100 * _LONG) for run in chosen[:1]]
        for run, fuel in plans:
            if found := self._examine([self._run(run.stimulus, min(fuel * effort**2, _MAX_FUEL))]):
                return found
        return None

    def by_a_very_long_run(self) -> Counterexample | None:
        """The smallest unfinished run, on the machine, for as long as the time lasts."""
        question = self._system.question
        waiting = [run for run in self._unfinished if run.ending == "fuel"]
        if not (waiting and suits_machine(question)):
            return None
        run = min(waiting, key=size)
        state = question.start.state(run.start)
        return replay_on_machine(question, state, _prolonged(run), self._budget)

    def by_recurrence(self, plans: int = len(hangs.PLANS)) -> Counterexample | None:
        suspects = []
        for run in _in_turn(self._unfinished, _signs)[: 5 * _MAX_SUSPECTS * self._budget.effort]:
            if run.ending == "fuel" and run.moves < _LONG and _is_stuck(run):
                longer = self._run(run.stimulus, _LONG)
                if found := self._examine([longer]):
                    return found
                if longer.ending == "end" or longer.streak < longer.moves - run.moves:
                    continue
            if _is_stuck(run):
                suspects.append(run)
                if len(suspects) == _MAX_SUSPECTS * self._budget.effort:
                    break
        for index, plan in enumerate(hangs.PLANS[:plans]):
            for run in suspects:
                if (run.stimulus.seed, run.moves, index) not in self._tried:
                    suspect = hangs.Suspect(run, self._system.question, self._solver)
                    try:
                        cases = suspect.recurrent_set(plan)
                    except GaveUp:
                        cases = None
                    finally:
                        self._tried.add((run.stimulus.seed, run.moves, index))
                    self._budget.check()
                    if cases and (found := self._replay(run, suspect, cases)):
                        return found
        return None

    def _run(self, stimulus: Stimulus, fuel: int) -> Run:
        run = self._runner.run(stimulus, fuel)
        self._longest_run = max(self._longest_run, run.moves)
        return run

    def _examine(self, runs: list[Run], keep: int = 0) -> Counterexample | None:
        for run in sorted(runs, key=size) if any(map(_is_wrong, runs)) else runs:
            # Doubled, since -1 and -2 have one hash.
            key = hash(tuple(2 * value for value in run.given(SHORT)))
            if (key, run.moves) in self._seen:
                continue
            self._seen.add((key, run.moves))
            if key not in self._seen:
                self._seen.add(key)
                self._runs += 1
                if len(self.stimuli) < keep:
                    self.stimuli.append(Stimulus(run.stimulus.seed, run.start, tuple(run.replies)))
            if found := self._confirm(run):
                return found
            if run.ending in ("end", "too deep"):
                closed = not (run.replies or self._system.question.start.any_state)
                self.ran_to_end = run if closed else None
            elif run.moves != _LONG:
                self._unfinished.append(run)
                del self._unfinished[_MAX_UNFINISHED // 2 : -_MAX_UNFINISHED // 2]
        return None

    def _confirm(self, run: Run) -> Counterexample | None:
        if run.ending == "parted":
            return self._replay(self._shrunk(run))
        if run.ending == "too deep":
            return self._replay_past_calls(run)
        if run.ending != "cycle":
            return None
        suspect = hangs.Suspect(run, self._system.question, self._solver)
        found = self._replay(run, suspect)
        if not found:  # Only the variables that matter repeat.
            cases = None
            with suppress(GaveUp):
                cases = suspect.recurrent_set(hangs.PLANS[0])
            cases = cases or suspect.cycle()
            found = self._replay(run, suspect, cases) if cases else None
        return found

    def _replay(
        self, run: Run, suspect: hangs.Suspect | None = None, recurrent: Sequence[Case] = ()
    ) -> Counterexample | None:
        question, budget = self._system.question, self._budget
        state, moves = question.start.state(run.start), 2 * run.moves + 8
        suspicions: dict[int, Suspicion] = {}
        with suppress(GaveUp), budget.share(_REPLAY_SECONDS * budget.effort):
            if run.moves > _LONG and suits_machine(question):
                return replay_on_machine(question, state, run.replies, budget)
            if suspect and recurrent:
                suspicions[suspect.side] = Entering(
                    suspect.program, recurrent, question.silent, state, run.replies, moves, budget
                )
            elif suspect:
                suspicions[suspect.side] = Repeating(suspect.program.place(suspect.loop))
            patience = moves * question.longest_move
            return replay(question, state, run.replies, patience, budget, suspicions)
        return None

    def _replay_past_calls(self, run: Run) -> Counterexample | None:
        """The interpreter can go on for a while where the system cannot."""
        question, self.too_deep = self._system.question, True
        state, patience = question.start.state(run.start), _DEEP_STEPS * self._budget.effort
        with suppress(GaveUp):
            return replay(question, state, _prolonged(run), patience, self._budget)
        self._budget.check()
        return None

    def _shrunk(self, run: Run) -> Run:
        """A shorter run that parts too, if smaller inputs give one: replaying is slow."""
        for index in range(min(len(run.replies), _MAX_SHRUNK)):
            for divisor in (16, 16, 2, 2, 2):
                replies = list(run.replies)
                replies[index] = terms.total_quotient(replies[index], divisor)
                if run.moves > SHORT and replies != run.replies:
                    smaller = self._run(Stimulus(0, run.start, tuple(replies)), run.moves // 3 * 2)
                    run = smaller if smaller.ending == "parted" else run
        return run


def _prolonged(run: Run) -> Iterator[int]:
    """The run's replies, and then its last one again and again."""
    return islice(chain(run.replies, repeat(run.replies[-1] if run.replies else 0)), _MAX_REPLIES)


def _in_turn(runs: list[Run], kind: Callable[[Run], object]) -> list[Run]:
    """Small runs first, but one of each kind before a second of any."""
    seen: Counter[object] = Counter()
    turns = []
    for run in sorted(runs, key=size):
        seen[kind(run)] += 1
        turns.append((seen[kind(run)], run))
    return [run for _, run in sorted(turns, key=lambda turn: turn[0])]


def _signs(run: Run) -> object:
    node, values = run.trail[-1] if run.trail else (None, ())
    return node, *[(value > 0) - (value < 0) for value in values if type(value) is int]


def _magnitude(run: Run) -> object:
    given = run.given(SHORT)
    return max(map(int.bit_length, given), default=0), len(set(given)) == 1


def _is_wrong(run: Run) -> bool:
    return run.ending in ("parted", "cycle")


def _is_stuck(run: Run) -> bool:
    return run.streak >= (SHORT // 4 if run.ending == "fuel" else 2)


def size(run: Run) -> tuple[int, int]:
    given = run.given(SHORT)
    return len(run.replies), sum(2 * abs(value) + (value < 0) for value in given)
