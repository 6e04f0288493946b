"""Standard input, for a run that may be interrupted and saved."""

from __future__ import annotations

import io
import os
import stat
import sys
from contextlib import suppress
from functools import cache

from ...console import Paused
from .interrupts import Interrupt
from .peeking import peek

_USUAL_PIPE_BYTES, _WIDE_PIPE_BYTES = 2**16, 2**20


class Stdin(io.RawIOBase):
    """Unbuffered, and an interrupt ends its waits.

    If `exact`, whatever the run does not take stays in the pipe or file, for the command that
    resumes it. So `read` only peeks, and what it gave is taken at the next `read`, or by `take`.
    Where it cannot peek it reads one byte. A terminal is read by lines even so, or the shell would
    get the rest of the line as a command.
    """

    def __init__(self, interrupt: Interrupt, *, exact: bool) -> None:
        self._interrupt = interrupt
        self._exact = exact and not self.isatty()
        self.peeked = 0  # The bytes that were given and not yet taken.

    def isatty(self) -> bool:
        return os.isatty(0)

    def read(self, size: int = -1) -> bytes:
        self.take(self.peeked)
        self._interrupt.wait_readable(0)
        if self._exact and (data := peek(0, size)):
            self.peeked = len(data)
        else:
            data = os.read(0, 1 if self._exact else size)
        if len(data) == _USUAL_PIPE_BYTES:
            _widen_pipes()
        if (
            not data
            and self._interrupt.cause == "interrupt"
            and not stat.S_ISREG(os.fstat(0).st_mode)
        ):
            raise Paused  # The same Ctrl-C ended the writer, which is not the end of the input.
        return data

    def take(self, count: int) -> None:
        """So many of the bytes that were peeked at. The others stay."""
        self.peeked = 0
        while count and (data := os.read(0, count)):
            count -= len(data)


@cache
def _widen_pipes() -> None:
    """In a busy pipeline, the processes then take turns less often."""
    if sys.platform == "linux":
        import fcntl

        for descriptor in (0, 1):
            with suppress(OSError):  # It is no pipe, or the user's share is used up.
                if fcntl.fcntl(descriptor, fcntl.F_GETPIPE_SZ) == _USUAL_PIPE_BYTES:
                    fcntl.fcntl(descriptor, fcntl.F_SETPIPE_SZ, _WIDE_PIPE_BYTES)
