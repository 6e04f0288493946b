"""Plans for a proof: how to split the states at each loop into cases, and how each case moves."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from enum import Enum, IntEnum, auto
from functools import partial
from itertools import groupby, product
from math import gcd
from typing import NamedTuple

from ..budget import GaveUp
from ..logic import terms
from ..logic.smt import Solver
from ..logic.terms import TRUE, Term, all_of, any_of, as_number, conjuncts, negation
from ..translation.edges import replies_in
from ..translation.questions import Places, Question, Steps
from ..translation.transitions import Transitions
from .invariants.candidates import Domain
from .paths import paths
from .runs import Run
from .system import System, atoms

_MAX_CASES = 20
_MAX_MODES = 2
_CATCHING_UP = ((1, 1), (2, 1), (1, 2), (3, 1), (1, 3), (4, 1), (1, 4))


class Split(IntEnum):
    NONE = 0
    EXITS = 1  # By whether each loop goes on.
    PATHS = 2  # By the path through the body.
    TRENDS = 3  # By that, and by which way the value of each test is moving.


class Finished(Enum):
    """What a program does when its loop is done and the other's is not."""

    WAITS = auto()
    LEAVES = auto()  # While the other waits.
    KEEPS_STEP = auto()


class Nesting(Enum):
    """Which of two programs goes on alone, where one is nested otherwise than the other."""

    IGNORED = auto()
    DEEPER = auto()  # For an inner loop that the other program has done away with.
    OUTER = auto()  # For a nest that the other program has flattened.


class Alignment(NamedTuple):
    """Two loops keep in step if they first take `lead` passes, and then `ratio` at a time."""

    lead: Steps = (0, 0)
    ratio: Steps = (1, 1)


class Plan(NamedTuple):
    domain: Domain | None = Domain()
    split: Split = Split.NONE
    entries_apart: bool = False
    stride: int = 1
    finished: Finished = Finished.WAITS
    nesting: Nesting = Nesting.IGNORED
    modes: bool = False  # Whether to split, too, by tests whose answer the loops cannot change.
    catching_up: bool = False  # Whether a loop takes as many passes as bring it level again.
    witnesses: bool = False  # Whether to keep what loops compute though no test depends on it.
    alignments: Mapping[Places, Alignment] = {}


def unfold(
    question: Question, plan: Plan, solver: Solver, relevant: set[str] | None = None
) -> System:
    """The system for a plan. Only tests that affect `relevant` variables make paths."""

    def split(places: Places, entering: bool) -> list[tuple[Term, Steps]]:
        kinds = question.kinds(places)
        if "loop" not in kinds:
            return [(TRUE, (1,) * len(places))]
        steps = tuple(plan.stride * (kind == "loop") for kind in kinds)
        if plan.split == Split.NONE:
            return [(TRUE, steps)]
        if all(steps) and len(steps) == 2:
            cases = _two_loops(question.programs, places, plan, entering)
        else:
            going = _before_replies(_stay(question.programs, places, steps))
            cases = [(going, steps), (negation(going), steps)]
        if plan.modes:
            modes = _modes(question.programs, places)
            cases = [(all_of(mode, case), steps) for mode in modes for case, steps in cases]
        if plan.split == Split.EXITS:
            return cases
        return [
            (finer, steps)
            for condition, steps in cases
            for finer in _by_path(
                question, places, steps, condition, plan, relevant or set(), solver
            )
        ]

    return System(
        question, split, solver.budget, entries_apart=plan.entries_apart, witnesses=plan.witnesses
    )


def _before_replies(condition: Term) -> Term:
    """As much of a condition as can be told from the state alone."""
    return all_of(*[part for part in conjuncts(condition) if not replies_in(part)])


def _stay(programs: list[Transitions], places: Places, steps: Steps) -> Term:
    """That each program that moves is still in its loop afterwards."""
    return all_of(
        *[
            any_of(*[e.guard for e in program.advance(at, count) if at in program.loops(e.target)])
            for program, at, count in zip(programs, places, steps, strict=True)
            if count
        ]
    )


def _level(programs: list[Transitions], places: Places, steps: Steps) -> Term:
    """That both loops go round so often, and then agree on the variables that both test."""
    tested, cycles = [], []
    for program, at, count in zip(programs, places, steps, strict=True):
        tested.append({name for edge in program.edges(at) for name in edge.guard.names})
        cycles += [edge for edge in program.advance(at, count) if edge.target == at]
    primes = programs[1].suffix
    shared = [name for name in sorted(tested[0]) if name + primes in tested[1]]
    if len(cycles) < 2 or not shared:
        return terms.FALSE
    left, right = cycles
    same = [terms.equal(left.value(name), right.value(name + primes)) for name in shared]
    return all_of(left.guard, right.guard, *same)


def _nest(program: Transitions, place: int) -> list[int]:
    """The loops that a loop can come to with no event on the way, itself first."""
    found = [place]
    for loop in found:
        targets = [edge.target for edge in program.edges(loop)]
        found += [at for at in targets if program.kind(at) == "loop" and at not in found]
    return found


def _urge(program: Transitions, place: int, nesting: Nesting) -> int:
    if nesting == Nesting.DEEPER:
        return len(program.loops(place))
    return any(place in program.loops(inner) for inner in _nest(program, place)[1:])


def _modes(programs: list[Transitions], places: Places) -> list[Term]:
    """Each way that the tests which are settled before the loops begin can come out."""
    settled: dict[Term, None] = {}
    for program, place in zip(programs, places, strict=True):
        nest = _nest(program, place) if program.kind(place) == "loop" else []
        edges = [edge for loop in nest for edge in program.edges(loop) if edge.target in nest]
        changed = {name for edge in edges for name in edge.update}
        tests = [edge.then(onward).guard for edge in edges for onward in program.edges(edge.target)]
        for atom in atoms([*tests, *[value for edge in edges for value in edge.update.values()]]):
            fixed = changed.isdisjoint(atom.names) and not replies_in(atom)
            if fixed and negation(atom) not in settled:
                settled[atom] = None
    ways = [(test, negation(test)) for test in list(settled)[:_MAX_MODES]]
    return [all_of(*way) for way in product(*ways)]


def _two_loops(
    programs: list[Transitions], places: Places, plan: Plan, entering: bool
) -> list[tuple[Term, Steps]]:
    left, right = (_stay(programs, places, steps) for steps in ((1, 0), (0, 1)))
    lead, ratio = plan.alignments.get(places, Alignment())
    if plan.nesting != Nesting.IGNORED:
        urge = [_urge(*side, plan.nesting) for side in zip(programs, places, strict=True)]
        if urge[0] != urge[1]:
            going, alone = (left, (1, 0)) if urge[0] > urge[1] else (right, (0, 1))
            return [(going, alone), (negation(going), alone)]
    wishes = []
    if entering and any(lead):
        wishes.append((_stay(programs, places, lead), lead))
    if ratio != (1, 1):
        wishes.append((_stay(programs, places, ratio), ratio))
    if plan.catching_up:
        wishes += [(_level(programs, places, steps), steps) for steps in _CATCHING_UP]
    cases, otherwise = [], TRUE
    for condition, steps in wishes:
        cases.append((all_of(otherwise, condition), steps))
        otherwise = all_of(otherwise, negation(condition))
    for one, other in product((1, 0), repeat=2):
        condition = all_of(left if one else negation(left), right if other else negation(right))
        steps = (1, 1)
        if one != other and plan.finished != Finished.KEEPS_STEP:
            steps = (one, other) if plan.finished == Finished.WAITS else (other, one)
        cases.append((all_of(otherwise, condition), steps))
    return cases


def _by_path(
    question: Question,
    places: Places,
    steps: Steps,
    condition: Term,
    plan: Plan,
    relevant: set[str],
    solver: Solver,
) -> list[Term]:
    roots = [condition]
    for program, place, count in zip(question.programs, places, steps, strict=True):
        for edge in program.advance(place, count) if count else []:
            if place in program.loops(edge.target):
                changes = [value for name, value in edge.update.items() if name in relevant]
                if plan.split == Split.TRENDS:
                    tests = [atom.args[0] for atom in atoms([edge.guard])]
                    changes += [terms.equal(edge.after(test), test) for test in tests]
                # Each matters only where the edge is taken.
                roots += [terms.either(edge.guard, as_number(c), terms.ZERO) for c in changes]
                roots.append(edge.guard)
    try:
        found = paths(condition, roots, solver, _MAX_CASES)
        return list(dict.fromkeys(_before_replies(path) for path, _ in found))
    except GaveUp:
        solver.budget.check()
        return [condition]


def longest_stretch(runs: Iterable[Run]) -> int:
    """The most passes that any of these runs made with no event between them."""
    stretches = (groupby("loop" in node.kinds for node, _ in run.trail) for run in runs)
    return max(
        (len(list(nodes)) for run in stretches for silent, nodes in run if silent), default=0
    )


def fit_alignments(runs: Iterable[Run], *, leads: bool) -> dict[Places, Alignment]:
    """For each pair of loops, what best explains how many passes each made in these runs."""
    counts: dict[Places, set[tuple[int, int]]] = {}
    for run in runs:
        visits = [
            list(nodes) for _, nodes in groupby((n for n, _ in run.trail), lambda n: n.places)
        ]
        for *passes, last in visits[:-1]:
            if last.kinds == ["loop", "loop"]:
                left, right = (sum(node.steps[side] for node in passes) for side in (0, 1))
                if left and right:
                    counts.setdefault(last.places, set()).add((left, right))
    ratios = [(a, b) for a in range(1, 9) for b in range(1, 9) if gcd(a, b) == 1 and a * b <= 12]
    starts = [(0, 0)] + [lead for k in (1, 2, 3) for lead in ((k, 0), (0, k)) if leads]
    options = [Alignment(lead, ratio) for ratio in ratios for lead in starts]

    def misfit(seen: set[tuple[int, int]], option: Alignment) -> int:
        (p, q), (a, b) = option
        gaps = [(left - p) // a - (right - q) // b for left, right in seen]
        # Where no lead explains it, one loop's extra pass must not bend the ratio.
        extras = (0,) if leads else (0, 1, -1)
        return min(sum(abs(gap - k) * max(a, b) for gap in gaps) + abs(k) for k in extras)

    best = {at: min(options, key=partial(misfit, seen)) for at, seen in counts.items()}
    return {places: option for places, option in best.items() if option != Alignment()}
