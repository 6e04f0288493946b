"""Answering a `HostCall` from the functions that the host gave. A program can reach no others."""

from __future__ import annotations

import os
import reprlib
import sys
from collections.abc import Awaitable, Callable, Mapping
from importlib import import_module
from typing import Any, TypeAlias

from whilegen import HostCall, HostCallFailed, ProtocolError

from .driving import as_integer

Functions: TypeAlias = Mapping[str, Callable[..., Any]]


def check_functions(functions: object) -> None:
    if functions is None:
        return
    if not isinstance(functions, Mapping):
        found = type(functions).__name__
        raise ProtocolError(f"functions must be a dict from names to functions, not {found}")
    for name, function in functions.items():
        if not callable(function):
            raise ProtocolError(f"functions[{name!r}] is no function: {type(function).__name__}")


def import_functions(place: str) -> Functions:
    """The mapping at MODULE:NAME, where the current folder comes first. Raises ProtocolError."""
    module, _, name = place.partition(":")
    if not (module and name):
        raise ProtocolError(f"expected MODULE:NAME, found {place!r}")
    try:
        if os.getcwd() not in sys.path:
            sys.path.insert(0, os.getcwd())
        functions: Functions = getattr(import_module(module), name)
    except Exception as error:
        hint = "name the module without .py" if module.endswith(".py") else None
        raise ProtocolError(f"cannot import {place!r}: {_told(error)}", hint=hint) from None
    check_functions(functions)
    return functions


def answer(functions: Functions | None, call: HostCall) -> int:
    """For a driver that cannot await. Raises HostCallFailed."""
    result = begin(functions, call)
    if isinstance(result, int):
        return result
    abandon(result)
    raise HostCallFailed(
        f"the host function '{call.name}' is async",
        hint="async functions need aio.run, aio.drive or tcp.serve",
    )


def begin(functions: Functions | None, call: HostCall) -> int | Awaitable[object]:
    """The answer, or else what `finish` must wait for. Raises HostCallFailed."""
    if functions is None or call.name not in functions:
        given = ", ".join(map(str, functions or ()))
        hint = f"it has {given}" if given else f"pass functions={{'{call.name}': ...}}"
        raise HostCallFailed(f"the host has no function '{call.name}'", hint=hint)
    try:
        result = functions[call.name](*call.arguments)
    except Exception as error:
        raise _raised(call, error) from error
    if type(result) is int or isinstance(result, Awaitable):
        return result
    return _as_answer(call, result)


async def finish(call: HostCall, pending: Awaitable[object]) -> int:
    """Raises HostCallFailed."""
    try:
        result = await pending
    except Exception as error:
        raise _raised(call, error) from error
    return _as_answer(call, result)


def abandon(pending: Awaitable[object]) -> None:
    """Python would warn of a coroutine that is dropped before it has started."""
    if close := getattr(pending, "close", None):
        close()


def _as_answer(call: HostCall, result: object) -> int:
    if (integer := as_integer(result)) is None:
        raise HostCallFailed(
            f"the host function '{call.name}' returned {reprlib.repr(result)}, not an integer",
            hint="return 0 where there is nothing to tell" if result is None else None,
        )
    return integer


def _raised(call: HostCall, error: Exception) -> HostCallFailed:
    return HostCallFailed(f"the host function '{call.name}' raised {_told(error)}")


def _told(error: Exception) -> str:
    return f"{type(error).__name__}: {error}".removesuffix(": ")
