"""What the operating system can tell about a connection, beyond its bytes, and this process."""

from __future__ import annotations

import errno
import mmap
import select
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
# SO_ERROR also tells of errors that a connection may yet outlive, such as "no route to host".
_FATAL = {errno.ECONNRESET, errno.ECONNABORTED, errno.EPIPE, errno.ETIMEDOUT}
# Tried in turn where the hard limit is refused. macOS takes no infinite one, nor above OPEN_MAX.
_LESSER_LIMITS = (2**20, 2**16, 24_576, 10_240, 4096, 1024)

# From Linux's sock_diag(7).
_NETLINK_SOCK_DIAG = 4
_SOCK_DIAG_BY_FAMILY = 20
_NLM_F_REQUEST = 1
_ANY = 0xFFFFFFFF
_INODE_OFFSET = 84


def configure(sock: socket.socket) -> None:
    sock.setblocking(False)
    with suppress(OSError):  # These only help, and fail on a Unix socket or one that is reset.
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
    if sys.platform != "linux":
        return sock.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR) in _FATAL
    poller = select.poll()
    poller.register(sock, select.POLLHUP)  # Closed both ways. Neither a half-close nor an outage.
    return bool(poller.poll(0)) or _other_end_is_closed(sock)


def _other_end_is_closed(sock: socket.socket) -> bool:
    if sock.family not in (socket.AF_INET, socket.AF_INET6):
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


def peer_of(sock: socket.socket) -> str:
    """A name for the client of a Unix socket, which has no address."""
    if sys.platform != "linux":
        return "local"
    credentials = sock.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, struct.calcsize("3i"))
    return f"pid:{struct.unpack('3i', credentials)[0]}"


def resident_bytes() -> int:
    """The memory that this process has in RAM; 0 if the system does not tell."""
    with suppress(OSError), open("/proc/self/statm", "rb") as sizes:
        return int(sizes.read().split()[1]) * mmap.PAGESIZE
    return 0


def max_descriptors() -> int:
    """How many files this process may have open."""
    if sys.platform == "win32":
        return sys.maxsize
    allowed = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
    return sys.maxsize if allowed == resource.RLIM_INFINITY else allowed


def allow_more_descriptors() -> str | None:
    """Raise the soft limit, often 1,024, as near to the hard one as the system lets it.

    Returns why the hard one was refused, if it was. For a process that is all ours.
    """
    if sys.platform == "win32":
        return None
    soft, hard = max_descriptors(), resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    most = sys.maxsize if hard == resource.RLIM_INFINITY else hard
    refusal = None
    for limit in (hard, *(lesser for lesser in _LESSER_LIMITS if soft < lesser < most)):
        try:
            resource.setrlimit(resource.RLIMIT_NOFILE, (limit, hard))
            break
        except (OSError, ValueError) as error:
            refusal = refusal or str(error)
    return refusal
