"""As much of HTTP as a scraper or a health check needs: one GET a connection, answered in text."""

from __future__ import annotations

import re
import socket
from collections.abc import Awaitable, Callable, Mapping
from contextlib import suppress
from http import HTTPStatus
from typing import TypeAlias

import trio

Pages: TypeAlias = Mapping[str, Callable[[], Awaitable[tuple[HTTPStatus, str]]]]

_MAX_CLIENTS = 8  # Each takes one of the descriptors that the server keeps spare.
_MAX_REQUEST_BYTES = 16384
_PATIENCE_SECONDS = 5
_RETRY_SECONDS = 0.1
_REQUEST_LINE = re.compile(rb"([A-Z]+) (/[^\s?]*)\S* HTTP/1\.\d\r?\n")
_END_OF_REQUEST = re.compile(rb"\n\r?\n")


async def serve(listener: socket.socket, pages: Pages) -> None:
    """Until cancelled. When there are too many clients, the oldest is dropped."""
    clients: list[trio.CancelScope] = []

    async def attend(sock: trio.socket.SocketType, scope: trio.CancelScope) -> None:
        with sock, scope, suppress(OSError, trio.BrokenResourceError):
            await _answer(trio.SocketStream(sock), pages)
        clients.remove(scope)

    with trio.socket.from_stdlib_socket(listener) as accepting:
        async with trio.open_nursery() as nursery:
            while True:
                try:
                    sock, _ = await accepting.accept()
                except OSError:  # No descriptor is free, or the client gave up.
                    await trio.sleep(_RETRY_SECONDS)
                    continue
                clients.append(trio.move_on_at(trio.current_time() + _PATIENCE_SECONDS))
                nursery.start_soon(attend, sock, clients[-1])
                for scope in clients[:-_MAX_CLIENTS]:
                    scope.cancel()


async def _answer(stream: trio.SocketStream, pages: Pages) -> None:
    request = b""
    while not _END_OF_REQUEST.search(request) and len(request) < _MAX_REQUEST_BYTES:
        if not (data := await stream.receive_some(_MAX_REQUEST_BYTES)):
            break
        request += data
    line = _REQUEST_LINE.match(request)
    method, path = (line[1], line[2].decode("latin-1")) if line else (b"", "")
    if not line:
        status, text = HTTPStatus.BAD_REQUEST, "expected an HTTP request\n"
    elif method not in (b"GET", b"HEAD"):
        status, text = HTTPStatus.METHOD_NOT_ALLOWED, "expected GET or HEAD\n"
    elif path not in pages:
        status, text = HTTPStatus.NOT_FOUND, f"there is only {' and '.join(pages)}\n"
    else:
        status, text = await pages[path]()
    body = text.encode()
    head = (
        f"HTTP/1.1 {status.value} {status.phrase}\r\n"
        "Content-Type: text/plain; version=0.0.4; charset=utf-8\r\n"
        f"Content-Length: {len(body)}\r\n"
        "Allow: GET, HEAD\r\n"
        "Connection: close\r\n\r\n"
    )
    await stream.send_all(head.encode() + (b"" if method == b"HEAD" else body))
    await stream.send_eof()
    async for _ in stream:  # To close with input unread would destroy the answer on its way.
        pass
