"""Time: one deadline for a question, and a share of it for each attempt.

A search runs on a thread of its own, and the caller only watches the clock. So the deadline and
Ctrl-C hold wherever the search is, even inside the solver.
"""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_POLL_SECONDS = 0.05
_GRACE_POLLS = 3


class GaveUp(Exception):
    """An attempt cannot go on. That never says anything about the programs."""


class OutOfTime(GaveUp):
    """An attempt's share of the time is spent. With more, it might succeed."""


class Budget:
    def __init__(self, seconds: float) -> None:
        self.stage = "reading the program"
        self.effort = 1  # Doubles with each round of attempts.
        self.interrupt: Callable[[], None] = lambda: None  # Stops the solver's query, if any.
        self._deadline = time.monotonic() + seconds
        self._share_ends = math.inf

    @property
    def spent(self) -> bool:
        return time.monotonic() >= self._deadline

    def check(self) -> None:
        if self.spent or time.thread_time() >= self._share_ends:
            raise OutOfTime

    @contextmanager
    def share(self, seconds: float) -> Iterator[None]:
        """Allow this much processor time, so that the machine's load changes little."""
        outer, self._share_ends = self._share_ends, time.thread_time() + seconds
        try:
            yield
        finally:
            self._share_ends = outer

    def supervise(self, work: Callable[[], None], progress: Callable[[str], None] | None) -> None:
        """Run `work` until it ends or the time is spent, and raise whatever it raises."""
        failures: list[BaseException] = []
        finished = threading.Event()

        def guarded() -> None:
            try:
                work()
            except BaseException as failure:
                if not self.spent:  # After that, it is only the solver being stopped.
                    failures.append(failure)
            finally:
                finished.set()

        try:
            threading.Thread(target=guarded, name="whilegen-prover", daemon=True).start()
            while not finished.wait(_POLL_SECONDS) and not self.spent:
                if progress:
                    progress(self.stage)
        finally:
            self._deadline = -math.inf
            for _ in range(_GRACE_POLLS):
                if not finished.is_set():
                    self.interrupt()
                    finished.wait(_POLL_SECONDS)
        if failures:
            raise failures[0]
