"""`whilegen serve` in a process of its own, and blocking clients for it."""

import re
import socket
import time
from contextlib import contextmanager, suppress

from tests.adapters.cli.processes import EXAMPLES, PATIENCE, read_until, started

ECHO = EXAMPLES / "echo.while"


def next_line(process):
    return read_until(process.stderr.fileno(), "\n")


@contextmanager
def serve(*arguments, **options):
    with started("serve", *arguments, **options) as process:
        process.port = int(
            re.fullmatch(r"listening on 127\.0\.0\.1:(\d+)\n", next_line(process))[1]
        )
        yield process


def logged(process, text):
    """The next line of the log that holds `text`."""
    while text not in (line := next_line(process)):
        assert "Traceback" not in line
    return line


def connect(port):
    """To a port of loopback, or to the path of a Unix socket."""
    if not isinstance(port, int):
        client = socket.socket(socket.AF_UNIX)
        client.settimeout(PATIENCE)
        client.connect(str(port))
        return client
    return socket.create_connection(("127.0.0.1", port), PATIENCE)


def read_all(client):
    return b"".join(iter(lambda: client.recv(65536), b""))


def ask(client, line):
    client.sendall(line)
    return client.recv(1000)


def talk(port, data=b""):
    with connect(port) as client:
        client.sendall(data)
        client.shutdown(socket.SHUT_WR)
        return read_all(client)


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def is_listening(port):
    with suppress(ConnectionError), connect(port):
        return True
    return False
