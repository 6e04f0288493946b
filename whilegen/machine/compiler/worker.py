"""The helper process's own side: it calls the function that each message names."""

from __future__ import annotations

import os
import pickle
import sys
import threading
from functools import lru_cache
from importlib import import_module
from queue import SimpleQueue

from ...ir.packing import unpack
from ...ir.regions import Region

_LENGTH_BYTES = 8
_STACK_BYTES = 2**27
_program = lru_cache(maxsize=1)(unpack)


def serve(host_version: int) -> None:
    """Another thread does the work, so that this one sees at once when the host has gone."""
    if sys.hexversion >> 16 != host_version >> 16:
        return  # Its bytecode would be of no use.
    os.closerange(3, 2**30 if sys.platform == "linux" else 2**12)
    os.chdir("/")
    sys.setrecursionlimit(10_000)
    threading.stack_size(_STACK_BYTES)
    messages: SimpleQueue[bytes] = SimpleQueue()
    try:
        threading.Thread(target=_work, args=(messages,)).start()
        with open(0, "rb") as host:
            while length := int.from_bytes(host.read(_LENGTH_BYTES), "big"):
                messages.put(host.read(length))
    finally:
        os._exit(0)


def _work(messages: SimpleQueue[bytes]) -> None:
    try:
        with open(0, "wb", closefd=False) as host:
            while True:
                answer = pickle.dumps(_answer(messages.get()))
                host.write(len(answer).to_bytes(_LENGTH_BYTES, "big") + answer)
                host.flush()
    finally:
        os._exit(1)


def _answer(message: bytes) -> tuple[object, str | None]:
    """A result, or else why there is none."""
    try:
        name, region, arguments = pickle.loads(message)
        module, _, function = name.rpartition(".")
        if region:
            packed, key = region
            arguments = (Region.named(_program(packed), key), *arguments)
        return getattr(import_module(module), function)(*arguments), None
    except Exception as error:
        return None, f"{type(error).__name__}: {error}"
