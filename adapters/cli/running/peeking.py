"""Looking at the bytes that a descriptor has ready, and leaving them there."""

from __future__ import annotations

import os
import stat
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache


def peek(descriptor: int, size: int) -> bytes:
    """At most `size` of them. None at all, where the system has no way to do it."""
    with suppress(OSError):
        mode = os.fstat(descriptor).st_mode
        if stat.S_ISREG(mode) and os.name == "posix":
            return os.pread(descriptor, size, os.lseek(descriptor, 0, os.SEEK_CUR))
        if stat.S_ISFIFO(mode) and sys.platform == "linux":
            return _peek_at_pipe(descriptor, size)
        if stat.S_ISSOCK(mode):
            import socket

            with socket.socket(fileno=os.dup(descriptor)) as peer:
                return peer.recv(size, socket.MSG_PEEK)
    return b""


def _peek_at_pipe(descriptor: int, size: int) -> bytes:
    """Linux's `tee` copies from one pipe into another, without emptying the first."""
    tee = _tee()
    if tee is None:
        return b""
    reading, writing = os.pipe()
    try:
        count = tee(descriptor, writing, size, 0)
        return os.read(reading, count) if count > 0 else b""
    finally:
        os.close(reading)
        os.close(writing)


@cache
def _tee() -> Callable[[int, int, int, int], int] | None:
    try:
        import ctypes

        tee = ctypes.CDLL(None).tee
    except (ImportError, AttributeError):
        return None
    tee.argtypes = (ctypes.c_int, ctypes.c_int, ctypes.c_size_t, ctypes.c_uint)
    tee.restype = ctypes.c_ssize_t
    return tee
