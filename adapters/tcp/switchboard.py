"""Answers many sockets from one task.

Waking a task for each line costs more than the line does: Trio arms the socket anew, schedules the
task and unwinds its awaits. So a connection that waits for input leaves a function here, and its
task sleeps for as long as that function can deal with what comes. Where there is no epoll, the task
calls the same function itself.
"""

from __future__ import annotations

import select
import socket
from collections.abc import Callable
from time import monotonic

import trio

from ..turns import SLICE_SECONDS


class _Watch:
    __slots__ = ("active", "done", "error", "on_readable")

    def __init__(self, on_readable: Callable[[], bool]) -> None:
        self.on_readable = on_readable
        self.active = trio.current_time()
        self.done = trio.Event()
        self.error: Exception | None = None


class Switchboard:
    """`run` must be running while anything is watched, and `close` be called after both."""

    def __init__(self) -> None:
        self._epoll = select.epoll() if hasattr(select, "epoll") else None
        self._watches: dict[int, _Watch] = {}
        self.noticed_at = 0.0  # When the socket that is being answered was found readable.

    def close(self) -> None:
        if self._epoll is not None:
            self._epoll.close()

    async def watch(
        self, sock: socket.socket, on_readable: Callable[[], bool], patience: float
    ) -> bool:
        """Call `on_readable` each time that `sock` may be readable, for as long as it returns true.

        Returns false if `patience` seconds pass with no call. What the function raises escapes.
        """
        if self._epoll is None:
            return await self._watch_alone(sock, on_readable, patience)
        self._epoll.register(sock, select.EPOLLIN)
        watch = self._watches[sock.fileno()] = _Watch(on_readable)
        try:
            while not watch.done.is_set() and trio.current_time() < watch.active + patience:
                with trio.move_on_at(watch.active + patience):
                    await watch.done.wait()
        finally:
            if not watch.done.is_set():
                self._forget(sock.fileno())
        if watch.error is not None:
            raise watch.error
        return watch.done.is_set()

    async def run(self) -> None:
        if self._epoll is None:
            return
        poll, watches = self._epoll.poll, self._watches
        while True:
            await trio.lowlevel.wait_readable(self._epoll)
            now, due = trio.current_time(), monotonic() + SLICE_SECONDS
            while ready := poll(0):
                self.noticed_at = monotonic()
                for descriptor, _ in ready:
                    if monotonic() >= due:
                        await trio.lowlevel.checkpoint()
                        now, due = trio.current_time(), monotonic() + SLICE_SECONDS
                    watch = watches.get(descriptor)
                    if watch is None:  # It left during that checkpoint.
                        continue
                    watch.active = now
                    try:
                        if watch.on_readable():
                            continue
                    except Exception as error:
                        watch.error = error
                    self._forget(descriptor)
                    watch.done.set()

    def _forget(self, descriptor: int) -> None:
        assert self._epoll is not None
        self._epoll.unregister(descriptor)
        del self._watches[descriptor]

    async def _watch_alone(
        self, sock: socket.socket, on_readable: Callable[[], bool], patience: float
    ) -> bool:
        while True:
            with trio.move_on_after(patience) as waiting:
                await trio.lowlevel.wait_readable(sock)
            if waiting.cancelled_caught:
                return False
            self.noticed_at = monotonic()
            if not on_readable():
                return True
