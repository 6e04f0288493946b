"""The resumptions that section 3 writes by hand, as plain generators.

The paper's listings of `echo` and `echo'` test `v == 0` the wrong way round for its prose, which
says that input 0 ends the echo. These follow the prose.
"""

from __future__ import annotations

from collections.abc import Mapping

from .events import Delay, In, Out, Resumption, input_reply
from .state import State


def bot() -> Resumption:
    """Diverges silently."""
    while True:
        yield Delay()


def rep(value: int) -> Resumption:
    """Outputs `value` for ever, after two delays each time."""
    while True:
        yield Delay()
        yield Delay()
        yield Out(value)


def rep_prime(value: int) -> Resumption:
    """The paper's `rep'`: like `rep`, with one delay."""
    while True:
        yield Delay()
        yield Out(value)


def echo(state: Mapping[str, int] | None = None) -> Resumption:
    """Echoes its input, and returns `state` when that is 0."""
    while True:
        value = input_reply((yield In()))
        yield Delay()
        if value == 0:
            return State(state)
        yield Out(value)


def echo_prime() -> Resumption:
    """The paper's `echo'`: like `echo`, but diverges when the input is 0."""
    yield from echo()
    return (yield from bot())
