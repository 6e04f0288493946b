"""The sockets that a server listens on: of TCP, of the file system, or handed to the process."""

from __future__ import annotations

import os
import socket
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from whilegen import WhileError
from whilegen.syntax import printable

_BACKLOG = 0xFFFF  # The kernel lowers it to its own maximum.
_FIRST_ACTIVATED = 3  # From sd_listen_fds(3).


class ListenError(WhileError):
    """The address cannot be listened on."""


def host_and_port(address: object) -> tuple[str, int]:
    """For a Unix socket, its path and 0. An abstract one's name starts with `@`."""
    if isinstance(address, tuple):
        return str(address[0]), address[1]
    if isinstance(address, bytes):
        return os.fsdecode(address).replace("\0", "@"), 0
    return str(address), 0


def format_address(address: object) -> str:
    host, port = host_and_port(address)
    if not isinstance(address, tuple):
        return printable(host)
    return printable(f"[{host}]:{port}" if ":" in host else f"{host}:{port}")


@contextmanager
def _explained(where: str) -> Iterator[None]:
    try:
        yield
    except (socket.gaierror, UnicodeError):
        raise ListenError(f"cannot listen on {where}: the host is not known") from None
    except OSError as error:
        reason = os.strerror(error.errno).lower() if error.errno else str(error)
        raise ListenError(f"cannot listen on {where}: {reason}") from None


def listen(host: str = "127.0.0.1", port: int = 0) -> socket.socket:
    """A listening socket for `serve`. Port 0 picks a free one, and host "::" takes IPv4 too.

    A name stands for its first IPv4 address, or else its first. Raises ListenError.
    """
    with _explained(format_address((host, port))):
        if not 0 <= port <= 0xFFFF:
            raise OSError("a port is 0 to 65535")
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
        family, *_, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
        both = host == "::" and socket.has_dualstack_ipv6()
        return socket.create_server(address, family=family, backlog=_BACKLOG, dualstack_ipv6=both)


@contextmanager
def listening_at(path: str) -> Iterator[socket.socket]:
    """A Unix socket, whose file is removed afterwards unless another has taken its place."""
    with socket.socket(socket.AF_UNIX) as listener:
        with _explained(f"'{printable(path)}'"):
            if not path:
                raise OSError("the path is empty")
            _remove_if_stale(path)
            listener.bind(path)
            listener.listen(_BACKLOG)
            ours = _identity(path)
        try:
            yield listener
        finally:
            with suppress(OSError):
                if _identity(path) == ours:
                    os.unlink(path)


def _identity(path: str) -> tuple[int, int]:
    status = os.lstat(path)
    return status.st_ino, status.st_mtime_ns  # A new file may get a removed one's number.


def _remove_if_stale(path: str) -> None:
    """A server that was killed leaves its socket's file, on which nobody listens."""
    if not os.path.lexists(path):
        return
    if not stat.S_ISSOCK(os.lstat(path).st_mode):
        raise OSError("it exists, and is not a socket")
    with socket.socket(socket.AF_UNIX) as probe, suppress(BlockingIOError):
        probe.setblocking(False)
        try:
            probe.connect(path)
        except ConnectionRefusedError:
            os.unlink(path)


def inherit(descriptor: int) -> socket.socket:
    """Take over a listening socket that the process was started with."""
    where = f"descriptor {descriptor}"
    with _explained(where):
        listener = socket.socket(fileno=descriptor)
    check_listener(listener, where)
    if descriptor > 2:
        listener.set_inheritable(False)
        return listener
    # Child processes, and the log, have their own use for a standard descriptor.
    moved = listener.dup()
    with open(os.devnull, "r+b") as nothing:
        os.dup2(nothing.fileno(), listener.detach())
    return moved


def activated_descriptors() -> range:
    """Those that a service manager has passed to this very process, by systemd's convention."""
    owner, count = os.environ.pop("LISTEN_PID", ""), os.environ.pop("LISTEN_FDS", "")
    os.environ.pop("LISTEN_FDNAMES", None)
    if owner != str(os.getpid()) or not count.isdecimal():
        return range(0)
    return range(_FIRST_ACTIVATED, _FIRST_ACTIVATED + int(count))


def check_listener(listener: socket.socket, where: str) -> None:
    with _explained(where):
        if listener.getsockopt(socket.SOL_SOCKET, socket.SO_TYPE) != socket.SOCK_STREAM:
            raise OSError("it is not a stream socket")
    with suppress(OSError):  # Not every system tells.
        if not listener.getsockopt(socket.SOL_SOCKET, socket.SO_ACCEPTCONN):
            raise ListenError(
                f"cannot listen on {where}: the socket is not listening",
                hint="call its listen() first; a systemd socket unit needs Accept=no",
            )
