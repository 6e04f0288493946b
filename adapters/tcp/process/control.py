"""The first process of a server: what it sets up for itself, and the signals that it obeys."""

from __future__ import annotations

import os
import signal
import socket
import sys
from collections.abc import AsyncIterator, Callable
from contextlib import suppress

import trio

from whilegen import WhileError
from whilegen.syntax import printable

from .. import kernel
from ..connection import log
from ..reception import SPARE_DESCRIPTORS
from .crew import Crew
from .metrics import Metrics
from .service import Service

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_RELOAD_SIGNALS = () if sys.platform == "win32" else (signal.SIGHUP,)


def ignore_hangups() -> None:
    """By default SIGHUP kills, which it must not do before or after `operate` either."""
    for number in _RELOAD_SIGNALS:
        signal.signal(number, signal.SIG_IGN)


def fill_standard_descriptors() -> None:
    """A socket would get the number of one that is closed, and with it the log, say."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)


def make_room_for(connections: int) -> str | None:
    """Raise the limit on open files, which workers inherit. Returns a warning if it is too low."""
    refusal = kernel.allow_more_descriptors()
    allowed = kernel.max_descriptors()
    if allowed >= connections + SPARE_DESCRIPTORS:
        return None
    why = f"raising that failed: {refusal}" if refusal else "that is the hard limit"
    return f"only {allowed:,} files may be open ({why}), too few for {connections:,} connections"


def operate(
    crew: Crew,
    grace: float,
    reload: Callable[[], Service],
    metrics_listener: socket.socket | None,
    on_ready: Callable[[], None],
) -> None:
    """Run `crew` until a signal stops it: the first gently, and a second at once.

    SIGHUP calls `reload` on a thread, and the crew adopts the result. A WhileError that ends the
    crew escapes as it is.
    """
    try:
        trio.run(_Control(crew, grace, reload).run, metrics_listener, on_ready)
    except* WhileError as errors:
        failure = first_of(errors)
    else:
        return
    raise failure


def first_of(error: BaseException) -> BaseException:
    """The first error inside the groups that nurseries wrap around it."""
    return first_of(error.exceptions[0]) if isinstance(error, BaseExceptionGroup) else error


class _Control:
    def __init__(self, crew: Crew, grace: float, reload: Callable[[], Service]) -> None:
        self._crew = crew
        self._grace = grace
        self._reload = reload
        self._metrics = Metrics(crew)
        # Signals that come during a reload make one more, which sees the files as they are then.
        self._ask_for_reload, self._reloads_wanted = trio.open_memory_channel[None](1)

    async def run(self, listener: socket.socket | None, on_ready: Callable[[], None]) -> None:
        with trio.open_signal_receiver(*STOP_SIGNALS, *_RELOAD_SIGNALS) as signals:
            async with trio.open_nursery() as nursery:
                nursery.start_soon(self._obey, signals)
                nursery.start_soon(self._keep_reloading)
                if listener is not None:
                    nursery.start_soon(self._metrics.serve, listener)
                await self._crew.run(on_ready)
                nursery.cancel_scope.cancel()

    async def _obey(self, signals: AsyncIterator[int]) -> None:
        async for number in signals:
            if number in STOP_SIGNALS:
                self._crew.stop(self._grace)
                self._grace = 0
            else:
                with suppress(trio.WouldBlock):
                    self._ask_for_reload.send_nowait(None)

    async def _keep_reloading(self) -> None:
        async for _ in self._reloads_wanted:
            try:
                service = await trio.to_thread.run_sync(self._reload, abandon_on_cancel=True)
                await self._crew.adopt(service)
            except Exception as error:
                self._metrics.count_reload("failed")
                crash = None if isinstance(error, WhileError) else error
                message = "error: cannot reload, so nothing changes: %s"
                log.error(message, printable(str(error)), exc_info=crash)
            else:
                self._metrics.count_reload("done")
                log.warning("reloaded")  # At this level, --quiet does not hide it.
