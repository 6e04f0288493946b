"""The processes that judge submissions, so that the worst one costs only its own grade.

A worker is sent the exercise, and then a source at a time. Each answer is a grade, whether that is
final, and whether the worker should be replaced. If it dies, or is silent for too long, the last
grade that it sent stands.
"""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
import threading
from contextlib import suppress
from typing import IO

from .judge import Exercise, Grade, judge

# Beyond a stage's own time limit: for starting, parsing, and a step that cannot be interrupted.
_GRACE_SECONDS = 10
_OWN_BYTES = 2**31  # For Python and the solver, beside the memory of a run.
_REAL_BYTES = 4  # For each byte by a run's own measure.


class Worker:
    """A process, started when it is needed, and again after it has died. For one thread."""

    def __init__(self, exercise: Exercise) -> None:
        self._exercise = exercise
        self._process: subprocess.Popen[bytes] | None = None
        self._is_dismissed = False

    def grade(self, source: bytes) -> Grade:
        standing = Grade("does not end", "it could not be tried")
        patience = min(self._exercise.limits.timeout + _GRACE_SECONDS, threading.TIMEOUT_MAX)
        is_new, is_late = self._process is None, threading.Event()
        process = self._process = self._process or _start()
        assert process.stdin and process.stdout

        def give_up() -> None:
            is_late.set()
            process.kill()

        with suppress(EOFError, OSError, pickle.UnpicklingError):
            if is_new:
                _send(process.stdin, self._exercise)
            _send(process.stdin, source)
            while not self._is_dismissed:
                timer = threading.Timer(patience, give_up)
                timer.start()
                try:
                    answer: tuple[Grade, bool, bool] = pickle.load(process.stdout)
                finally:
                    timer.cancel()
                standing, is_final, is_spent = answer
                if is_spent:
                    self.close()
                if is_final:
                    return standing
        self.close()
        why = "it took too long" if is_late.is_set() else "its process ran out of memory or died"
        return standing._replace(message=f"{standing.message}: {why}")

    def dismiss(self) -> None:
        """Make `grade` return at once. Any thread may call this."""
        self._is_dismissed = True
        if process := self._process:
            process.kill()

    def close(self) -> None:
        process, self._process = self._process, None
        if process:
            with suppress(OSError), process:
                process.kill()


def _start() -> subprocess.Popen[bytes]:
    # With -P, a student's random.py in the working directory is not imported.
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        start_new_session=True,  # Out of the reach of the terminal's Ctrl-C.
    )


def _send(pipe: IO[bytes], message: object) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def _serve(requests: IO[bytes], answers: IO[bytes]) -> None:
    exercise: Exercise = pickle.load(requests)
    if exercise.limits.max_memory is not None:
        with suppress(ImportError, OverflowError, ValueError):  # Where the system allows it.
            import resource

            most = _OWN_BYTES + _REAL_BYTES * exercise.limits.max_memory
            resource.setrlimit(resource.RLIMIT_DATA, (most, most))
    while True:
        source = pickle.load(requests)
        grade = judge(exercise, source, lambda standing: _send(answers, (standing, False, False)))
        for thread in threading.enumerate()[1:]:
            thread.join(0.1)
        # A solver that could not be stopped would slow down every later submission.
        _send(answers, (grade, True, threading.active_count() > 1))


if __name__ == "__main__":
    try:
        _serve(sys.stdin.buffer, sys.stdout.buffer)
    finally:
        os._exit(1)
