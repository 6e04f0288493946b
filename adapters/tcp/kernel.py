"""What the operating system can tell about a connection, beyond its bytes."""

from __future__ import annotations

import socket
import struct
import sys
from contextlib import suppress

if sys.platform != "win32":
    import fcntl
    import resource
    import termios

# A client whose host has vanished is found out after a minute of silence.
_KEEPALIVE = {"TCP_KEEPIDLE": 30, "TCP_KEEPINTVL": 10, "TCP_KEEPCNT": 3}

# From Linux's sock_diag(7).
_NETLINK_SOCK_DIAG = 4
_SOCK_DIAG_BY_FAMILY = 20
_NLM_F_REQUEST = 1
_ANY = 0xFFFFFFFF
_INODE_OFFSET = 84


def configure(sock: socket.socket) -> None:
    sock.setblocking(False)
    with suppress(OSError):  # These only help, and fail on a connection that is already reset.
        sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, True)
        for name, value in _KEEPALIVE.items():
            if hasattr(socket, name):
                sock.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)


def client_is_gone(sock: socket.socket) -> bool:
    """Whether it is certain that nothing sent from now on would be read.

    On the wire, a client that closes looks just like one that half-closes and waits for its
    answers, until data or a keepalive probe draws a reset. A client on this host can be looked up.
    """
    return bool(sock.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR)) or _other_end_is_closed(sock)


def _other_end_is_closed(sock: socket.socket) -> bool:
    if sys.platform != "linux":
        return False
    try:
        (host, port, *_), (own_host, own_port, *_) = sock.getpeername(), sock.getsockname()
        hosts = (socket.inet_pton(sock.family, name) for name in (host, own_host))
        request = (
            struct.pack("=BBxxI", sock.family, socket.IPPROTO_TCP, _ANY)
            + struct.pack("!HH16s16s", port, own_port, *hosts)
            + struct.pack("=III", 0, _ANY, _ANY)
        )
        header = struct.pack("=IHH8x", 16 + len(request), _SOCK_DIAG_BY_FAMILY, _NLM_F_REQUEST)
        with socket.socket(socket.AF_NETLINK, socket.SOCK_DGRAM, _NETLINK_SOCK_DIAG) as kernel:
            kernel.send(header + request)
            reply = kernel.recv(1024, socket.MSG_DONTWAIT)
    except OSError:
        return False
    if struct.unpack_from("=H", reply, 4) != (_SOCK_DIAG_BY_FAMILY,):
        return False  # An error: the other end is not on this host.
    return struct.unpack_from("=I", reply, _INODE_OFFSET) == (0,)  # No process has it open.


def undelivered_bytes(sock: socket.socket) -> int:
    """How many the kernel holds that the client has not acknowledged; 0 if it does not tell."""
    if sys.platform != "linux":
        return 0
    return int.from_bytes(fcntl.ioctl(sock, termios.TIOCOUTQ, bytes(4)), sys.byteorder)


def max_descriptors() -> int:
    """How many files this process may have open."""
    if sys.platform == "win32":
        return sys.maxsize
    allowed = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
    return sys.maxsize if allowed == resource.RLIM_INFINITY else allowed


def allow_more_descriptors() -> None:
    """Raise the soft limit, often 1,024, to the hard one. For a process that is all ours."""
    if sys.platform != "win32":
        hard = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
        with suppress(OSError, ValueError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (hard, hard))
