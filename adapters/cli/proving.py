"""What the provers' commands share: options, the progress line, and printing a verdict."""

from __future__ import annotations

import shutil
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial, reduce

import click

from whilegen import AssertionFailed, Choose, HostCall, In, InputError, Out, State
from whilegen.reasoning import (
    DEFAULT_TIMEOUT,
    BrokenHint,
    Case,
    Counterexample,
    Hang,
    Place,
    Verdict,
)
from whilegen.syntax import Binary, Expr, Stmt, parse_expression

from .arguments.options import Command, json_option, set_option
from .arguments.programs import given_dialect
from .arguments.values import to_seconds
from .reporting.exits import Exit
from .reporting.json_text import to_json
from .reporting.messages import reporting_warnings

_QUIET_SECONDS = 0.5
_EXITS = {"yes": Exit.OK, "no": Exit.FAILED, "unknown": Exit.UNFINISHED}


def _to_test(ctx: click.Context, _: click.Parameter, texts: tuple[str, ...]) -> Expr | None:
    with reporting_warnings():
        tests = [parse_expression(text, "--assume", dialect=given_dialect()) for text in texts]
    return reduce(partial(Binary, "and"), tests) if tests else None


def prover_options(command: Command) -> Command:
    """The parameters `state`, `any_state`, `assume`, `timeout` and `as_json`."""
    any_state = click.option(
        "--any-state", is_flag=True, help="Start with anything in each variable that is not --set."
    )
    assume = click.option(
        "--assume",
        multiple=True,
        metavar="TEST",
        callback=_to_test,
        help="Count only runs in which TEST holds, at the start or once its variables are input.",
    )
    timeout = click.option(
        "--timeout",
        default=DEFAULT_TIMEOUT,
        metavar="SECONDS",
        callback=to_seconds,
        help=f"Answer 'unknown' after this long (default {DEFAULT_TIMEOUT:g}).",
    )
    return set_option(any_state(assume(timeout(json_option(command)))))


def decide(prover: Callable[..., Verdict], timeout: float, **options: object) -> Verdict:
    """Call a prover, showing its progress and its warnings. A name that it refuses is bad usage."""
    try:
        with reporting_warnings(), _progress_line(timeout) as progress:
            return prover(timeout=timeout, progress=progress, **options)
    except InputError as error:
        message = f"{error.message}; {error.hint}" if error.hint else error.message
        option = "--observe" if error.message.startswith("cannot observe") else "--assume"
        raise click.BadParameter(message, param_hint=f"'{option}'") from None


@contextmanager
def _progress_line(timeout: float) -> Iterator[Callable[[str], None] | None]:
    """On a terminal, keep one line saying what a long search is trying, and wipe it afterwards."""
    started, shown = time.monotonic(), ""

    def draw(text: str) -> None:
        nonlocal shown
        text = text[: shutil.get_terminal_size().columns - 1]
        if text != shown:
            click.echo(f"\r{text:{len(shown)}}\r", err=True, nl=False)
            shown = text

    def show(stage: str) -> None:
        if (seconds := time.monotonic() - started) >= _QUIET_SECONDS:
            draw(f"{seconds:.1f} s of {timeout:g}: {stage}")

    try:
        yield show if sys.stderr is not None and sys.stderr.isatty() else None
    finally:
        draw("")


def announce(verdict: Verdict, as_json: bool, hint: str | None = None) -> None:
    """Print the verdict, and exit with its status."""
    if as_json:
        click.echo(to_json(_verdict(verdict) | ({"hint": hint} if hint else {})))
    else:
        if verdict.coverage and not verdict.coverage.obstacle:
            hint = "a longer --timeout may settle it"
        click.echo(f"{verdict}\nhelp: {hint}" if hint else verdict)
    click.get_current_context().exit(_EXITS[verdict.answer])


def _verdict(verdict: Verdict) -> dict[str, object]:
    data: dict[str, object] = {"verdict": verdict.answer}
    if verdict.vacuous:
        data["vacuous"] = True
    if verdict.broken_hints:
        data["broken_hints"] = list(map(_broken_hint, verdict.broken_hints))
    if verdict.counterexample:
        return data | {"counterexample": _counterexample(verdict.counterexample)}
    if verdict.coverage:
        return data | {"coverage": vars(verdict.coverage)}
    primes = {"primes": verdict.primes} if verdict.primes else {}
    return data | {"proof": _cases(verdict.proof), "ran_to_end": verdict.ran_to_end} | primes


def _position(statement: Stmt | None) -> dict[str, object]:
    span = statement.span if statement else None
    return {"line": span and span.line, "column": span and span.column}


def _place(place: Place) -> dict[str, object]:
    return {"kind": place.kind, **_position(place.statement)}


def _cases(cases: Sequence[Case]) -> list[dict[str, object]]:
    return [
        {
            "places": [_place(place) for place in case.places],
            "condition": str(case.condition),
            "steps": case.steps,
            "rank": [str(part) for part in case.rank],
        }
        for case in cases
    ]


def _broken_hint(hint: BrokenHint) -> dict[str, object]:
    evidence = {"state": hint.state, "before": hint.before, "reached": hint.reached}
    return {**_position(hint.loop.statement), "when": hint.when, **evidence}


def _counterexample(found: Counterexample) -> dict[str, object]:
    pairs = zip(found.outcomes, found.statements, strict=True)
    return {
        "state": found.state,
        "inputs": found.inputs,
        "choices": found.choices,
        "events": found.events,
        "outcomes": [_outcome(outcome) | _position(statement) for outcome, statement in pairs],
        "differing": found.differing,
    }


def _outcome(outcome: object) -> dict[str, object]:
    match outcome:
        case In():
            return {"kind": "input"}
        case Choose():
            return {"kind": "choice"}
        case Out(value):
            return {"kind": "output", "value": value}
        case HostCall(name, arguments):
            return {"kind": "call", "name": name, "arguments": arguments}
        case AssertionFailed():
            return {"kind": "assertion"}
        case State():
            return {"kind": "end", "state": outcome}
        case Hang(_, state, period, recurrent):
            evidence = {"period": period, "recurrent": _cases(recurrent)}
            return {"kind": "hang", "state": state, **evidence}
    return {"kind": "failure"}
