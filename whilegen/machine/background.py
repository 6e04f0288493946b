"""Compiling on another thread, so that no driver ever waits for LLVM."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable

# One job at a time. A fork waits for it, since the child would inherit LLVM's locks as held.
_working = threading.Lock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_working.acquire, after_in_parent=_working.release, after_in_child=_working.release
    )


def start(job: Callable[[], None]) -> threading.Thread:
    """Begin a job. In the child of a fork its thread counts as ended, done or not."""

    def work() -> None:
        with _working:
            job()

    # Not a daemon: a process that exits inside LLVM can crash.
    thread = threading.Thread(target=work, name="whilegen compiler", daemon=False)
    thread.start()
    return thread
