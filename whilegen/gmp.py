"""GMP's integers, through the optional gmpy2, for values of hundreds of bits and more.

They mix freely with Python's and give the same results, so using them is only ever a matter of
speed. None may reach a host: whoever makes one turns it back into an `int`.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from importlib import import_module
from typing import cast

Promote = Callable[[int | str], int]  # To a type checker, GMP's integer passes for an `int`.

# Importing gmpy2 in one go would hold a driver for 40 ms, most of it for these.
_IMPORTS = (
    *("threading", "zipfile", "socket", "email.utils", "email.message", "importlib.abc"),
    *("importlib.metadata", "gmpy2"),
)
_SECONDS_TO_EARN_AN_IMPORT = 0.004

_MOST_BITS = 2**32  # Well below the size at which GMP gives up.
_SURELY_ALLOCATED_BITS = 2**22
_SCRATCH_BYTES_A_BIT = 2  # Products, quotients and decimal text need under 16 times their size.

_seconds_without = 0.0
_is_missing = False


def promoter(bits: int, seconds_without: float) -> Promote | None:
    """What makes GMP's integers, if they may be used for results of up to `bits` bits.

    `seconds_without` is about what the work would take otherwise. gmpy2 is imported a part at a
    time, as such seconds add up, so that a short run never pays for it.
    """
    module = sys.modules.get("gmpy2") or _import_some_more(seconds_without)
    promote = getattr(module, "mpz", None)  # Another thread may be importing it.
    return cast(Promote, promote) if promote and _can_allocate(bits) else None


def _import_some_more(seconds: float) -> object:
    global _seconds_without, _is_missing
    if _is_missing:
        return None
    _seconds_without += seconds
    try:
        for name in _IMPORTS[: int(_seconds_without / _SECONDS_TO_EARN_AN_IMPORT)]:
            import_module(name)
    except ImportError:
        _is_missing = True
    return sys.modules.get("gmpy2")


def _can_allocate(bits: int) -> bool:
    """GMP ends the process where an allocation fails, so a large one is tried out first."""
    if not _SURELY_ALLOCATED_BITS < bits <= _MOST_BITS:
        return bits <= _MOST_BITS
    import mmap

    try:
        mmap.mmap(-1, bits * _SCRATCH_BYTES_A_BIT, access=mmap.ACCESS_COPY).close()
    except TimeoutError:  # From a signal handler of the host's.
        raise
    except (OSError, MemoryError):
        return False
    return True
