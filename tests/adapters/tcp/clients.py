"""Servers and clients on real loopback sockets, in this process."""

import socket
import struct
from contextlib import asynccontextmanager
from functools import partial

import trio

from tests.adapters.cli.processes import PATIENCE
from whilegen import Machine, parse
from whilegen.adapters import tcp

ECHO = "input x; while x != 0 do { output x; input x }"
RFC_862 = "input b; while b >= 0 do { output b; input b }"
SPIN = "while true do n := n + 1"


def runs_of(text, max_steps=None, max_int_bits=2**16):
    program = parse(text, "secret.while")
    return lambda: Machine(program, engine="python", max_int_bits=max_int_bits).resume(max_steps)


@asynccontextmanager
async def serving(factory, *, patience=PATIENCE, **options):
    factory = runs_of(factory) if isinstance(factory, str) else factory
    with trio.fail_after(patience):
        async with trio.open_nursery() as nursery:
            yield await nursery.start(partial(tcp.serve, factory, **options))
            nursery.cancel_scope.cancel()


async def connect(server, receive_buffer=None):
    sock = trio.socket.socket(socket.AF_INET6 if ":" in server.host else socket.AF_INET)
    if receive_buffer:
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, receive_buffer)
    await sock.connect((server.host, server.port))
    return trio.SocketStream(sock)


async def read_all(stream):
    return b"".join([chunk async for chunk in stream])


async def ask(stream, data):
    """Send, and read a line."""
    await stream.send_all(data)
    line = b""
    while not line.endswith(b"\n"):
        byte = await stream.receive_some(1)
        assert byte, f"the connection ended after {line!r}"
        line += byte
    return line


async def talk(server, data=b""):
    """Send everything, half-close, and return all that comes back."""

    async def send():
        await stream.send_all(data)
        await stream.send_eof()

    async with await connect(server) as stream, trio.open_nursery() as nursery:
        nursery.start_soon(send)
        return await read_all(stream)


async def reset(stream):
    stream.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
    await stream.aclose()


async def until(condition):
    while not condition():
        await trio.sleep(0.005)
