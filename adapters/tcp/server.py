"""The server as a Python program meets it."""

from __future__ import annotations

import socket
import ssl
from collections.abc import Callable

import trio

from whilegen import ProtocolError, Resumption

from .. import wire
from ..functions import Functions, check_functions
from .limits import Limits
from .listening import check_listener, host_and_port, listen
from .reception import Reception

GRACE_SECONDS = 3.0


class Server:
    """A running server, as `serve` hands it to `nursery.start`. It listens on `host` and `port`,
    which for a Unix socket are its path and 0."""

    def __init__(self, listener: socket.socket, reception: Reception) -> None:
        self.host, self.port = host_and_port(listener.getsockname())
        self._reception = reception

    @property
    def connections(self) -> int:
        """How many are open."""
        return len(self._reception.connections)

    def stop(self, grace: float = GRACE_SECONDS) -> None:
        """Stop accepting, and give the runs `grace` seconds to finish. Those that do not get their
        output so far and an error line. Then `serve` returns. A second call can shorten the wait.
        """
        self._reception.stop(grace)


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
    functions: Functions | None = None,
    task_status: trio.TaskStatus[Server] = trio.TASK_STATUS_IGNORED,
) -> None:
    """Run `factory()` for each connection, until cancelled or stopped.

    `await nursery.start(serve, factory)` returns the `Server`. A `listener`, of TCP or Unix, takes
    the place of `host` and `port`, and is closed here. `|||` takes a random side, and with `seed`
    every connection makes the same choices. `functions` answer the calls of an `extern`. They are
    called on the event loop, so one that waits should be async.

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
    check_functions(functions)
    limits = limits or Limits()
    if listener is None:
        listener = await trio.to_thread.run_sync(listen, host, port)
    with listener:
        check_listener(listener, "the given listener")
        reception = Reception(
            [listener], lambda: (None, factory()), ssl_context, io, limits, seed, functions
        )
        server = Server(listener, reception)
        await reception.run(lambda: task_status.started(server))
