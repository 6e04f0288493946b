"""Section 2: the trace interpreters, for While without input, output or choice.

A trace is a lazy iterator of states: the one before each step, and last the final one, if the
program ends. So the paper's `Delay s t` yields `s`, and its `Nil s` yields `s` and stops.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator
from typing import assert_never, cast

from ..errors import RunError
from ..syntax.nodes import (
    Assign,
    Choice,
    If,
    Input,
    Node,
    Output,
    PaperStmt,
    Repeat,
    Seq,
    Skip,
    Stmt,
    While,
    as_program,
    in_the_paper,
)
from .configurations import DelayConf, RetConf
from .events import Delay
from .expressions import evaluate
from .larger.bigstep import Evaluation
from .larger.smallstep import as_runnable, next_statement
from .smallstep import red
from .state import State, StateLike, as_state
from .stopping import note_state, within_stack


def big_step_trace(program: Stmt, state: StateLike | None = None) -> Iterator[State]:
    """Section 2.1: the trace of a program, by recursion over its syntax."""
    program, start = as_program(program), as_state(state)
    later = _eval if in_the_paper(program) else _eval_larger
    return _from(start, within_stack(later(program, start)))


def small_step_trace(program: Stmt, state: StateLike | None = None) -> Iterator[State]:
    """Section 2.2: the trace of a program, by calling `red` again and again."""
    start = as_state(state)
    return _from(start, _norm(as_runnable(program), start))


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
    match node := cast(PaperStmt, statement):
        case Skip():
            pass
        case Assign(name, expression):
            state = state.set(name, evaluate(expression, state))
            yield state
        case Seq():
            for part in node.parts():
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
        case Input() | Output() | Choice():
            raise _interactive(node)
        case _:
            assert_never(node)
    return state


def _norm(statement: Stmt, state: State) -> Iterator[State]:
    while True:
        match red(statement, state):
            case DelayConf(statement, state):
                yield state
            case RetConf():
                return
            case _:
                raise _interactive(next_statement(statement) or statement)


def _eval_larger(program: Stmt, state: State) -> Generator[State, None, State]:
    """Not in the paper: the states that the whole language's interpreter passes through."""
    run = Evaluation(program, state)
    for event in run.resumption():
        if not isinstance(event, Delay):
            raise _interactive(run.interacting)
        yield run.after_delay
    return run.after_delay


def _interactive(node: Node) -> RunError:
    return RunError(
        "a trace holds only states, so it cannot show input, output, a choice or a host call",
        node.span,
        hint="big_step and small_step run interactive programs",
    )
