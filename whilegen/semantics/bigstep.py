"""Section 3.1: the big-step interpreter.

The paper needs `seque`, `loop` and `loopseq` to graft a continuation onto every leaf of a
resumption. That is what `yield from` does.

A program that uses more than the paper's statements is run by larger/bigstep.py.
"""

from __future__ import annotations

from typing import assert_never, cast

from ..errors import RunError
from ..syntax.nodes import (
    Assign,
    Choice,
    If,
    Input,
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
from .events import CHOOSE, DELAY, IN, Out, Resumption, choice_reply, input_reply
from .expressions import evaluate
from .larger.bigstep import Evaluation
from .state import State, StateLike, as_state
from .stopping import Withdrawn, note_state, within_stack


def big_step(program: Stmt, state: StateLike | None = None) -> Resumption:
    """The resumption of a program, by recursion over its syntax: one `Delay(1)` a silent step."""
    program, start = as_program(program), as_state(state)
    if in_the_paper(program):
        return within_stack(_eval(program, start))
    return within_stack(Evaluation(program, start).resumption())


def _eval(statement: Stmt, state: State) -> Resumption:
    try:
        match node := cast(PaperStmt, statement):
            case Assign():
                value = evaluate(node.value, state)
                yield DELAY
                return state.set(node.name, value)
            case Seq():
                for part in node.parts():
                    state = yield from _eval(part, state)
                return state
            case If():
                branch = node.then if evaluate(node.test, state) else node.otherwise
                yield DELAY
                return (yield from _eval(branch, state))
            case Skip():
                return state
            case While():
                while evaluate(node.test, state):
                    yield DELAY
                    state = yield from _eval(node.body, state)
                yield DELAY
                return state
            case Input():
                return state.set(node.name, input_reply((yield IN)))
            case Output():
                what = node.value
                yield Out(what if isinstance(what, str) else evaluate(what, state))
                return state
            case Repeat():  # Exercise 1.
                while True:
                    state = yield from _eval(node.body, state)
                    done = evaluate(node.test, state)
                    yield DELAY
                    if done:
                        return state
            case Choice():  # Exercise 2.
                branch = node.right if choice_reply((yield CHOOSE)) else node.left
                return (yield from _eval(branch, state))
            case _:
                assert_never(node)
    except (RunError, Withdrawn) as stop:
        note_state(stop, state)
        raise
