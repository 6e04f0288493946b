"""One helper process, as its host sees it.

This uses `posix` and `_socket` directly, since gevent replaces `os`, `socket` and `subprocess`
with versions that work on one thread only.
"""

from __future__ import annotations

import _socket
import fcntl
import os
import posix
import sys
from contextlib import suppress

_LENGTH_BYTES = 8
_PIECE = 2**18
_SIGKILL = 9

# The host's import path comes as arguments: it may have been changed, and `site` is slow.
_START = (
    "import sys; sys.path[:] = sys.argv[1:]; "
    f"from {__package__}.worker import serve; serve({sys.hexversion})"
)


class HelperFailed(Exception):
    """The helper cannot be started, or has ended. The message says why, for a user."""


class Helper:
    """Answers one message at a time, over a socket. It exits as soon as that socket closes."""

    def __init__(self) -> None:
        self._unsent = memoryview(b"")
        self._received = bytearray()
        self.answers = 0
        try:
            self._socket, theirs = map(_past_standard_streams, _socket.socketpair())
            try:
                self._pid = _spawn(theirs.fileno())
            finally:
                theirs.close()
        except OSError as error:
            if error.errno is None:
                raise  # A TimeoutError from a signal handler of the host's.
            raise HelperFailed(f"no process can be started ({error.strerror})") from None

    def ask(self, message: bytes) -> None:
        self._unsent = memoryview(len(message).to_bytes(_LENGTH_BYTES, "big") + message)

    def answer(self, seconds: float) -> bytes | None:
        """Move what can be moved, waiting so long at most. The answer, if it is now whole."""
        try:
            self._socket.settimeout(seconds)
            if self._unsent:
                sent = self._socket.send(self._unsent[:_PIECE], getattr(_socket, "MSG_NOSIGNAL", 0))
                self._unsent = self._unsent[sent:]
                return None
            piece = self._socket.recv(_PIECE)
        except (BlockingIOError, TimeoutError) as error:
            if error.__traceback__ and error.__traceback__.tb_next:
                raise  # From a signal handler of the host's.
            return None
        except ConnectionError:
            piece = b""
        if not piece:
            raise HelperFailed("the compiler's process ended unexpectedly")
        received = self._received
        received += piece
        if len(received) < _LENGTH_BYTES + int.from_bytes(received[:_LENGTH_BYTES], "big"):
            return None
        self._received, self.answers = bytearray(), self.answers + 1
        return bytes(received[_LENGTH_BYTES:])

    def kill(self) -> None:
        self._socket.close()
        # The host may have waited for it, and its number be in new use.
        with suppress(ChildProcessError, ProcessLookupError, PermissionError):
            if posix.waitpid(self._pid, os.WNOHANG) == (0, 0):
                posix.kill(self._pid, _SIGKILL)
                posix.waitpid(self._pid, 0)

    def disown(self) -> None:
        """For the child of a fork, which must not keep its parent's helper alive."""
        self._socket.close()


def _past_standard_streams(end: _socket.socket) -> _socket.socket:
    """Where one of those is closed, a new descriptor takes its number."""
    if end.fileno() > 2:
        return end
    moved = _socket.socket(fileno=fcntl.fcntl(end.fileno(), fcntl.F_DUPFD_CLOEXEC, 3))
    end.close()
    return moved


def _spawn(descriptor: int) -> int:
    python = _interpreter()
    package = os.path.dirname(os.path.dirname(sys.modules["whilegen"].__file__ or ""))
    path = [entry for entry in sys.path if isinstance(entry, str) and os.path.isabs(entry)]
    flags = ["-S", "-P"] + ["-E"] * sys.flags.ignore_environment + ["-B"] * sys.dont_write_bytecode
    if package not in path:
        path.append(package)
    return posix.posix_spawn(
        python,
        [python, *flags, "-c", _START, *path],
        os.environ,
        file_actions=[
            (os.POSIX_SPAWN_DUP2, descriptor, 0),
            (os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0),
            (os.POSIX_SPAWN_OPEN, 2, os.devnull, os.O_WRONLY, 0),
        ],
        setpgroup=0,  # Out of the reach of the terminal's Ctrl-C.
    )


def _interpreter() -> str:
    """In uWSGI or a frozen application, `sys.executable` is the host, which must not be run."""
    version = f"python{sys.version_info.major}.{sys.version_info.minor}"
    candidates = (sys.executable or "", os.path.join(sys.base_exec_prefix, "bin", version))
    for path in () if getattr(sys, "frozen", False) else candidates:
        if os.path.basename(path).lower().startswith("python") and os.access(path, os.X_OK):
            return path
    raise HelperFailed("no Python interpreter was found to run the compiler")
