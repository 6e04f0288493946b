"""Section 3.2: the small-step interpreter. It is the definition that every engine is held to.

A program that uses more than the paper's statements is reduced by larger/smallstep.py.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import assert_never, cast

from ..errors import RunError, out_of_stack
from ..syntax.nodes import (
    SKIP,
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
    in_the_paper,
    join,
)
from .configurations import AskConf, ChooseConf, Configuration, DelayConf, InConf, OutConf, RetConf
from .events import CHOOSE, DELAY, IN, Out, Resumption, choice_reply, input_reply, integer_reply
from .expressions import evaluate
from .larger import smallstep as larger
from .state import State, StateLike, as_state
from .stopping import Withdrawn, note_state


def red(statement: Stmt, state: StateLike | None = None) -> Configuration:
    """One step of a statement, as a labelled configuration. A step that fails raises RunError."""
    try:
        return _reducer(statement)(statement, as_state(state))
    except RecursionError:
        raise out_of_stack(RunError) from None


def _reducer(statement: Stmt) -> Callable[[Stmt, State], Configuration]:
    """`red` without its checks, for a statement and all that it reduces to."""
    return _red if in_the_paper(statement) else larger.red


def _red(statement: Stmt, state: State) -> Configuration:
    """Where the paper recurses into the left of a sequence, this carries the right along as `rest`.

    The result differs only in brackets and spent `skip`s, and a step takes constant time.
    """
    rest: Stmt = SKIP
    while True:
        match node := cast(PaperStmt, statement):
            case Seq():
                statement, rest = node.first, _then(node.second, rest)
            case Assign():
                return DelayConf(rest, state.set(node.name, evaluate(node.value, state)))
            case If():
                branch = node.then if evaluate(node.test, state) else node.otherwise
                return DelayConf(_then(branch, rest), state)
            case While():
                if evaluate(node.test, state):
                    return DelayConf(_then(node.body, _then(node, rest)), state)
                return DelayConf(rest, state)
            case Input():
                return InConf(rest, partial(state.set, node.name))
            case Output():
                value = node.value if isinstance(node.value, str) else evaluate(node.value, state)
                return OutConf(value, rest, state)
            case Skip():
                if rest is SKIP:
                    return RetConf(state)
                statement, rest = rest, SKIP
            case Repeat():  # Exercise 1.
                statement, rest = node.body, _then(node.loop, rest)
            case Choice():  # Exercise 2.
                return ChooseConf(_then(node.left, rest), _then(node.right, rest), state)
            case _:
                assert_never(node)


def _then(statement: Stmt, rest: Stmt) -> Stmt:
    if rest is SKIP:
        return statement
    return rest if type(statement) is Skip else join(statement, rest)


def small_step(program: Stmt, state: StateLike | None = None) -> Resumption:
    """The resumption of a program, by calling `red` again and again: the paper's `norm`."""
    return _norm(larger.as_runnable(program), as_state(state))


def _norm(statement: Stmt, state: State) -> Resumption:
    reduce = _reducer(statement)
    try:
        while True:
            match step := reduce(statement, state):
                case DelayConf():
                    yield DELAY
                    statement, state = step
                case InConf():
                    statement, state = step.statement, step.update(input_reply((yield IN)))
                case OutConf():
                    yield Out(step.value)
                    statement = step.statement
                case RetConf():
                    return step.state
                case ChooseConf():  # Exercise 2.
                    statement = step.right if choice_reply((yield CHOOSE)) else step.left
                case AskConf():  # Not in the paper.
                    statement = step.resume(integer_reply(step.event, (yield step.event)))
                case _:
                    assert_never(step)
    except (RunError, Withdrawn) as stop:
        note_state(stop, state)
        raise
    except RecursionError:
        error = out_of_stack(RunError)
        error.state = state
        raise error from None
