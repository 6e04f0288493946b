"""How a run ended, in the same words for every adapter."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple, TypeAlias

from whilegen import HostCallFailed, OutOfSteps, RunError, State, WhileError

from .wording import exact_repr

Status: TypeAlias = Literal["returned", "waiting", "paused", "failed"]
Reason: TypeAlias = Literal["steps", "time", "outputs"]


class _Fields(NamedTuple):
    status: Status
    outputs: list[int | str]
    steps: int
    state: State | None
    error: WhileError | None = None


class Result(_Fields):
    """What a driver saw of one resumption.

    `status` is "returned" if the program ended, "waiting" if it wants an input or a choice and
    there are no more, "paused" if a limit is reached, and "failed" if a step or an input was bad.
    Only a failed run has an `error`. `steps` counts the events that the driver took. `state` is
    where the run stands, or None if a hand-written resumption stopped early and cannot tell.
    """

    _reason: Reason = "steps"

    @property
    def reason(self) -> Reason | None:
        """The limit that paused the run. It is not one of the tuple's five items."""
        return self._reason if self.status == "paused" else None

    def _replace(self, /, **fields: Any) -> Result:
        result = super()._replace(**fields)
        vars(result).update(vars(self))
        return result

    __replace__ = _replace

    def __repr__(self) -> str:
        fields = exact_repr(self)
        return f"{fields[:-1]}, reason={self.reason!r})" if vars(self) else fields

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        from .notebook.display import result_text

        printer.text(result_text(self))

    def _repr_html_(self) -> str:
        from .notebook.display import result_html

        return result_html(self)


def paused(reason: Reason, outputs: list[int | str], steps: int, state: State | None) -> Result:
    result = Result("paused", outputs, steps, state)
    result._reason = reason
    return result


def failed(error: WhileError, outputs: list[int | str], steps: int, state: State | None) -> Result:
    """The result of a run whose driver could not take an event."""
    if isinstance(error, HostCallFailed):
        error.state = state
    return Result("failed", outputs, steps, state, error)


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
