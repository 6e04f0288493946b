"""Ctrl-C and time-outs that stop a run between two events, so that it can be saved and told of.

The handler raises only while `Stdin` waits for input, when nothing is half done. At any other time
it leaves a flag, which the driver sees within about a millisecond.
"""

from __future__ import annotations

import os
import select
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Literal

from whilegen import OutOfTime, split_long_steps

from ...console import Pause, Paused

# Launchers and terminals may deliver one key press twice, and that must not lose the run.
_PATIENCE_SECONDS = 1.0
_GRACE_SECONDS = 0.1
_LONGEST_SECONDS = 10**8  # What any system's timer can hold.


class Interrupt(Pause):
    def __init__(self) -> None:
        self.cause: Literal["interrupt", "time"] | None = None
        self._waiting = False
        self._since = 0.0

    @contextmanager
    def handling(self) -> Iterator[None]:
        """Take over SIGINT and SIGTERM, unless whoever started us has us ignore them."""
        numbers = (signal.SIGINT, signal.SIGTERM)
        taken = [number for number in numbers if signal.getsignal(number) != signal.SIG_IGN]
        before = {number: signal.signal(number, self._handle) for number in taken}
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)

    @contextmanager
    def after(self, seconds: float | None, *, may_abandon: bool) -> Iterator[None]:
        """Pause after so long. If the run is stuck and `may_abandon`, OutOfTime ends it."""
        if seconds is None:
            yield
            return

        def expire(*_: object) -> None:
            if not self.wanted:
                self._want("time")
            elif may_abandon:
                raise OutOfTime(
                    "--timeout is spent, and the run could not be stopped between steps"
                )

        with _alarm(min(seconds, _LONGEST_SECONDS), expire), split_long_steps():
            yield

    def _handle(self, number: int, frame: object) -> None:
        if not self.wanted:
            self._want("interrupt")
        elif time.monotonic() - self._since > _PATIENCE_SECONDS:
            raise KeyboardInterrupt  # Stuck in one huge step, or on output that nobody reads.

    def _want(self, cause: Literal["interrupt", "time"]) -> None:
        self.wanted, self.cause, self._since = True, cause, time.monotonic()
        if self._waiting:
            raise Paused

    def wait_readable(self, descriptor: int) -> None:
        """Raises Paused if a pause is wanted and nothing comes.

        Input that is there or on its way is still read, so that no number is cut in two.
        """
        if os.name != "posix":  # Only sockets can be waited for.
            return
        with suppress(Paused):
            try:
                self._waiting = True
                if not self.wanted:
                    select.select([descriptor], [], [])
                    return
            finally:
                self._waiting = False
        if not select.select([descriptor], [], [], _GRACE_SECONDS)[0]:
            raise Paused


@contextmanager
def _alarm(seconds: float, ring: Callable[..., None]) -> Iterator[None]:
    """Where there are signals, it rings again each time that patience runs out."""
    if sys.platform == "win32":
        from threading import Timer

        (timer := Timer(seconds, ring)).start()
        try:
            yield
        finally:
            timer.cancel()
        return
    before = signal.signal(signal.SIGALRM, ring)
    signal.setitimer(signal.ITIMER_REAL, seconds, _PATIENCE_SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
