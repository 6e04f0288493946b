"""Counts what a server does, in a form that adds up over time and over processes."""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter
from enum import StrEnum, auto
from math import inf
from typing import TypeAlias

TURN_BOUNDS = (0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.25, 1.0, inf)
FOLD_AFTER = 256

# By what is counted, and the kind of it: ("bytes", "in"), say.
Counts: TypeAlias = Counter[tuple[str, str]]


class Ending(StrEnum):
    """How a run ended."""

    RETURNED = auto()
    INPUT_ENDED = auto()
    FAILED = auto()
    LIMIT = auto()
    IDLE = auto()
    SHUTDOWN = auto()
    CLIENT_GONE = auto()
    TLS_FAILED = auto()
    INTERNAL_ERROR = auto()


class Meter:
    """`turns` has, for each of TURN_BOUNDS, the number of turns whose latency was at most that.

    A turn's seconds are merely appended to `latencies`, since even a call would show in a server's
    rate. Whoever appends calls `fold` once there are FOLD_AFTER.
    """

    def __init__(self) -> None:
        self.counts: Counts = Counter()
        self.latencies: list[float] = []
        self.turns = [0] * len(TURN_BOUNDS)
        self.turn_seconds = 0.0

    def fold(self) -> None:
        latencies, self.latencies = sorted(self.latencies), []
        self._add_turns([bisect_right(latencies, bound) for bound in TURN_BOUNDS], sum(latencies))

    def add(self, other: Meter) -> None:
        other.fold()
        self.counts.update(other.counts)
        self._add_turns(other.turns, other.turn_seconds)

    def take(self) -> Meter:
        """All that has been counted. This meter starts again from 0."""
        taken = Meter()
        taken.add(self)
        self.counts, self.turns, self.turn_seconds = Counter(), [0] * len(TURN_BOUNDS), 0.0
        return taken

    def _add_turns(self, turns: list[int], seconds: float) -> None:
        self.turns = [ours + theirs for ours, theirs in zip(self.turns, turns, strict=True)]
        self.turn_seconds += seconds
