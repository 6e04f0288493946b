"""The log of a server that has standard error to itself."""

from __future__ import annotations

import logging
import os
import queue
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from ..connection import log

_LOG_BACKLOG = 20_000
_LOG_FLUSH_SECONDS = 1.0


@contextmanager
def logging_to_stderr(*, quiet: bool) -> Iterator[None]:
    handler = _NeverBlockingHandler()
    handler.setFormatter(logging.Formatter("%(asctime)s [%(process)d] %(message)s"))
    log.addHandler(handler)
    log.setLevel(logging.WARNING if quiet else logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        handler.finish()


class _NeverBlockingHandler(logging.Handler):
    """Writes from a thread, so that a full pipe costs log lines and does not stop the server."""

    def __init__(self) -> None:
        super().__init__()
        self._lines: queue.SimpleQueue[str] = queue.SimpleQueue()
        self._dropped = 0
        self._writer = threading.Thread(target=self._write, name="whilegen log", daemon=True)
        self._writer.start()

    def emit(self, record: logging.LogRecord) -> None:
        if self._lines.qsize() >= _LOG_BACKLOG:
            self._dropped += 1
            return
        if self._dropped:
            self._lines.put(f"{self._dropped:,} log lines were dropped: standard error was full\n")
            self._dropped = 0
        self._lines.put(self.format(record) + "\n")

    def finish(self) -> None:
        self._lines.put("")
        self._writer.join(_LOG_FLUSH_SECONDS)

    def _write(self) -> None:
        # One write a line keeps the lines of several workers apart. Not through sys.stderr, whose
        # lock a blocked thread would still hold at exit.
        for line in iter(self._lines.get, ""):
            with suppress(OSError):
                os.write(2, line.encode("utf-8", "backslashreplace"))
