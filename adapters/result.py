"""How a run ended, in the same words for every adapter."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal, NamedTuple, TypeAlias

from whilegen import OutOfSteps, RunError, State, WhileError

from .wording import exact_repr

Status: TypeAlias = Literal["returned", "waiting", "paused", "failed"]


class Result(NamedTuple):
    """What a driver saw of one resumption.

    `status` is "returned" if the program ended, "waiting" if it wants an input or a choice and
    there are no more, "paused" if a budget is spent, and "failed" if a step or an input was bad.
    Only a failed run has an `error`. `steps` counts the events that the driver took. `state` is
    where the run stands, or None if a hand-written resumption stopped early and cannot tell.
    """

    status: Status
    outputs: list[int | str]
    steps: int
    state: State | None
    error: WhileError | None = None

    def __repr__(self) -> str:
        return exact_repr(self)


def ended(
    stop: StopIteration | OutOfSteps | RunError, outputs: list[int | str], steps: int
) -> Result:
    """The result of a resumption that raised `stop`."""
    if isinstance(stop, StopIteration):
        final = stop.value  # A hand-written resumption may well return a plain dictionary.
        if type(final) is not State and isinstance(final, Mapping):
            final = State(final)
        return Result("returned", outputs, steps, final)
    if isinstance(stop, OutOfSteps):
        return Result("paused", outputs, steps, stop.state)
    return Result("failed", outputs, steps, stop.state, stop)
