"""Hand-written servers that do echo.while's job: `python -m benchmarks.server.peers NAME`.

Each parses every line as an integer, prints it again, and answers a whole chunk with one write.
"""

from __future__ import annotations

import asyncio
import socket
import sys
from functools import partial


def answer(data: bytes) -> tuple[bytes, bytes]:
    """The echo of the whole lines, and what is left over."""
    *lines, rest = data.split(b"\n")
    return b"".join([b"%d\n" % int(line) for line in lines]), rest


def trio_streams(listener: socket.socket) -> None:
    import trio

    async def echo(stream: trio.SocketStream) -> None:
        rest = b""
        try:
            async for data in stream:
                reply, rest = answer(rest + data)
                await stream.send_all(reply)
        except trio.BrokenResourceError:
            pass

    listeners = [trio.SocketListener(trio.socket.from_stdlib_socket(listener))]
    trio.run(trio.serve_listeners, echo, listeners)


async def _streams(listener: socket.socket) -> None:
    async def echo(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        rest = b""
        try:
            while data := await reader.read(65536):
                reply, rest = answer(rest + data)
                writer.write(reply)
                await writer.drain()
        except ConnectionError:
            pass
        writer.close()

    await (await asyncio.start_server(echo, sock=listener, backlog=4096)).serve_forever()


class _Echo(asyncio.Protocol):
    def connection_made(self, transport: asyncio.Transport) -> None:
        self.transport, self.rest = transport, b""

    def data_received(self, data: bytes) -> None:
        reply, self.rest = answer(self.rest + data)
        self.transport.write(reply)


async def _protocol(listener: socket.socket) -> None:
    server = await asyncio.get_running_loop().create_server(_Echo, sock=listener, backlog=4096)
    await server.serve_forever()


def _on_uvloop(main, listener: socket.socket) -> None:
    import uvloop

    uvloop.run(main(listener))


PEERS = {
    "Trio": trio_streams,
    "asyncio": lambda listener: asyncio.run(_streams(listener)),
    "uvloop": partial(_on_uvloop, _streams),
    "uvloop, by callbacks": partial(_on_uvloop, _protocol),
}

if __name__ == "__main__":
    # asyncio turns off Nagle's algorithm only on a socket that names its protocol.
    listening = socket.socket(proto=socket.IPPROTO_TCP)
    listening.bind(("127.0.0.1", 0))
    listening.listen(4096)
    print(f"listening on 127.0.0.1:{listening.getsockname()[1]}", file=sys.stderr, flush=True)
    PEERS[sys.argv[1]](listening)
