"""Verdicts in words, with conditions and ranks as While expressions."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby

from ..errors import AssertionFailed, DivisionByZero
from ..semantics import Choose, HostCall, In, Out, State
from ..syntax import Bool, Choice, Repeat, Stmt, format_int, printable, variables
from ..syntax.nodes import Loop
from .evidence import BrokenHint, Case, Counterexample, Coverage, Hang, Outcome, Place, Verdict

SIDES = ("left", "right")
_MAX_LISTED = 40
_MAX_QUOTED = 50
_AFTER_HEADING = re.compile(r" (?:do|then|invariant)(?: |$)|$", re.MULTILINE)
_SOUGHT = {
    "bisimilar": ("difference", "do they differ"),
    "responsive": ("hang", "does a silent loop repeat a state"),
    "safe": ("failure", "does a run fail"),
}
_ENDS = {
    "end": "the end",
    "failure": "a division by zero",
    "assertion": "a false assertion",
}


def headline(verdict: Verdict) -> str:
    if verdict.answer == "unknown":
        return "unknown: found neither a proof nor a counterexample"
    if verdict.question == "safe" and verdict.counterexample:
        asserts = isinstance(verdict.counterexample.outcomes[0], AssertionFailed)
        return f"no: a run {'fails an assertion' if asserts else 'divides by zero'}"
    if verdict.question == "safe":
        return "yes: no run fails an assertion or divides by zero"
    pair = verdict.question == "bisimilar"
    subject = "the programs are" if pair else "the program is"
    quality = "delay bisimilar" if pair else "responsive"
    return f"yes: {subject} {quality}" if verdict else f"no: {subject} not {quality}"


def explain(verdict: Verdict) -> str:
    lines = [headline(verdict)]
    if verdict.counterexample:
        lines += _counterexample(verdict.counterexample)
    elif verdict.coverage:
        lines += _coverage(verdict.coverage, verdict.question)
    elif verdict.vacuous:
        lines.append("That says nothing: the assumptions allow no run.")
    else:
        lines += _proof(verdict)
    for hint in verdict.broken_hints:
        lines += _broken_hint(hint)
    return "\n".join(lines)


def listed(values: Sequence[int]) -> str:
    if len(values) > _MAX_LISTED:
        return f"{listed(values[:_MAX_LISTED])} ... ({len(values):,} in all)"
    return " ".join(map(format_int, values))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 'es' if noun.endswith('s') else 's'}"


def _shortened(text: str) -> str:
    return printable(text if len(text) <= _MAX_QUOTED else f"{text[:_MAX_QUOTED]}...")


def _state(state: Mapping[str, int], names: Iterable[str] | None = None) -> str:
    pairs = [f"{name} = {_shortened(format_int(state[name]))}" for name in names or sorted(state)]
    if len(pairs) > _MAX_LISTED:
        pairs[_MAX_LISTED:] = ["..."]
    return ", ".join(pairs) or "every variable 0"


def _after(names: Iterable[str], *states: Mapping[str, int]) -> list[str]:
    """These names, and then the others that are not 0."""
    return list(dict.fromkeys([*names, *sorted({name for state in states for name in state})]))


def _at(statement: Stmt) -> str:
    match statement:
        case Repeat(_, test):
            text = f"until {test}"
        case Choice():
            text = "|||"
        case _ if statement.depth:  # It has statements inside.
            text = _AFTER_HEADING.split(str(statement), 1)[0]
        case _:
            text = str(statement)
    quoted = f"`{_shortened(text)}`"
    return f"{quoted} (line {statement.span.line})" if statement.span else quoted


def _place(place: Place) -> str:
    return _at(place.statement) if place.statement else _ENDS[place.kind]


def _proof(verdict: Verdict) -> Iterator[str]:
    if verdict.ran_to_end:
        yield "No input is read, so there is one run, and the interpreter ran it to its end."
        return
    if verdict.question == "bisimilar" and not verdict.proof:
        yield "They are the same program."
        return
    if verdict.question == "bisimilar":
        yield f"The bisimulation, checked (x{verdict.primes} is the right program's x):"
        yield from _cases(verdict.proof)
        return
    telling = [case for case in verdict.proof if _tells(case)]
    if telling:
        ranks = " and ranking functions" if verdict.question == "responsive" else ""
        yield f"The invariants{ranks}, checked:"
        yield from _cases(telling)
    elif verdict.question == "safe":
        yield "No loop can be reached, and every path was checked."
    else:
        yield "It has no loop that can be reached."


def _tells(case: Case) -> bool:
    return case.places[0].kind == "loop" or case.condition != Bool(True) or bool(case.rank)


def _cases(cases: Iterable[Case]) -> Iterator[str]:
    for places, group in groupby(cases, lambda case: case.places):
        if places[0].kind == "assumption":
            continue
        yield f"  at {' and '.join(map(_place, places))}"
        for case in group:
            notes = [str(case.condition), *_pace(case)]
            if case.rank:
                rank = ", ".join(map(str, case.rank))
                notes.append(f"rank {rank}" if len(case.rank) == 1 else f"rank ({rank})")
            yield f"    {'; '.join(notes)}"


def _pace(case: Case) -> list[str]:
    """How the case moves, where that is not simply one pass of each loop."""
    if case.steps == tuple(int(place.kind == "loop") for place in case.places) or all(
        place.kind != "loop" for place in case.places
    ):
        return []
    if len(case.steps) == 1:
        return [f"{counted(case.steps[0], 'pass')} at a time"]
    paces = [f"takes {counted(count, 'pass')}" if count else "waits" for count in case.steps]
    return [f"left {paces[0]}, right {paces[1]}"]


def _counterexample(found: Counterexample) -> Iterator[str]:
    yield "Replayed on the interpreter:"
    if found.state:
        yield f"  start:   {_state(found.state)}"
    yield f"  input:   {listed(found.inputs) or 'none'}"
    if found.choices:
        yield f"  choices: {listed(found.choices)}"
    if len(found.outcomes) == 1:
        (outcome,), (statement,) = found.outcomes, found.statements
        text = f"It {_outcome(outcome, statement)}"
        if isinstance(outcome, AssertionFailed | DivisionByZero) and outcome.state is not None:
            named = variables(statement) if statement and not statement.depth else []
            text += f", with {_state(outcome.state, _after(named, outcome.state))}"
        yield text
    elif found.differing:
        left, right = found.outcomes
        assert isinstance(left, State) and isinstance(right, State)
        yield "On this run the input and output agree, and only the final states differ:"
        for side, state in zip(SIDES, (left, right), strict=True):
            yield f"  {side + ':':8} {_state(state, found.differing)}"
    else:
        yield f"After {counted(found.events, 'event')} in common:" if found.events else "At once:"
        for side, outcome, statement in zip(SIDES, found.outcomes, found.statements, strict=True):
            yield f"  {side + ':':8} {_outcome(outcome, statement)}"
    for outcome in found.outcomes:
        if isinstance(outcome, Hang):
            yield from _hang(outcome)


def doing(outcome: Outcome) -> str:
    match outcome:
        case In():
            return "asks for input"
        case Choose():
            return "asks for a choice"
        case Out(value):
            text = f'"{value}"' if isinstance(value, str) else format_int(value)
            return f"outputs {printable(text)}"
        case HostCall(name, arguments):
            return f"calls {printable(name)}({', '.join(map(format_int, arguments))})"
        case Hang():
            return "hangs"
        case AssertionFailed():
            return "fails"
    return "divides by zero" if isinstance(outcome, DivisionByZero) else "ends"


def _outcome(outcome: Outcome, statement: Stmt | None) -> str:
    if isinstance(outcome, Hang):
        return f"hangs at {_place(outcome.loop)}, with {_state(outcome.state)}"
    if isinstance(outcome, DivisionByZero):
        return doing(outcome) + (f" (line {outcome.line})" if outcome.line else "")
    return doing(outcome) + (f" at {_at(statement)}" if statement else "")


def _hang(hang: Hang) -> Iterator[str]:
    if hang.period:
        yield f"That state comes back after {counted(hang.period, 'step')}."
    else:
        yield "That state is in a recurrent set, checked, which silent steps need never leave:"
        yield from _cases(hang.recurrent)


def _broken_hint(hint: BrokenHint) -> Iterator[str]:
    loop = hint.loop.statement
    assert isinstance(loop, Loop) and loop.invariant
    names = _after(variables(loop.invariant), hint.state, hint.before or {})
    when = "on entry" if hint.when == "entry" else "in a round"
    yield f"The hint `{_shortened(str(loop.invariant))}` of {_at(loop)} fails {when}:"
    if hint.before is not None:
        yield f"  true with  {_state(hint.before, names)}"
    yield f"  false with {_state(hint.state, names)}"
    if not hint.reached:
        yield "  No run was seen to get there, so the hint may be true but too weak."


def _coverage(coverage: Coverage, question: str) -> Iterator[str]:
    if not coverage.tried:
        yield f"The search could not begin: {coverage.obstacle or 'the time ran out first'}."
        return
    yield f"Tried: {'; '.join(coverage.tried)}."
    runs = f"{counted(coverage.runs, 'run')} of up to {counted(coverage.longest_run, 'move')}"
    sought, wrong = _SOUGHT[question]
    yield f"No {sought} was found in {runs}."
    if coverage.depth:
        yield f"On no input {wrong} within {counted(coverage.depth, 'move')}."
    yield f"A move is one pass of a loop{'' if question == 'safe' else ', or one event'}."
    if coverage.obstacle:
        yield f"The likely obstacle: {coverage.obstacle}."
