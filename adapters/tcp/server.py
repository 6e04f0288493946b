"""Listening, accepting within the limits, and stopping."""

from __future__ import annotations

import errno
import os
import socket
import ssl
from collections.abc import Callable
from contextlib import closing
from functools import partial
from math import inf

import trio

from whilegen import ProtocolError, Resumption, WhileError, split_long_steps
from whilegen.syntax import printable

from .. import wire
from . import kernel
from .connection import Connection, Shared, log
from .limits import Limits
from .link import Link, TlsLink
from .session import LimitReached, Session
from .switchboard import Switchboard

GRACE_SECONDS = 3.0

_BACKLOG = 0xFFFF  # The kernel lowers it to its own maximum.
_ACCEPTS_A_ROUND = 4  # Each new run computes for a slice at once.
_LAST_WORDS_SECONDS = 1.0
_RETRY_SECONDS = 0.1
_SETTLE_SECONDS = 0.003
# Kept free of runs: half for clients that are being refused, and half for the process, which may
# yet have to import LLVM or read a source file for a traceback.
_SPARE_DESCRIPTORS = 32
_OUT_OF_RESOURCES = {errno.EMFILE, errno.ENFILE, errno.ENOBUFS, errno.ENOMEM}
_NOT_LISTENING = {errno.EBADF, errno.EINVAL, errno.ENOTSOCK}


class ListenError(WhileError):
    """The address cannot be listened on."""


def format_address(address: tuple[str, int]) -> str:
    host, port = address[:2]
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def listen(host: str = "127.0.0.1", port: int = 0) -> socket.socket:
    """A listening socket for `serve`. Port 0 picks a free one, and host "::" takes IPv4 too.

    A name stands for its first IPv4 address, or else its first. Raises ListenError.
    """
    where = printable(format_address((host, port)))
    if not 0 <= port <= 0xFFFF:
        raise ListenError(f"cannot listen on {where}: a port is 0 to 65535")
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
        family, *_, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
        both = host == "::" and socket.has_dualstack_ipv6()
        return socket.create_server(address, family=family, backlog=_BACKLOG, dualstack_ipv6=both)
    except (socket.gaierror, UnicodeError):
        raise ListenError(f"cannot listen on {where}: the host is not known") from None
    except OSError as error:
        reason = os.strerror(error.errno).lower() if error.errno else str(error)
        raise ListenError(f"cannot listen on {where}: {reason}") from None


async def serve(
    factory: Callable[[], Resumption],
    port: int = 0,
    *,
    host: str = "127.0.0.1",
    io: wire.Mode = "lines",
    limits: Limits | None = None,
    ssl_context: ssl.SSLContext | None = None,
    seed: int | None = None,
    listener: socket.socket | None = None,
    task_status: trio.TaskStatus[Server] = trio.TASK_STATUS_IGNORED,
) -> None:
    """Run `factory()` for each connection, until cancelled or stopped.

    `await nursery.start(serve, factory)` returns the `Server`. A `listener` takes the place of
    `host` and `port`, and is closed here. `|||` takes a random side, and with `seed` every
    connection makes the same choices.

    A failure of a run, or of the factory, ends that connection alone. Cancelling closes them all
    at once; `Server.stop` is gentler. Each is logged to "whilegen.tcp". Raises ListenError.
    """
    if not callable(factory):
        raise ProtocolError(
            f"expected a function that makes a resumption, found {type(factory).__name__}: "
            "pass lambda: Machine(program).resume()"
        )
    if ssl_context and ssl_context.protocol == ssl.PROTOCOL_TLS_CLIENT:
        raise ProtocolError("ssl_context is a client's: make it for ssl.Purpose.CLIENT_AUTH")
    wire.check_mode(io)
    limits = limits or Limits()
    if listener is None:
        listener = await trio.to_thread.run_sync(listen, host, port)
    with listener, closing(Switchboard()) as switchboard, split_long_steps():
        shared = Shared(switchboard, limits.idle_timeout or inf)
        new_session = partial(Session, mode=io, limits=limits, seed=seed)
        server = Server(listener, factory, new_session, limits, ssl_context, shared)
        async with trio.open_nursery() as nursery:
            nursery.start_soon(switchboard.run)
            task_status.started(server)
            await server._serve()
            nursery.cancel_scope.cancel()


class Server:
    """A running server, as `serve` hands it to `nursery.start`. It listens on `host` and `port`."""

    def __init__(
        self,
        listener: socket.socket,
        factory: Callable[[], Resumption],
        new_session: Callable[[Callable[[], Resumption]], Session],
        limits: Limits,
        ssl_context: ssl.SSLContext | None,
        shared: Shared,
    ) -> None:
        self.host: str = listener.getsockname()[0]
        self.port: int = listener.getsockname()[1]
        self._listener = listener
        self._factory = factory
        self._new_session = new_session
        self._limits = limits
        self._ssl_context = ssl_context
        self._shared = shared
        self._connections: set[Connection] = set()
        self._refusing = 0
        self._accepting = trio.CancelScope()
        self._grace = trio.CancelScope()
        self._emptied = trio.Event()

    @property
    def connections(self) -> int:
        """How many are open."""
        return len(self._connections)

    def stop(self, grace: float = GRACE_SECONDS) -> None:
        """Stop accepting, and give the runs `grace` seconds to finish. Those that do not get their
        output so far and an error line. Then `serve` returns. A second call can shorten the wait.
        """
        self._accepting.cancel()
        self._grace.deadline = min(self._grace.deadline, trio.current_time() + grace)

    async def _serve(self) -> None:
        async with trio.open_nursery() as nursery:
            with self._accepting:
                await self._accept(nursery)
            self._listener.close()
            with self._grace:
                while self._connections:
                    self._emptied = trio.Event()
                    await self._emptied.wait()
            for connection in self._connections:
                connection.cut_short()
            nursery.cancel_scope.deadline = trio.current_time() + _LAST_WORDS_SECONDS

    async def _accept(self, nursery: trio.Nursery) -> None:
        self._listener.setblocking(False)
        starved = False
        while True:
            await trio.lowlevel.wait_readable(self._listener)
            if self._is_full():  # A client that has just closed may be about to make room.
                await trio.sleep(_SETTLE_SECONDS)
            try:
                for _ in range(_ACCEPTS_A_ROUND):
                    self._admit(*self._listener.accept(), nursery)
                    starved = False
            except OSError as error:  # Mostly there is no one left, or a client gave up.
                if error.errno in _NOT_LISTENING:
                    raise
                if error.errno in _OUT_OF_RESOURCES:
                    if not starved:
                        log.warning("cannot accept (%s); clients wait", error.strerror)
                    starved = True
                    await trio.sleep(_RETRY_SECONDS)

    def _admit(self, sock: socket.socket, address: tuple[str, int], nursery: trio.Nursery) -> None:
        kernel.configure(sock)
        link = TlsLink(sock, self._ssl_context) if self._ssl_context else Link(sock)
        reason = self._reason_to_refuse(sock)
        session = self._new_session(partial(_refuse, reason) if reason else self._factory)
        connection = Connection(link, format_address(address), session, self._shared)
        if reason:
            nursery.start_soon(self._see_off, connection)
        else:
            self._connections.add(connection)
            nursery.start_soon(self._attend, connection)

    def _is_full(self) -> bool:
        return len(self._connections) >= (self._limits.max_connections or inf)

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
            self._connections.remove(connection)
            if not self._connections:
                self._emptied.set()

    async def _see_off(self, connection: Connection) -> None:
        """In a crowd the error line is sent all the same, but the socket is not kept for it."""
        crowded = self._refusing >= _spare_descriptors() // 2
        self._refusing += 1
        with trio.move_on_after(0 if crowded else _LAST_WORDS_SECONDS):
            await connection.run()
        self._refusing -= 1


def _spare_descriptors() -> int:
    return min(_SPARE_DESCRIPTORS, kernel.max_descriptors() // 4)


def _refuse(reason: str) -> Resumption:
    raise LimitReached(reason)
