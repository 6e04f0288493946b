"""Machine code that is the same for every program, and is compiled once in a process."""

from __future__ import annotations

from collections.abc import Callable

from .executable import Executable
from .jobs import Job


class Routine:
    def __init__(self, text: Callable[[], str]) -> None:
        self._text = text
        self._job: Job[bytes] | None = None
        self._code: Executable | None = None

    @property
    def error(self) -> str | None:
        return self._job.error if self._job else None

    def poll(self, seconds: float = 0) -> Executable | None:
        """The code, once it is ready. Raises NoExecutableMemory."""
        if self._code is None:
            if self._job is None:
                self._job = Job(f"{__package__}.llvm.machine_code", self._text(), large=False)
            if code := self._job.poll(seconds):
                self._code = Executable(code)
        return self._code
