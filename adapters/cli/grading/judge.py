"""The grade of one submission: it is parsed, tested, and then put to the prover."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from itertools import islice
from typing import Literal, NamedTuple, TypeAlias

from whilegen import (
    AssumptionFailed,
    HostCall,
    InputError,
    Out,
    State,
    WhileError,
    WhileWarning,
    parse,
)
from whilegen.reasoning import Counterexample, Hang, bisimilar
from whilegen.syntax import Assert, Assume, Stmt, arrays, format_int, is_temporary, variables

from ...rewriting import with_parts
from ...views.labels import binding, clip
from ...wording import count
from .runs import Limits, Sight, Unfinished, doing, watch

Word: TypeAlias = Literal["proved", "passes", "differs", "does not end", "does not parse"]

_MOST_SIGHTS = 1_000_000  # Of the reference on one test, which every worker holds.


class Grade(NamedTuple):
    word: Word
    message: str = ""
    inputs: tuple[int, ...] | None = None


class Test(NamedTuple):
    inputs: tuple[int, ...]
    expected: list[Sight]


class Exercise(NamedTuple):
    """`observe` names the variables that must agree at the end; None is all of them."""

    reference: Stmt
    tests: list[Test]
    state: dict[str, int]
    observe: list[str] | None
    dialect: str
    limits: Limits
    can_prove: bool


def make_test(reference: Stmt, state: dict[str, int], inputs: list[int], limits: Limits) -> Test:
    """Raises InputError if the reference gives nothing to compare with."""
    shown = f"the input '{clip(' '.join(map(format_int, inputs)), 60)}'"
    try:
        expected = list(islice(watch(reference, state, inputs, limits), _MOST_SIGHTS + 1))
        if len(expected) > _MOST_SIGHTS:
            raise Unfinished(f"still running after {_MOST_SIGHTS:,} inputs and outputs")
    except Unfinished as limit:
        hint = "--max-steps, --timeout and --max-memory set the limits"
        raise InputError(f"the reference does not end on {shown}: {limit}", hint=hint) from None
    if isinstance(expected[-1], AssumptionFailed):
        raise InputError(f"the reference's assumption rules out {shown}", expected[-1].span)
    return Test(tuple(inputs), expected)


def judge(exercise: Exercise, source: bytes, begin: Callable[[Grade], None]) -> Grade:
    """Before each stage, `begin` is told the grade that stands if that stage never finishes."""
    begin(Grade("does not parse", "the parser gave up"))
    try:
        with warnings.catch_warnings(action="ignore", category=WhileWarning):
            program = _assuming_nothing(parse(source, dialect=exercise.dialect))
    except WhileError as error:
        place = f"line {error.line}, column {error.column}: " if error.span else ""
        hint = f"; {error.hint}" if error.hint else ""
        return Grade("does not parse", place + error.message + hint)

    observed = exercise.observe
    if observed is None:
        names = (name for it in (exercise.reference, program) for name in global_names(it))
        observed = [name for name in dict.fromkeys(names) if not is_temporary(name)]
    for test in exercise.tests:
        begin(Grade("does not end", "the run was cut off", test.inputs))
        if fault := _fault(exercise, program, test, observed):
            return fault
    passed = count(len(exercise.tests), "test")
    if not exercise.can_prove:
        return Grade("passes", passed)
    begin(Grade("passes", f"{passed}; the prover gave up"))
    return _prove(exercise, program, observed, passed)


def global_names(program: Stmt) -> list[str]:
    return variables(program) + arrays(program)


def _assuming_nothing(statement: Stmt) -> Stmt:
    """With `assume false`, a submission would be proved right."""
    if isinstance(statement, Assume):
        return Assert(statement.test, span=statement.span)
    return with_parts(statement, _assuming_nothing)


def _fault(exercise: Exercise, program: Stmt, test: Test, observed: list[str]) -> Grade | None:
    sights = watch(program, exercise.state, test.inputs, exercise.limits)
    try:
        for expected, seen in zip(test.expected, sights, strict=True):
            if difference := _difference(expected, seen, observed):
                return Grade("differs", difference, test.inputs)
    except Unfinished as limit:
        return Grade("does not end", str(limit), test.inputs)
    except InputError as error:  # The first state has an integer where it has an array.
        return Grade("differs", error.message, test.inputs)
    return None


def _difference(expected: object, seen: object, observed: Sequence[str]) -> str | None:
    if isinstance(expected, State) and isinstance(seen, State):
        for name in observed:
            ours, theirs = expected.array(name), seen.array(name)
            cells = () if ours == theirs else sorted({*ours, *theirs})
            for place in (name, *(f"{name}[{format_int(index)}]" for index in cells)):
                if expected[place] != seen[place]:
                    found, wanted = binding(place, seen[place]), binding(place, expected[place])
                    return f"ends with {found} where the reference has {wanted}"
    elif type(seen) is not type(expected) or (
        isinstance(seen, Out | HostCall) and seen != expected
    ):
        return f"{doing(seen)} where the reference {doing(expected)}"
    return None


def _prove(exercise: Exercise, program: Stmt, observed: list[str], passed: str) -> Grade:
    timeout = exercise.limits.timeout
    try:
        with warnings.catch_warnings(action="ignore", category=WhileWarning):
            verdict = bisimilar(
                exercise.reference, program, exercise.state, observe=observed, timeout=timeout
            )
    except WhileError as error:
        return Grade("passes", f"{passed}; no proof: {error.message}")
    if verdict.counterexample:
        return _refuted(verdict.counterexample, observed)
    if verdict.vacuous:
        return Grade("passes", f"{passed}; no proof: the reference's assumptions allow no run")
    if verdict.coverage:
        obstacle = verdict.coverage.obstacle
        why = f": {obstacle}" if obstacle else f" in {timeout:g} s"
        return Grade("passes", f"{passed}; no proof{why}")
    return Grade("proved")


def _refuted(found: Counterexample, observed: list[str]) -> Grade:
    expected, seen = found.outcomes
    choices = f", after the choices {' '.join(map(str, found.choices))}" if found.choices else ""
    if isinstance(seen, Hang):
        return Grade("does not end", f"hangs at line {seen.loop.line}{choices}", found.inputs)
    return Grade("differs", f"{_difference(expected, seen, observed)}{choices}", found.inputs)
