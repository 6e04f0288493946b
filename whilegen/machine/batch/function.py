"""Machine code that converts a batch's values, as a Python function."""

from __future__ import annotations

import ctypes
import sys
from collections.abc import Callable

from ..compiler.executable import NoExecutableMemory
from ..compiler.routines import Routine


class NativeFunction:
    """`call` is there once `is_ready`. It holds the GIL, and takes about a millisecond at most."""

    call: Callable[..., int]

    def __init__(self, text: Callable[[], str], *parameters: type) -> None:
        self._routine = Routine(text) if sys.byteorder == "little" else None
        self._type = ctypes.PYFUNCTYPE(ctypes.c_int64, *parameters)
        self._is_ready = False

    def is_ready(self) -> bool:
        if not self._is_ready and self._routine:
            try:
                if code := self._routine.poll():
                    self.call, self._is_ready = self._type(code.address), True
            except NoExecutableMemory:
                self._routine = None
        return self._is_ready
