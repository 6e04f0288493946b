"""Machine code in this process's memory."""

from __future__ import annotations

import ctypes
import mmap
import os
from functools import cache


class NoExecutableMemory(Exception):
    """The message says why, for a user."""


@cache
def _libc() -> ctypes.CDLL:
    libc = ctypes.CDLL(None, use_errno=True)
    libc.mprotect.argtypes = (ctypes.c_void_p, ctypes.c_size_t, ctypes.c_int)
    return libc


class Executable:
    """Code that begins at `address`, and is unmapped with this object. It is never writable."""

    __slots__ = ("_pages", "address")

    def __init__(self, code: bytes) -> None:
        try:
            self._pages = mmap.mmap(-1, len(code), mmap.MAP_PRIVATE)
            self._pages.write(code)
            self.address = ctypes.addressof(ctypes.c_char.from_buffer(self._pages))
            # On ARM, this call also makes the instruction cache see the new pages.
            if _libc().mprotect(self.address, len(code), mmap.PROT_READ | mmap.PROT_EXEC):
                raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
        except OSError as error:
            if error.errno is None:
                raise  # A TimeoutError from a signal handler of the host's.
            reason = f"this process may not make memory executable ({error.strerror})"
            raise NoExecutableMemory(reason) from None
