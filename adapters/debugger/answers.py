"""The answers that a run gets, kept so that a replay gets the same ones."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from random import Random
from tempfile import SpooledTemporaryFile
from typing import Any, NamedTuple

from whilegen import Choose, HostCall, In

from ..functions import Functions, answer

_BYTES_IN_MEMORY = 2**20
_STRUCK = b"#"


class Mark(NamedTuple):
    """How far the answers have been taken."""

    inputs: int
    results: int
    random_state: tuple[Any, ...]


class _Log:
    """Integers that can be read again, on disk once they are many."""

    def __init__(self) -> None:
        self.file = SpooledTemporaryFile(_BYTES_IN_MEMORY)  # noqa: SIM115
        self._last_length = 0

    def append(self, values: Iterable[int]) -> None:
        offset = self.file.tell()
        self.file.seek(0, os.SEEK_END)
        self.file.write(b"".join(b"%x\n" % value for value in values))
        self.file.seek(offset)

    def read(self) -> int | None:
        while (line := self.file.readline()).startswith(_STRUCK):
            pass
        self._last_length = len(line)
        return int(line, 16) if line else None

    def strike_last(self) -> None:
        self.file.seek(-self._last_length, os.SEEK_CUR)
        self.file.write(_STRUCK)
        self.file.readline()


class Answers:
    """Inputs and the results of `functions` are logged. Choices need no log: they follow the seed.

    Without `functions`, the next input answers a host call.
    """

    def __init__(
        self, seed: int | None, inputs: Sequence[int] = (), functions: Functions | None = None
    ) -> None:
        self._seed, self._first_inputs, self._functions = seed, inputs, functions
        self._inputs, self._results = _Log(), _Log()
        self._last_read = self._inputs
        self.start_again()

    def start_again(self) -> None:
        """Forget all but the inputs that it was made with."""
        for log in (self._inputs, self._results):
            log.file.seek(0)
            log.file.truncate()
        self._random = Random(self._seed)
        self.give(self._first_inputs)

    def give(self, values: Iterable[int]) -> None:
        """Add inputs after all that were given before."""
        self._inputs.append(values)

    def to(self, question: In | Choose | HostCall) -> int | None:
        """None if the inputs are used up. May raise HostCallFailed."""
        if isinstance(question, Choose):
            return self._random.getrandbits(1)
        if isinstance(question, In) or self._functions is None:
            self._last_read = self._inputs
            return self._inputs.read()
        self._last_read = self._results
        if (result := self._results.read()) is not None:
            return result
        self._results.append([answer(self._functions, question)])
        return self._results.read()

    def strike_last(self) -> None:
        """The run refused the last input or result, so no replay may get it."""
        self._last_read.strike_last()

    def forget_later_results(self) -> None:
        """The run takes another way from here, on which it may make other calls."""
        self._results.file.truncate()

    def mark(self) -> Mark:
        return Mark(self._inputs.file.tell(), self._results.file.tell(), self._random.getstate())

    def rewind(self, mark: Mark) -> None:
        self._inputs.file.seek(mark.inputs)
        self._results.file.seek(mark.results)
        self._random.setstate(mark.random_state)

    def close(self) -> None:
        self._inputs.file.close()
        self._results.file.close()
