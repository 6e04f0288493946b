"""Accepts clients within the limits, keeps their connections apart, and stops."""

from __future__ import annotations

import errno
import socket
import ssl
from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial
from math import inf
from typing import NoReturn

import trio

from whilegen import split_long_steps

from .. import wire
from ..functions import Functions
from . import kernel
from .connection import Connection, NewRun, Run, Shared, log
from .limits import Limits
from .link import Link, TlsLink
from .listening import ListenError, format_address
from .meter import Meter
from .session import LimitReached, Session
from .switchboard import Switchboard

# Kept free of runs: half for clients that are being refused, and half for the process, which may
# yet have to start the compiler or read a source file for a traceback.
SPARE_DESCRIPTORS = 32

_ACCEPTS_A_ROUND = 4  # Each new run computes for a slice at once.
_LAST_WORDS_SECONDS = 1.0
_RETRY_SECONDS = 0.1
_SETTLE_SECONDS = 0.003
_OUT_OF_RESOURCES = {errno.EMFILE, errno.ENFILE, errno.ENOBUFS, errno.ENOMEM}
_NOT_LISTENING = {errno.EBADF, errno.EINVAL, errno.ENOTSOCK}


class Reception:
    """Serves on `listeners`, and closes them when it stops. No connection's failure ends it.

    A connection keeps the `new_run` and `ssl_context` that it came to, so both may be replaced.
    """

    def __init__(
        self,
        listeners: Sequence[socket.socket],
        new_run: NewRun,
        ssl_context: ssl.SSLContext | None,
        mode: wire.Mode,
        limits: Limits,
        seed: int | None,
        functions: Functions | None,
        meter: Meter | None = None,
    ) -> None:
        self.new_run = new_run
        self.ssl_context = ssl_context
        self.connections: set[Connection] = set()
        self._listeners = listeners
        self._new_session = partial(
            Session, mode=mode, limits=limits, seed=seed, functions=functions
        )
        self._limits = limits
        self._shared = Shared(Switchboard(), limits.idle_timeout or inf, meter)
        self._refusing = 0
        self._accepting = trio.CancelScope()
        self._grace = trio.CancelScope()
        self._emptied = trio.Event()

    @property
    def is_accepting(self) -> bool:
        return not self._accepting.cancel_called

    def stop(self, grace: float) -> None:
        self._accepting.cancel()
        self._grace.deadline = min(self._grace.deadline, trio.current_time() + grace)

    async def run(self, on_ready: Callable[[], None]) -> None:
        with closing(self._shared.switchboard), split_long_steps():
            async with trio.open_nursery() as nursery:
                nursery.start_soon(self._shared.switchboard.run)
                on_ready()
                await self._serve()
                nursery.cancel_scope.cancel()

    async def _serve(self) -> None:
        async with trio.open_nursery() as nursery:
            with self._accepting:
                async with trio.open_nursery() as acceptors:
                    for listener in self._listeners:
                        acceptors.start_soon(self._accept, listener, nursery)
            for listener in self._listeners:
                listener.close()
            with self._grace:
                while self.connections:
                    self._emptied = trio.Event()
                    await self._emptied.wait()
            for connection in self.connections:
                connection.cut_short()
            nursery.cancel_scope.deadline = trio.current_time() + _LAST_WORDS_SECONDS

    async def _accept(self, listener: socket.socket, nursery: trio.Nursery) -> None:
        listener.setblocking(False)
        starved = False
        while True:
            await trio.lowlevel.wait_readable(listener)
            if self._is_full():  # A client that has just closed may be about to make room.
                await trio.sleep(_SETTLE_SECONDS)
            try:
                for _ in range(_ACCEPTS_A_ROUND):
                    self._admit(*listener.accept(), nursery)
                    starved = False
            except OSError as error:  # Mostly there is no one left, or a client gave up.
                if error.errno in _NOT_LISTENING:
                    raise ListenError(f"the socket no longer listens: {error.strerror}") from None
                if error.errno in _OUT_OF_RESOURCES:
                    if not starved:
                        log.warning("cannot accept (%s); clients wait", error.strerror)
                    starved = True
                    await trio.sleep(_RETRY_SECONDS)

    def _admit(self, sock: socket.socket, address: object, nursery: trio.Nursery) -> None:
        try:
            kernel.configure(sock)
            link = TlsLink(sock, self.ssl_context) if self.ssl_context else Link(sock)
            peer = format_address(address) if isinstance(address, tuple) else kernel.peer_of(sock)
            reason = self._reason_to_refuse(sock)
            run = Run(partial(_refuse, reason) if reason else self.new_run, admitted=not reason)
            connection = Connection(link, peer, run, self._new_session(run.start), self._shared)
        except Exception:
            sock.close()
            log.exception("internal error: a client could not be admitted")
            return
        if meter := self._shared.meter:
            meter.counts["connections", "refused" if reason else "accepted"] += 1
        if reason:
            nursery.start_soon(self._see_off, connection)
        else:
            self.connections.add(connection)
            nursery.start_soon(self._attend, connection)

    def _is_full(self) -> bool:
        return len(self.connections) >= (self._limits.max_connections or inf)

    def _reason_to_refuse(self, sock: socket.socket) -> str | None:
        if self._is_full():
            return f"too many connections: the limit is {self._limits.max_connections:,}"
        # A new descriptor is the lowest that is free, so its number tells how many are in use.
        if sock.fileno() >= kernel.max_descriptors() - _spare_descriptors():
            return "too many connections: the server is short of file descriptors"
        return None

    async def _attend(self, connection: Connection) -> None:
        try:
            await connection.run()
        finally:
            self.connections.remove(connection)
            if not self.connections:
                self._emptied.set()

    async def _see_off(self, connection: Connection) -> None:
        """In a crowd the error line is sent all the same, but the socket is not kept for it."""
        crowded = self._refusing >= _spare_descriptors() // 2
        self._refusing += 1
        with trio.move_on_after(0 if crowded else _LAST_WORDS_SECONDS):
            await connection.run()
        self._refusing -= 1


def _spare_descriptors() -> int:
    return min(SPARE_DESCRIPTORS, kernel.max_descriptors() // 4)


def _refuse(reason: str) -> NoReturn:
    raise LimitReached(reason)
