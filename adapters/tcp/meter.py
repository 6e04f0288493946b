"""Counts what a server does, in a form that adds up over time and over processes."""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter
from dataclasses import dataclass, field
from enum import StrEnum, auto
from math import inf
from time import monotonic
from typing import TypeAlias

TURN_BOUNDS = (0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.25, 1.0, inf)

# What is counted, and the kind of it or "": ("bytes", "in"), say.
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


@dataclass
class Meter:
    """`turns` has a count for each of TURN_BOUNDS: the turns that took longer than the bound
    before, and no longer than this one."""

    counts: Counts = field(default_factory=Counter)
    turns: list[int] = field(default_factory=lambda: [0] * len(TURN_BOUNDS))
    turn_seconds: float = 0.0

    def end_turn(self, ready_at: float) -> None:
        """A run that could go on since `ready_at`, by `time.monotonic`, has had its turn."""
        seconds = monotonic() - ready_at
        self.turns[bisect_left(TURN_BOUNDS, seconds)] += 1
        self.turn_seconds += seconds

    def add(self, other: Meter) -> None:
        self.counts.update(other.counts)
        self.turns = [ours + theirs for ours, theirs in zip(self.turns, other.turns, strict=True)]
        self.turn_seconds += other.turn_seconds

    def take(self) -> Meter:
        """All that has been counted. This meter starts again from 0."""
        taken = Meter()
        taken.add(self)
        self.counts, self.turns, self.turn_seconds = Counter(), [0] * len(TURN_BOUNDS), 0.0
        return taken
