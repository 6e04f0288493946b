"""Section 3.1: the big-step interpreter.

The paper needs `seque`, `loop` and `loopseq` to graft a continuation onto every leaf of a
resumption. That is what `yield from` does.
"""

from __future__ import annotations

from collections.abc import Mapping

from ..errors import RunError
from ..syntax.nodes import (
    Assign,
    Choice,
    If,
    Input,
    Output,
    Repeat,
    Seq,
    Stmt,
    While,
    as_program,
    statements,
)
from .events import CHOOSE, DELAY, IN, Out, Resumption, choice_reply, input_reply
from .expressions import evaluate
from .state import State, as_state
from .stopping import Withdrawn, note_state


def big_step(program: Stmt, state: Mapping[str, int] | None = None) -> Resumption:
    """The resumption of a program, by recursion over its syntax: one `Delay(1)` a silent step."""
    return _eval(as_program(program), as_state(state))


def _eval(statement: Stmt, state: State) -> Resumption:
    try:
        match statement:
            case Assign(name, expression):
                value = evaluate(expression, state)
                yield DELAY
                return state.set(name, value)
            case Seq():
                for part in statements(statement):
                    state = yield from _eval(part, state)
                return state
            case If(test, then, otherwise):
                branch = then if evaluate(test, state) else otherwise
                yield DELAY
                return (yield from _eval(branch, state))
            case While(test, body):
                while evaluate(test, state):
                    yield DELAY
                    state = yield from _eval(body, state)
                yield DELAY
                return state
            case Input(name):
                return state.set(name, input_reply((yield IN)))
            case Output(what):
                yield Out(what if isinstance(what, str) else evaluate(what, state))
                return state
            case Repeat(body, test):  # Exercise 1.
                while True:
                    state = yield from _eval(body, state)
                    done = evaluate(test, state)
                    yield DELAY
                    if done:
                        return state
            case Choice(left, right):  # Exercise 2.
                branch = right if choice_reply((yield CHOOSE)) else left
                return (yield from _eval(branch, state))
            case _:  # Skip.
                return state
    except (RunError, Withdrawn) as stop:
        note_state(stop, state)
        raise
