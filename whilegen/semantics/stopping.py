"""Stopping a resumption early, and learning the state in which it stood."""

from __future__ import annotations

from collections.abc import Generator
from typing import TypeVar

from ..errors import OutOfSteps, ProtocolError, RunError, out_of_stack
from ..syntax.integers import as_integer, format_int
from .events import Delay, Event, Resumption
from .state import State

_Yield = TypeVar("_Yield")
_Send = TypeVar("_Send")
_Result = TypeVar("_Result")


class Withdrawn(BaseException):
    """What `withdraw` throws into a resumption. An engine fills in `state` and lets it pass."""

    def __init__(self, event: Event) -> None:
        self.event = event
        self.state: State | None = None
        self.was_taken = False  # Whether that is the state after the event.


def withdraw(resumption: Resumption, event: Event) -> State | None:
    """Close a resumption without taking `event`, the last one that it yielded.

    Returns the state just before that event, or None if the resumption cannot tell. A machine
    takes back a withdrawn `Out`, and yields it again when resumed; it cannot take back a `Delay`.
    """
    signal = _stop(resumption, event)
    return None if signal.was_taken else signal.state


def interrupt(resumption: Resumption, event: Event) -> tuple[int, State | None]:
    """Like `withdraw`, but a `Delay` that cannot be taken back is taken.

    Returns how many of the event's steps were taken, and the state after them.
    """
    signal = _stop(resumption, event)
    return event.steps if signal.was_taken and isinstance(event, Delay) else 0, signal.state


def _stop(resumption: Resumption, event: Event) -> Withdrawn:
    signal = Withdrawn(event)
    try:
        resumption.throw(signal)
    except (Withdrawn, StopIteration):
        signal.__traceback__ = None  # It would tie the frames, and their machine, into a cycle.
    resumption.close()
    return signal


def note_state(stop: Withdrawn | RunError, state: State) -> None:
    """Record where a run stopped. The innermost frame is the first to speak, and knows best."""
    if stop.state is None:
        stop.state = state


def within_stack(run: Generator[_Yield, _Send, _Result]) -> Generator[_Yield, _Send, _Result]:
    """The same run, failing with a RunError if Python's stack ends. Its `state` is then unknown."""
    try:
        return (yield from run)
    except RecursionError:
        raise out_of_stack(RunError) from None


def out_of_steps(max_steps: int, state: State | None) -> OutOfSteps:
    error = OutOfSteps(f"the budget of {format_int(max_steps)} steps is spent")
    error.state = state
    return error


def count_argument(name: str, value: int, least: int) -> int:
    """An argument that counts something, checked."""
    if (count := as_integer(value)) is None or count < least:
        raise ProtocolError(f"{name} must be an integer, {least} or more")
    return count


def limit(resumption: Resumption, max_steps: int) -> Resumption:
    """The same resumption, raising OutOfSteps where it would take more than `max_steps` steps.

    Only a look at the next event tells whether a resumption is over, so the one inside runs an
    event ahead. For a machine, use `resume(max_steps)`, which stops on the very step.
    """
    if not isinstance(resumption, Generator):
        raise ProtocolError(f"expected a resumption, found {type(resumption).__name__}")
    return _limit(resumption, count_argument("max_steps", max_steps, 0))


def _limit(resumption: Resumption, max_steps: int) -> Resumption:
    left, reply = max_steps, None
    try:
        while True:
            try:
                event = resumption.send(reply)
            except StopIteration as end:
                final: State = end.value
                return final
            except RunError as error:
                if left:
                    raise
                raise out_of_steps(max_steps, error.state) from None
            cost = event.steps if isinstance(event, Delay) else 1
            if cost > left:
                state = withdraw(resumption, event)
                if left:
                    yield Delay(left)
                raise out_of_steps(max_steps, None if left else state)
            left -= cost
            try:
                reply = yield event
            except Withdrawn as signal:
                signal.state = withdraw(resumption, event)
                raise
    finally:
        resumption.close()
