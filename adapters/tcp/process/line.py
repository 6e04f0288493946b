"""The socket between a supervisor and one worker. Each `Request` is answered with a `Reading`."""

from __future__ import annotations

import pickle
import socket
from contextlib import suppress
from typing import Any, NamedTuple

import trio

_LENGTH_BYTES = 8


class Request(NamedTuple):
    service: bytes | None  # A pickled Service to adopt. The first request has one.
    open_runs: bool


class Line:
    """Carries pickles. Both calls raise EOFError once the other end has gone."""

    def __init__(self, sock: socket.socket) -> None:
        self._stream = trio.SocketStream(trio.socket.from_stdlib_socket(sock))

    async def send(self, message: object) -> None:
        data = pickle.dumps(message)
        try:
            await self._stream.send_all(len(data).to_bytes(_LENGTH_BYTES) + data)
        except (trio.BrokenResourceError, trio.ClosedResourceError):
            raise EOFError from None

    async def receive(self) -> Any:
        return pickle.loads(await self._read(int.from_bytes(await self._read(_LENGTH_BYTES))))

    def hang_up(self) -> None:
        with suppress(OSError):
            self._stream.socket.shutdown(socket.SHUT_WR)

    def close(self) -> None:
        self._stream.socket.close()

    async def _read(self, size: int) -> bytearray:
        data = bytearray()
        with suppress(trio.BrokenResourceError):
            while len(data) < size and (more := await self._stream.receive_some(size - len(data))):
                data += more
        if len(data) < size:
            raise EOFError
        return data
