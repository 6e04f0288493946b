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
from typing import TypeAlias
from weakref import WeakSet

import anyio
from anyio.lowlevel import RunVar, checkpoint

from whilegen import (
    Choose,
    Delay,
    HostCall,
    HostCallFailed,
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

from .driving import as_input, check_resumption, choice_source, not_an_event
from .functions import Functions, begin, check_functions, finish
from .guard import Guard
from .result import Result, ended, failed, paused
from .script import Script
from .turns import SLICE_SECONDS, wait_for_turn

__all__ = ["Result", "drive", "run"]

_Receive: TypeAlias = Callable[[], Awaitable[int]]
_Send: TypeAlias = Callable[[int | str], Awaitable[object]]
_Call: TypeAlias = Callable[[HostCall], Awaitable[int]]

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
    functions: Functions | None = None,
) -> Result:
    """Like `scripted.run`, handing the event loop back about every millisecond.

    Outputs are appended to `outputs`, which is the result's list too. A cancelled run has no
    result, so to keep what it did, pass a list of your own and an iterator, which is read lazily.
    An output that would make the list longer than `max_outputs` is withdrawn and the run is
    "paused": a machine yields it again when resumed. `functions` may be async, as for `drive`.

    Cancelling a run that waits in an async generator ends that generator, as Python always does.
    To ask it for more is then a ProtocolError, so that lost input is not taken for the end.

    The resumption is always closed. ProtocolError, and whatever the iterables raise, escape.
    """
    check_resumption(resumption)
    collected = [] if outputs is None else outputs

    async def collect(value: int | str) -> None:
        if len(collected) >= script.watch and not script.has_room():
            raise _Full
        collected.append(value)

    with closing(resumption), split_long_steps():
        sides, call = choice_source(choices, seed), _caller(functions)
        if isinstance(inputs, AsyncIterable):
            script, receive = Script(resumption, (), collected, max_outputs), _async_reader(inputs)
        else:
            script = Script(resumption, inputs, collected, max_outputs)
            receive = _reader(script.inputs)
        try:
            if isinstance(inputs, AsyncIterable) or functions:
                guard = Guard(_GRACE_SECONDS)
                receive, call = guard.protect(receive), guard.protect(call)
                result = await guard.run(
                    lambda: _drive(resumption, receive, collect, call, sides, script)
                )
            else:
                result = await _drive(resumption, receive, collect, call, sides, script)
        finally:
            script.collect()
    return result._replace(outputs=collected)


async def drive(
    resumption: Resumption,
    receive: _Receive,
    send: _Send,
    *,
    choices: Iterable[int] | None = None,
    seed: int | None = None,
    grace: float = _GRACE_SECONDS,
    functions: Functions | None = None,
) -> Result:
    """Drive a resumption with `await receive()` for each input and `await send(value)` for each
    output. `receive` raises EOFError at the end of input. The result lists no outputs.

    An input is taken if `receive` returns it, and an output is delivered if `send` returns. When
    either raises or is cancelled, a machine stands before that step and will make the call again.
    Cancellation never interrupts a call in its first `grace` seconds, so a call that does its work
    and then waits briefly is not repeated. Both are called in a child task. All that holds for
    `functions` too, which answer the calls of an `extern` and may be async.

    The resumption is always closed. InputError from `receive` fails the run. ProtocolError, and
    whatever else the two callables raise, escape as they are.
    """
    check_resumption(resumption)
    with closing(resumption), split_long_steps():
        guard, sides = Guard(grace), choice_source(choices, seed)
        receive, send = guard.protect(receive), guard.protect(send)
        call = guard.protect(_caller(functions))
        return await guard.run(lambda: _drive(resumption, receive, send, call, sides, None))


class _Full(Exception):
    """There is no room for another output."""


async def _drive(
    resumption: Resumption,
    receive: _Receive,
    send: _Send,
    call: _Call,
    sides: Iterator[int],
    script: Script | None,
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
            if script and script.batch and type(event) is Delay:
                script.collect()
            if monotonic() >= due:
                # After I/O the time may have gone in waiting, which is no reason to queue.
                await (wait_for_turn(_queue()) if silent else checkpoint())
                due, silent = monotonic() + _DUE_SECONDS, True
                if script:
                    script.look_ahead()  # Another task may have changed the list.
            if type(event) is Delay:
                steps += event.steps
                continue
            if type(event) is Out:
                silent = False
                await send(event.value)
            elif type(event) is In:
                silent = False
                if script:
                    script.has_read = True
                reply = as_input(await receive())
            elif type(event) is Choose:
                reply = _next(sides)
            elif type(event) is HostCall:
                silent = False
                reply = await call(event)
            else:
                raise not_an_event(event)
            steps += 1
        except BaseException as error:
            state = withdraw(resumption, event)
            if isinstance(error, _Full):
                return paused("outputs", [], steps, state)
            if isinstance(error, EOFError) and type(event) is not Out:
                return Result("waiting", [], steps, state)
            if (
                isinstance(error, HostCallFailed if type(event) is HostCall else InputError)
                and type(event) is not Out
            ):
                return failed(error, [], steps, state)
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


def _caller(functions: Functions | None) -> _Call:
    check_functions(functions)

    async def call(event: HostCall) -> int:
        result = begin(functions, event)
        return result if isinstance(result, int) else await finish(event, result)

    return call


def _reader(values: Iterator[int]) -> _Receive:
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
