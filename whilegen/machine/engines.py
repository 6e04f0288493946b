"""The choices of `engine`, and whether the native one is installed."""

from __future__ import annotations

import sys
from functools import cache
from typing import Literal, get_args

Engine = Literal["auto", "python", "native"]
ENGINES = get_args(Engine)


def llvmlite_installed(*, look_again: bool = False) -> bool:
    """`look_again` is for a user who may have installed it since it was last missed."""
    if "llvmlite" in sys.modules:
        return sys.modules["llvmlite"] is not None
    if look_again and not _finds_llvmlite():
        _finds_llvmlite.cache_clear()
    return _finds_llvmlite()


@cache
def _finds_llvmlite() -> bool:
    """A search takes Python's import lock, which a signal handler's exception can leave taken."""
    from importlib.util import find_spec

    try:
        return find_spec("llvmlite") is not None
    except (ImportError, ValueError):
        return False
