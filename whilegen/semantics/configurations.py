"""The paper's `Lconf`: what one step does, and what is left to do after it."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from ..syntax.integers import show
from ..syntax.nodes import Stmt
from .events import HostCall, In
from .state import State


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


class AskConf(NamedTuple):
    """Not in the paper: a host call, or an input to a local variable.

    The answer goes to no global, so it decides the statement that goes on in `state`: that is
    `resume(answer)`.
    """

    event: HostCall | In
    resume: Callable[[int], Stmt]
    state: State


Configuration: TypeAlias = RetConf | InConf | OutConf | DelayConf | ChooseConf | AskConf
