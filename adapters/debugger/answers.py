"""The answers that a run gets, kept so that a replay gets the same ones."""

from __future__ import annotations

import os
from collections.abc import Iterable
from random import Random
from tempfile import SpooledTemporaryFile
from typing import Any, NamedTuple

_BYTES_IN_MEMORY = 2**20
_STRUCK = b"#"


class Mark(NamedTuple):
    """How far the answers have been taken."""

    offset: int
    random_state: tuple[Any, ...]


class Answers:
    """Inputs are logged, on disk once they are many. Choices need no log: they follow the seed."""

    def __init__(self, seed: int | None) -> None:
        self._log = SpooledTemporaryFile(_BYTES_IN_MEMORY)  # noqa: SIM115
        self._last_length = 0
        self._random = Random(seed)

    def give(self, values: Iterable[int]) -> None:
        """Add inputs after all that were given before."""
        offset = self._log.tell()
        self._log.seek(0, os.SEEK_END)
        self._log.write(b"".join(b"%x\n" % value for value in values))
        self._log.seek(offset)

    def next_input(self) -> int | None:
        while (line := self._log.readline()).startswith(_STRUCK):
            pass
        self._last_length = len(line)
        return int(line, 16) if line else None

    def strike_last_input(self) -> None:
        """The run refused it, so no replay may get it."""
        self._log.seek(-self._last_length, os.SEEK_CUR)
        self._log.write(_STRUCK)
        self._log.readline()

    def next_side(self) -> int:
        return self._random.getrandbits(1)

    def mark(self) -> Mark:
        return Mark(self._log.tell(), self._random.getstate())

    def rewind(self, mark: Mark) -> None:
        self._log.seek(mark.offset)
        self._random.setstate(mark.random_state)

    def close(self) -> None:
        self._log.close()
