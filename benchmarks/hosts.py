"""Every engine and peer behind one face: load a source, then run it on inputs for its outputs.

All of them are embedded in this Python process, or driven from it, and take their input from it and
give their output to it. Each imports its runtime as it loads, so a fresh process can time that.
"""

from __future__ import annotations

import random
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from importlib import import_module
from itertools import chain, cycle
from typing import Any, NamedTuple

Run = Callable[[Iterator[int]], list[int]]
Main = Callable[[Callable[[], int], Callable[[int], None]], object]

_VALUES = random.Random(1).sample(range(10**8, 10**9), 1009)
_NO_LIMIT = 2**62
_COMPILING_SECONDS = 3

_COUNT_HOOK = f"""
local budget = {_NO_LIMIT}
debug.sethook(function()
    budget = budget - 1000
    if budget < 0 then error("out of steps") end
end, "", 1000)
"""


class Missing(Exception):
    """A runtime is not installed."""


def inputs(size: int) -> Iterator[int]:
    """A workload's size, and then as many nine-digit numbers as it reads."""
    return chain([size], cycle(_VALUES))


def require(module: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise Missing(f"{module} is not installed") from None


def _calling(main: Main) -> Run:
    def run(values: Iterator[int]) -> list[int]:
        outputs: list[int] = []
        main(values.__next__, outputs.append)
        return outputs

    return run


def _whilegen(engine: str, source: str, cleanup: ExitStack) -> Run:
    import whilegen
    from whilegen.adapters import scripted

    program = whilegen.parse(source)
    if engine in ("big_step", "small_step"):
        return lambda values: scripted.run(getattr(whilegen, engine)(program), values).outputs
    if engine == "native":
        require("llvmlite")
    machine = partial(whilegen.Machine, program, engine=engine)
    # A machine goes on while LLVM compiles, but loading is not over until that is done.
    give_up = time.monotonic() + _COMPILING_SECONDS
    while engine == "native" and time.monotonic() < give_up:
        first = machine()
        scripted.run(first.resume(), inputs(1))
        if first.steps_by_tier["native"]:
            break
    return lambda values: scripted.run(machine().resume(), values).outputs


def _gcc(source: str, cleanup: ExitStack) -> Run:
    import ctypes
    import shutil
    import subprocess
    import tempfile

    if not shutil.which("gcc"):
        raise Missing("gcc is not installed")
    library = cleanup.enter_context(tempfile.TemporaryDirectory()) + "/workload.so"
    command = ["gcc", "-O2", "-shared", "-fPIC", "-x", "c", "-", "-o", library]
    subprocess.run(command, input=source, text=True, check=True)
    main = ctypes.CDLL(library).run
    reader, writer = ctypes.CFUNCTYPE(ctypes.c_int64), ctypes.CFUNCTYPE(None, ctypes.c_int64)
    return _calling(lambda read, write: main(reader(read), writer(write)))


def _wasmtime(source: str, cleanup: ExitStack) -> Run:
    wasmtime = require("wasmtime")
    config = wasmtime.Config()
    config.consume_fuel = True
    engine = wasmtime.Engine(config)
    module = wasmtime.Module(engine, source)
    i64 = wasmtime.ValType.i64

    def main(read: Callable[[], int], write: Callable[[int], None]) -> None:
        store = wasmtime.Store(engine)
        store.set_fuel(_NO_LIMIT)
        imports = [
            wasmtime.Func(store, wasmtime.FuncType([], [i64()]), read),
            wasmtime.Func(store, wasmtime.FuncType([i64()], []), write),
        ]
        wasmtime.Instance(store, module, imports).exports(store)["main"](store)

    return _calling(main)


def _lua(module: str, prelude: str, source: str, cleanup: ExitStack) -> Run:
    return _calling(require(module).LuaRuntime().execute(prelude + source))


def monty_session(cleanup: ExitStack) -> Any:
    pool = cleanup.enter_context(require("pydantic_monty").Monty())
    return cleanup.enter_context(pool.checkout(limits={"max_suspensions": 2**31}))


def _monty(source: str, cleanup: ExitStack) -> Run:
    session = monty_session(cleanup)
    session.feed_run(source)
    return _calling(
        lambda read, write: session.feed_run(
            "main(read, write)",
            external_lookup={"read": lambda: read(), "write": lambda value: write(value)},
        )
    )


def _cpython(source: str, cleanup: ExitStack) -> Run:
    namespace: dict[str, Any] = {}
    exec(source, namespace)
    return _calling(namespace["main"])


def _gmpy2(source: str, cleanup: ExitStack) -> Run:
    require("gmpy2")
    return _cpython(f"from gmpy2 import mpz\n{source}", cleanup)


class Host(NamedTuple):
    title: str
    language: str  # "While", or the name of a class in `translate`.
    load: Callable[[str, ExitStack], Run]

    @property
    def ours(self) -> bool:
        return self.language == "While"

    @property
    def has_big_integers(self) -> bool:
        return self.language in ("While", "Python", "Gmpy2")


HOSTS = {
    "native": Host("whilegen native", "While", partial(_whilegen, "native")),
    "auto": Host("whilegen auto", "While", partial(_whilegen, "auto")),
    "gcc": Host("gcc -O2, unmetered", "C", _gcc),
    "wasmtime": Host("Wasmtime with fuel", "WebAssembly", _wasmtime),
    "luajit": Host("LuaJIT, unmetered", "LuaJIT", partial(_lua, "lupa.luajit21", "")),
    "lua": Host("Lua 5.4", "Lua", partial(_lua, "lupa.lua54", "")),
    "lua-hook": Host("Lua 5.4 with a count hook", "Lua", partial(_lua, "lupa.lua54", _COUNT_HOOK)),
    "monty": Host("Monty", "Python", _monty),
    "cpython": Host("plain Python", "Python", _cpython),
    "gmpy2": Host("plain Python on gmpy2", "Gmpy2", _gmpy2),
    "python": Host("whilegen python", "While", partial(_whilegen, "python")),
    "big-step": Host("whilegen big-step", "While", partial(_whilegen, "big_step")),
    "small-step": Host("whilegen small-step", "While", partial(_whilegen, "small_step")),
}
