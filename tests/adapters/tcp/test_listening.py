import os
import socket

import pytest
import trio

from whilegen.adapters import tcp
from whilegen.adapters.tcp.listening import activated_descriptors, listening_at

from .clients import ECHO, SPIN, ask, serving, until


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # A socket's path must be short.
    return "s"


async def test_a_unix_client_may_half_close_and_is_noticed_when_it_has_gone(path):
    with listening_at(path) as listener:
        async with serving(f"{ECHO}; {SPIN}", listener=listener) as server:
            assert (server.host, server.port) == (path, 0)
            async with await trio.open_unix_socket(path) as client:
                assert await ask(client, b"1 0\n") == b"1\n"
                await client.send_eof()
                await trio.sleep(0.1)
                assert server.connections == 1
            await until(lambda: not server.connections)


def test_only_a_stale_socket_is_replaced(path):
    with socket.socket(socket.AF_UNIX) as killed:
        killed.bind(path)
    with listening_at(path), pytest.raises(tcp.ListenError, match="already in use"):
        listening_at(path).__enter__()
    with listening_at(path):
        os.unlink(path)
        open(path, "x").close()
    with pytest.raises(tcp.ListenError, match="is not a socket"):
        listening_at(path).__enter__()


@pytest.mark.parametrize(
    ("kind", "told"), [(socket.SOCK_DGRAM, "not a stream"), (socket.SOCK_STREAM, "not listening")]
)
async def test_a_socket_that_cannot_accept_is_refused_at_the_start(kind, told):
    with pytest.raises(tcp.ListenError, match=told):
        await tcp.serve(lambda: None, listener=socket.socket(type=kind))


@pytest.mark.parametrize(("owner", "expected"), [(os.getpid, [3, 4]), (os.getppid, [])])
def test_activation_is_for_the_process_that_it_names(owner, expected, monkeypatch):
    monkeypatch.setenv("LISTEN_PID", str(owner()))
    monkeypatch.setenv("LISTEN_FDS", "2")
    assert list(activated_descriptors()) == expected
    assert "LISTEN_FDS" not in os.environ
