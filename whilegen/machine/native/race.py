"""Choosing between selects and branches, by timing both.

A select is quicker where a test is hard to predict, and a branch where it is easy, which the text
of a program does not tell. So code with selects that has run for long gets a *rival* with branches.
The two are right for the same values, and take turns until it is clear which to keep.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .calling import Code

CALLS_BEFORE_A_RIVAL = 100
_TURNS = 24
_LEAST_GAIN = 1.1  # Selects are as quick on other data, so they get the benefit of the doubt.


class Race:
    """`poll` asks for the rival, and gives it if it is ready."""

    def __init__(self, code: Code, poll: Callable[[], Code | None]) -> None:
        self._first, self._poll = code, poll
        self._rival: Code | None = None
        self._calls, self._first_rate = 0, 0.0
        self._wins: list[bool] = []

    def next_after(self, code: Code, steps_a_second: float) -> Code:
        """Which to call, now that `code` has been timed."""
        self._calls += 1
        if self._rival is None and self._calls > CALLS_BEFORE_A_RIVAL:
            self._rival = self._poll()
        if self._rival is None:
            return self._first
        if len(self._wins) < _TURNS:
            if code is self._first:
                self._first_rate = steps_a_second
                return self._rival
            self._wins.append(steps_a_second > _LEAST_GAIN * self._first_rate)
        has_won = len(self._wins) >= _TURNS and 2 * sum(self._wins) > len(self._wins)
        return self._rival if has_won else self._first

    def has(self, code: Code) -> bool:
        return code is self._first or code is self._rival
