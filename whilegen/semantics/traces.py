"""Section 2: the trace interpreters, for While without input, output or choice.

A trace is a lazy iterator of states: the one before each step, and last the final one, if the
program ends. So the paper's `Delay s t` yields `s`, and its `Nil s` yields `s` and stops.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator, Mapping

from ..errors import RunError
from ..syntax.nodes import (
    Assign,
    If,
    Repeat,
    Seq,
    Skip,
    Stmt,
    While,
    as_program,
    statements,
)
from .expressions import evaluate
from .smallstep import DelayConf, RetConf, red
from .state import State, as_state
from .stopping import note_state


def big_step_trace(program: Stmt, state: Mapping[str, int] | None = None) -> Iterator[State]:
    """Section 2.1: the trace of a program, by recursion over its syntax."""
    start = as_state(state)
    return _from(start, _eval(as_program(program), start))


def small_step_trace(program: Stmt, state: Mapping[str, int] | None = None) -> Iterator[State]:
    """Section 2.2: the trace of a program, by calling `red` again and again."""
    start = as_state(state)
    return _from(start, _norm(as_program(program), start))


def _from(state: State, later: Iterator[State]) -> Iterator[State]:
    """A trace is never empty: the first state, then the one after each step."""
    yield state
    try:
        for state in later:
            yield state
    except RunError as error:
        note_state(error, state)
        raise


def _eval(statement: Stmt, state: State) -> Generator[State, None, State]:
    match statement:
        case Skip():
            pass
        case Assign(name, expression):
            state = state.set(name, evaluate(expression, state))
            yield state
        case Seq():
            for part in statements(statement):
                state = yield from _eval(part, state)
        case If(test, then, otherwise):
            branch = then if evaluate(test, state) else otherwise
            yield state
            state = yield from _eval(branch, state)
        case While(test, body):
            while evaluate(test, state):
                yield state
                state = yield from _eval(body, state)
            yield state
        case Repeat(body, test):
            done = 0
            while not done:
                state = yield from _eval(body, state)
                done = evaluate(test, state)
                yield state
        case _:
            raise _interactive(statement)
    return state


def _norm(statement: Stmt, state: State) -> Iterator[State]:
    while True:
        match red(statement, state):
            case DelayConf(statement, state):
                yield state
            case RetConf():
                return
            case _:
                raise _interactive(_first_to_step(statement))


def _first_to_step(statement: Stmt) -> Stmt:
    first = next(part for part in statements(statement) if not isinstance(part, Skip))
    return _first_to_step(first.body) if isinstance(first, Repeat) else first


def _interactive(statement: Stmt) -> RunError:
    return RunError(
        "a trace holds only states, so it cannot show input, output or a choice",
        statement.span,
        hint="big_step and small_step run interactive programs",
    )
