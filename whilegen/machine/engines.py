"""The choices of `engine`, and whether the native one is installed."""

from __future__ import annotations

import sys
from typing import Literal, get_args

Engine = Literal["auto", "python", "native"]
ENGINES = get_args(Engine)


def llvmlite_installed() -> bool:
    if sys.modules.get("llvmlite") is not None:
        return True
    from importlib.util import find_spec

    try:
        return find_spec("llvmlite") is not None
    except (ImportError, ValueError):
        return False
