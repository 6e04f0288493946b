"""Compiling on another thread, so that no driver ever waits long for LLVM.

There is one job at a time and no queue: who finds the compiler busy asks again if it still matters.
So a process that exits, or forks, waits for one job at most.
"""

from __future__ import annotations

import os
import threading
from collections.abc import Callable

# An event and not `Thread.join`, which takes a running thread for ended if Ctrl-C interrupts it.
_idle = threading.Event()
_idle.set()
_starting = threading.Lock()


def _settle() -> None:
    """The child of a fork would inherit LLVM's locks as held."""
    _starting.acquire()
    _idle.wait()


def _reset() -> None:
    global _idle
    _idle = threading.Event()
    _idle.set()
    _starting.release()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_settle, after_in_parent=_starting.release, after_in_child=_reset)


def wait(seconds: float) -> None:
    _idle.wait(seconds)


def try_start(job: Callable[[], None]) -> bool:
    """Begin a job, unless one is under way."""

    def work() -> None:
        try:
            job()
        finally:
            _idle.set()

    with _starting:
        if not _idle.is_set():
            return False
        # Not a daemon: a process that exits inside LLVM can crash.
        thread = threading.Thread(target=work, name="whilegen compiler", daemon=False)
        try:
            _idle.clear()
            thread.start()
        except RuntimeError:  # No thread is to be had.
            work()
        except BaseException:
            if thread not in threading.enumerate():
                _idle.set()
            raise
    return True
