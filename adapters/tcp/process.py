"""A server as a whole process: its signals, its log and its limit on open files."""

from __future__ import annotations

import logging
import os
import queue
import signal
import socket
import ssl
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

import trio

from whilegen import Resumption, WhileError

from .. import wire
from . import kernel
from .connection import log
from .limits import Limits
from .server import Server, serve

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)

_LOG_BACKLOG = 20_000
_LOG_FLUSH_SECONDS = 1.0


class CertificateError(WhileError):
    """A certificate or its key cannot be used."""


class Service(NamedTuple):
    """All that a process needs to serve. It pickles, if its factory does."""

    factory: Callable[[], Resumption]
    mode: wire.Mode
    limits: Limits
    seed: int | None
    certfile: str | None
    keyfile: str | None
    grace: float
    quiet: bool

    def ssl_context(self) -> ssl.SSLContext | None:
        if self.certfile is None:
            return None
        context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        try:
            context.load_cert_chain(self.certfile, self.keyfile, password=_no_password)
        except OSError as error:
            files = " and ".join(f"'{name}'" for name in (self.certfile, self.keyfile) if name)
            wanted = "expected a certificate and its private key, in PEM"
            reason = wanted if isinstance(error, ssl.SSLError) else error.strerror
            raise CertificateError(f"cannot use {files} for TLS: {reason}") from None
        return context

    async def start(self, listener: socket.socket, nursery: trio.Nursery) -> Server:
        """Serve in `nursery`, which is cancelled once the server has stopped."""
        kernel.allow_more_descriptors()

        async def serve_to_the_end(task_status: trio.TaskStatus[Server]) -> None:
            await serve(
                self.factory,
                listener=listener,
                io=self.mode,
                limits=self.limits,
                ssl_context=self.ssl_context(),
                seed=self.seed,
                task_status=task_status,
            )
            nursery.cancel_scope.cancel()

        server: Server = await nursery.start(serve_to_the_end)
        return server


def _no_password() -> bytes:
    raise CertificateError("the private key is encrypted", hint="decrypt it with `openssl pkey`")


async def serve_until_signalled(
    service: Service, listener: socket.socket, on_ready: Callable[[], None]
) -> None:
    """The first signal stops the server gently, and a second ends the runs at once."""
    with trio.open_signal_receiver(*STOP_SIGNALS) as signals:
        async with trio.open_nursery() as nursery:
            server = await service.start(listener, nursery)
            on_ready()
            await anext(signals)
            server.stop(service.grace)
            async for _ in signals:
                server.stop(0)


@contextmanager
def logging_to_stderr(*, quiet: bool) -> Iterator[None]:
    handler = _NeverBlockingHandler()
    handler.setFormatter(logging.Formatter("%(asctime)s [%(process)d] %(message)s"))
    log.addHandler(handler)
    log.setLevel(logging.WARNING if quiet else logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        handler.finish()


class _NeverBlockingHandler(logging.Handler):
    """Writes from a thread, so that a full pipe costs log lines and does not stop the server."""

    def __init__(self) -> None:
        super().__init__()
        self._lines: queue.SimpleQueue[str] = queue.SimpleQueue()
        self._dropped = 0
        self._writer = threading.Thread(target=self._write, name="whilegen log", daemon=True)
        self._writer.start()

    def emit(self, record: logging.LogRecord) -> None:
        if self._lines.qsize() >= _LOG_BACKLOG:
            self._dropped += 1
            return
        if self._dropped:
            self._lines.put(f"{self._dropped:,} log lines were dropped: standard error was full\n")
            self._dropped = 0
        self._lines.put(self.format(record) + "\n")

    def finish(self) -> None:
        self._lines.put("")
        self._writer.join(_LOG_FLUSH_SECONDS)

    def _write(self) -> None:
        # One write a line keeps the lines of several workers apart. Not through sys.stderr, whose
        # lock a blocked thread would still hold at exit.
        for line in iter(self._lines.get, ""):
            with suppress(OSError):
                os.write(2, line.encode("utf-8", "backslashreplace"))
