"""Runs a resumption as a task that shares its event loop, under Trio or asyncio.

The invariant: at every `await`, the driver holds exactly one event that it has not yet taken. A
reply goes to the resumption with no `await` in between, and whatever interrupts an `await`
withdraws that event. So a machine always stands just after the last input or output that really
happened, and can be resumed.
"""

from __future__ import annotations

from collections.abc import AsyncIterable, Awaitable, Callable, Iterable, Iterator
from contextlib import closing
from time import monotonic
from types import AsyncGeneratorType
from typing import Any, TypeAlias
from weakref import WeakSet

import anyio
from anyio.lowlevel import RunVar, checkpoint

from whilegen import (
    Choose,
    Delay,
    In,
    InputError,
    Out,
    OutOfSteps,
    ProtocolError,
    Resumption,
    RunError,
    split_long_steps,
    withdraw,
)

from .driving import as_input, check_count, check_resumption, choice_source, not_an_event
from .result import Result, ended
from .turns import SLICE_SECONDS, wait_for_turn

__all__ = ["Result", "drive", "run"]

_Receive: TypeAlias = Callable[[], Awaitable[int]]
_Send: TypeAlias = Callable[[int | str], Awaitable[object]]

_GRACE_SECONDS = 0.05
_DUE_SECONDS = SLICE_SECONDS / 2  # So that one Delay of a machine, about a slice long, ends a turn.
_turns: RunVar[anyio.Lock] = RunVar("whilegen's turns")
# A cancellation that reaches an async generator ends it, and it then looks merely exhausted.
_cancelled_generators: WeakSet[object] = WeakSet()


async def run(
    resumption: Resumption,
    inputs: Iterable[int] | AsyncIterable[int] = (),
    *,
    choices: Iterable[int] | None = None,
    seed: int | None = None,
    outputs: list[int | str] | None = None,
    max_outputs: int | None = None,
) -> Result:
    """Like `scripted.run`, handing the event loop back about every millisecond.

    `inputs` is read lazily, a value for each `In`. Outputs are appended to `outputs`, which is the
    result's list too. A cancelled run has no result, so to keep what it did, pass a list of your
    own and an iterator. An output that would make the list longer than `max_outputs` is withdrawn
    and the run is "paused": a machine yields it again when resumed.

    Cancelling a run that waits in an async generator ends that generator, as Python always does.
    To ask it for more is then a ProtocolError, so that lost input is not taken for the end.

    The resumption is always closed. ProtocolError, and whatever the iterables raise, escape.
    """
    check_resumption(resumption)
    collected = [] if outputs is None else outputs
    if max_outputs is not None:
        check_count("max_outputs", max_outputs, 0)

    async def collect(value: int | str) -> None:
        if max_outputs is not None and len(collected) >= max_outputs:
            raise _Full
        collected.append(value)

    with closing(resumption), split_long_steps():
        sides = choice_source(choices, seed)
        if isinstance(inputs, AsyncIterable):
            guard = _Guard(_GRACE_SECONDS)
            receive = guard.protect(_async_reader(inputs))
            result = await guard.run(lambda: _drive(resumption, receive, collect, sides))
        else:
            result = await _drive(resumption, _reader(inputs), collect, sides)
    return result._replace(outputs=collected)


async def drive(
    resumption: Resumption,
    receive: _Receive,
    send: _Send,
    *,
    choices: Iterable[int] | None = None,
    seed: int | None = None,
    grace: float = _GRACE_SECONDS,
) -> Result:
    """Drive a resumption with `await receive()` for each input and `await send(value)` for each
    output. `receive` raises EOFError at the end of input. The result lists no outputs.

    An input is taken if `receive` returns it, and an output is delivered if `send` returns. When
    either raises or is cancelled, a machine stands before that step and will make the call again.
    Cancellation never interrupts a call in its first `grace` seconds, so a call that does its work
    and then waits briefly is not repeated. Both are called in a child task.

    The resumption is always closed. InputError from `receive` fails the run. ProtocolError, and
    whatever else the two callables raise, escape as they are.
    """
    check_resumption(resumption)
    with closing(resumption), split_long_steps():
        guard, sides = _Guard(grace), choice_source(choices, seed)
        receive, send = guard.protect(receive), guard.protect(send)
        return await guard.run(lambda: _drive(resumption, receive, send, sides))


class _Full(Exception):
    """There is no room for another output."""


async def _drive(
    resumption: Resumption, receive: _Receive, send: _Send, sides: Iterator[int]
) -> Result:
    await checkpoint()
    steps = 0
    reply: int | None = None
    due, silent = monotonic() + _DUE_SECONDS, True
    while True:
        try:
            event = resumption.send(reply)
        except (StopIteration, OutOfSteps, RunError) as stop:
            return ended(stop, [], steps)
        reply = None
        try:
            if monotonic() >= due:
                # After I/O the time may have gone in waiting, which is no reason to queue.
                await (wait_for_turn(_queue()) if silent else checkpoint())
                due, silent = monotonic() + _DUE_SECONDS, True
            if type(event) is Delay:
                steps += event.steps
                continue
            if type(event) is Out:
                silent = False
                await send(event.value)
            elif type(event) is In:
                silent = False
                reply = as_input(await receive())
            elif type(event) is Choose:
                reply = _next(sides)
            else:
                raise not_an_event(event)
            steps += 1
        except BaseException as error:
            state = withdraw(resumption, event)
            if isinstance(error, _Full):
                return Result("paused", [], steps, state)
            if isinstance(error, EOFError) and type(event) is not Out:
                return Result("waiting", [], steps, state)
            if isinstance(error, InputError) and type(event) is not Out:
                return Result("failed", [], steps, state, error)
            raise


def _queue() -> anyio.Lock:
    queue = _turns.get(None)
    if queue is None:
        _turns.set(queue := anyio.Lock())
    return queue


def _next(values: Iterator[int]) -> int:
    try:
        return next(values)
    except StopIteration:
        raise EOFError from None


def _reader(inputs: Iterable[int]) -> _Receive:
    values = iter(inputs)

    async def receive() -> int:
        return _next(values)

    return receive


def _async_reader(inputs: AsyncIterable[int]) -> _Receive:
    values = aiter(inputs)

    async def receive() -> int:
        try:
            return await anext(values)
        except StopAsyncIteration:
            if isinstance(values, AsyncGeneratorType) and values in _cancelled_generators:
                raise ProtocolError(
                    "the async generator of inputs was ended when an earlier run was cancelled: "
                    "make a new one, or read from a queue or a channel, which outlives a wait"
                ) from None
            raise EOFError from None
        except anyio.get_cancelled_exc_class():
            if isinstance(values, AsyncGeneratorType):
                _cancelled_generators.add(values)
            raise

    return receive


class _Guard:
    """Holds a cancellation back while a protected call is young.

    No cancel scope shields a task from asyncio's own `Task.cancel`. So the work runs in a shielded
    child, and the caller's task takes the cancellation, of whatever kind, and passes it on.
    """

    def __init__(self, grace: float) -> None:
        if not grace >= 0:
            raise ProtocolError("grace must be a number of seconds, 0 or more")
        self._grace = grace
        self._scope = anyio.CancelScope(shield=True)
        self._safe_until: float | None = None
        self._cancelled = False

    def protect(self, function: Callable[..., Awaitable[Any]]) -> Callable[..., Awaitable[Any]]:
        async def call(*arguments: object) -> Any:
            while self._cancelled:
                await checkpoint()  # Raises: no new call starts.
            self._safe_until = anyio.current_time() + self._grace
            try:
                pending = function(*arguments)
                if not hasattr(pending, "__await__"):
                    raise ProtocolError("receive and send must be async functions")
                return await pending
            finally:
                self._safe_until = None
                if self._cancelled:
                    self._scope.cancel()

        return call

    async def run(self, work: Callable[[], Awaitable[Result]]) -> Result:
        results: list[Result] = []
        errors: list[BaseException] = []
        done = anyio.Event()

        async def child() -> None:
            try:
                with self._scope:
                    results.append(await work())
            except BaseException as error:  # The task group would wrap it in a group.
                errors.append(error)
            done.set()

        await checkpoint()
        try:
            async with anyio.create_task_group() as group:
                group.start_soon(child)
                try:
                    await done.wait()
                except BaseException:
                    self._cancel()
                    raise
        finally:
            if errors:
                raise errors[0]
        return results[0]

    def _cancel(self) -> None:
        self._cancelled = True
        if self._safe_until is None:
            self._scope.cancel()
        else:
            # Even an old call gets a moment: what it waited for may have come in this very round.
            self._scope.deadline = max(self._safe_until, anyio.current_time() + SLICE_SECONDS)
