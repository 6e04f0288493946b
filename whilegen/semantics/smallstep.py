"""Section 3.2: the small-step interpreter. It is the definition that every engine is held to."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple, TypeAlias

from ..errors import RunError
from ..syntax.integers import show
from ..syntax.nodes import (
    SKIP,
    Assign,
    Choice,
    If,
    Input,
    Output,
    Repeat,
    Seq,
    Skip,
    Stmt,
    While,
    as_program,
)
from .events import CHOOSE, DELAY, IN, Out, Resumption, choice_reply, input_reply
from .expressions import evaluate
from .state import State, as_state
from .stopping import Withdrawn, note_state


class RetConf(NamedTuple):
    """`Ret_`: the statement is terminal."""

    state: State


class InConf(NamedTuple):
    """`In_`: `update` gives the state in which `statement` goes on, for an input value."""

    statement: Stmt
    update: Callable[[int], State]


class OutConf(NamedTuple):
    """`Out_`: `value` is output, and `statement` goes on in `state`."""

    value: int | str
    statement: Stmt
    state: State

    def __repr__(self) -> str:
        rest = f"statement={self.statement!r}, state={self.state!r}"
        return f"OutConf(value={show(self.value)}, {rest})"


class DelayConf(NamedTuple):
    """`Delay_`: a silent step, after which `statement` goes on in `state`."""

    statement: Stmt
    state: State


class ChooseConf(NamedTuple):
    """Exercise 2: `left` or `right` goes on in `state`."""

    left: Stmt
    right: Stmt
    state: State


Configuration: TypeAlias = RetConf | InConf | OutConf | DelayConf | ChooseConf


def red(statement: Stmt, state: Mapping[str, int] | None = None) -> Configuration:
    """One step of a statement, as a labelled configuration. A zero divisor raises DivisionByZero.

    Where the paper recurses into the left of a sequence, this carries the right along as `rest`.
    The result differs only in brackets and spent `skip`s, and a step takes constant time.
    """
    now = as_state(state)
    rest: Stmt | None = None
    while True:
        match statement:
            case Seq(first, second):
                statement, rest = first, _then(second, rest)
            case Assign(name, expression):
                return DelayConf(_then(SKIP, rest), now.set(name, evaluate(expression, now)))
            case If(test, then, otherwise):
                return DelayConf(_then(then if evaluate(test, now) else otherwise, rest), now)
            case While(test, body):
                if evaluate(test, now):
                    return DelayConf(_then(body, _then(statement, rest)), now)
                return DelayConf(_then(SKIP, rest), now)
            case Input(name):
                return InConf(_then(SKIP, rest), partial(now.set, name))
            case Output(what):
                value = what if isinstance(what, str) else evaluate(what, now)
                return OutConf(value, _then(SKIP, rest), now)
            case Repeat(body, loop=loop):  # Exercise 1.
                statement, rest = body, _then(loop, rest)
            case Choice(left, right):  # Exercise 2.
                return ChooseConf(_then(left, rest), _then(right, rest), now)
            case _:  # Skip.
                as_program(statement)
                if rest is None:
                    return RetConf(now)
                statement, rest = rest, None


def _then(statement: Stmt, rest: Stmt | None) -> Stmt:
    if rest is None:
        return statement
    return rest if isinstance(statement, Skip) else Seq(statement, rest)


def small_step(program: Stmt, state: Mapping[str, int] | None = None) -> Resumption:
    """The resumption of a program, by calling `red` again and again: the paper's `norm`."""
    return _norm(as_program(program), as_state(state))


def _norm(statement: Stmt, state: State) -> Resumption:
    try:
        while True:
            match red(statement, state):
                case DelayConf(statement, after):
                    yield DELAY
                    state = after
                case InConf(statement, update):
                    state = update(input_reply((yield IN)))
                case OutConf(value, statement, state):
                    yield Out(value)
                case ChooseConf(left, right, state):
                    statement = right if choice_reply((yield CHOOSE)) else left
                case RetConf(state):
                    return state
    except (RunError, Withdrawn) as stop:
        note_state(stop, state)
        raise
