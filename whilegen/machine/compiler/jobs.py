"""Work for the helper processes.

There is no queue. A job that finds its helper busy tries again when it is next polled, so one that
nobody wants any more is never begun. Large jobs have a helper of their own, and hold up no others.
"""

from __future__ import annotations

import atexit
import os
import sys
from _thread import RLock
from time import monotonic
from typing import TYPE_CHECKING, Any, Generic, TypeVar

if TYPE_CHECKING:
    from .process import Helper

Result = TypeVar("Result")

_MOST_SECONDS = 120
_MOST_ANSWERS = 2000  # LLVM keeps a little of each module, so a helper is replaced in time.
_FIRST_RETRY_SECONDS = 5


class Job(Generic[Result]):
    """A call of the function `name` in a helper.

    `region` is a packed program and a region's key, and becomes the first argument. While the job
    has an `error` it rests, for twice as long after each failure, and is then tried again.
    """

    def __init__(
        self, name: str, *arguments: object, region: tuple[bytes, int] | None = None, large: bool
    ) -> None:
        self.call = (name, region, arguments)
        self.result: Result | None = None
        self.error: str | None = None
        self.created = monotonic()
        self._large = large
        self._failures = 0
        self._retry_at = 0.0

    def poll(self, seconds: float = 0) -> Result | None:
        """The result, if it is there or comes within so many seconds."""
        if self.error and monotonic() >= self._retry_at:
            self.error = None
        give_up = monotonic() + seconds
        while self.result is None and self.error is None:
            _lanes[self._large].advance(self, seconds)
            if (seconds := give_up - monotonic()) <= 0:
                break
        return self.result

    def fail(self, reason: str) -> None:
        self._retry_at = monotonic() + _FIRST_RETRY_SECONDS * 2**self._failures
        self.error, self._failures = reason, self._failures + 1


class _Lane:
    """A helper, started when it is first needed, and the job that it works on."""

    def __init__(self) -> None:
        self.helper: Helper | None = None
        self._lock = RLock()
        self._job: Job[Any] | None = None
        self._since = 0.0

    def advance(self, wanted: Job[Any], seconds: float) -> None:
        """Look after the job under way, whoever's it is, or begin `wanted` if there is none."""
        if sys.platform == "win32":
            wanted.fail("no compiler can be started on Windows")
            return
        with self._lock:
            self._advance(wanted, seconds)

    def _advance(self, wanted: Job[Any], seconds: float) -> None:
        import pickle

        from .process import Helper, HelperFailed

        if self._job is None and (wanted.result is not None or wanted.error):
            return  # Another thread has seen to it.
        job = self._job or wanted
        try:
            helper = self.helper = self.helper or Helper()
            if self._job is None:
                helper.ask(pickle.dumps(job.call))
                self._job, self._since = job, monotonic()
            answer = helper.answer(seconds)
            if answer is not None:
                job.result, error = pickle.loads(answer)
                self._job = None
                if error:
                    job.fail(error)
                if helper.answers >= _MOST_ANSWERS:
                    self.stop()
            elif monotonic() - self._since > _MOST_SECONDS:
                helper.answers = 0
                raise HelperFailed("the compiler took too long")
        except HelperFailed as error:
            # One that has worked before may have been killed while idle: a new one gets a try.
            if not (self.helper and self.helper.answers):
                job.fail(str(error))
            self.stop()
        except BaseException:
            self.stop()  # A message may have been cut in two.
            raise

    def stop(self) -> None:
        helper, self.helper, self._job = self.helper, None, None
        if helper:
            helper.kill()


_lanes = [_Lane(), _Lane()]


def has_started() -> bool:
    return _lanes[0].helper is not None


@atexit.register
def _stop_helpers() -> None:
    for lane in _lanes:
        lane.stop()


def _leave_helpers_to_the_parent() -> None:
    for lane in _lanes:
        if lane.helper:
            lane.helper.disown()
    _lanes[:] = [_Lane(), _Lane()]


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_leave_helpers_to_the_parent)
