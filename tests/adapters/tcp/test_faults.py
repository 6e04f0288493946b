"""What the system, or a fault of our own, does to one connection stays with that one."""

import errno
import resource
import socket
import sys
from contextlib import suppress

import pytest
import trio

from whilegen.adapters.tcp import kernel
from whilegen.adapters.tcp.link import Link
from whilegen.adapters.tcp.process.control import make_room_for

from .clients import ECHO, serving, talk, until


@pytest.mark.parametrize("place", ["kernel.configure", "link.Link.receive", "link.Link.send_last"])
async def test_no_connection_ends_the_server(place, monkeypatch, caplog):
    async with serving(ECHO) as server:
        with monkeypatch.context() as patch, suppress(trio.BrokenResourceError, ExceptionGroup):
            patch.setattr(f"whilegen.adapters.tcp.{place}", lambda *_: 1 // 0)
            await talk(server, b"1")
        await until(lambda: "ZeroDivisionError" in caplog.text)
        assert await talk(server, b"2") == b"2\n"


class AfterAnOutage(socket.socket):
    """As the kernel leaves a connection whose route was lost for a moment."""

    def getsockopt(self, level, option, *rest):
        if (level, option) == (socket.SOL_SOCKET, socket.SO_ERROR):
            return errno.EHOSTUNREACH
        return super().getsockopt(level, option, *rest)

    def send(self, data):
        raise OSError(errno.ENOBUFS, "No buffer space available")


@pytest.mark.parametrize("platform", [sys.platform, "darwin"])
def test_a_transient_error_is_not_a_client_that_has_gone(platform, monkeypatch):
    with (
        socket.create_server(("127.0.0.1", 0)) as listener,
        socket.create_connection(listener.getsockname()),
        AfterAnOutage(fileno=listener.accept()[0].detach()) as sock,
    ):
        monkeypatch.setattr(sys, "platform", platform)
        assert not kernel.client_is_gone(sock)
        (link := Link(sock)).send(b"1\n")
        assert link.unsent == b"1\n"


@pytest.mark.parametrize(
    ("most", "warning"),
    [(10_240, None), (256, "only 256 files may be open (raising that failed: no), too few for")],
)
def test_a_system_that_refuses_an_infinite_limit_on_open_files(most, warning, monkeypatch):
    limits = [256, resource.RLIM_INFINITY]

    def setrlimit(_, wanted):
        if not 0 <= wanted[0] <= most:
            raise ValueError("no")
        limits[:] = wanted

    monkeypatch.setattr(resource, "getrlimit", lambda _: tuple(limits))
    monkeypatch.setattr(resource, "setrlimit", setrlimit)
    assert make_room_for(10_000) == (warning and f"{warning} 10,000 connections")
    assert limits == [most, resource.RLIM_INFINITY]
