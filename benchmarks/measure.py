"""Timing: interleaved rounds, medians with their spread, and figures held against targets."""

from __future__ import annotations

import statistics
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeVar

Key = TypeVar("Key")


class Figure(NamedTuple):
    """`spread` is the median distance of the samples from their median, as a part of it."""

    median: float
    spread: float
    samples: Sequence[float]

    @classmethod
    def of(cls, samples: Sequence[float]) -> Figure:
        median = statistics.median(samples)
        distance = statistics.median(abs(sample - median) for sample in samples)
        return cls(median, distance / median, samples)


class Target(NamedTuple):
    """A figure, and the bound that it must keep. `value` is None if a peer is missing."""

    name: str
    value: float | None
    must: str  # As in "≥ 1.3" or "< 1".
    detail: str = ""
    go_for: str = ""

    @property
    def verdict(self) -> str:
        if self.value is None:
            return "not measured"
        if not self.must:
            return "the aim is met" if self.go_for and self._keeps(self.go_for) else ""
        if not self._keeps(self.must):
            return "missed"
        return "met, and the aim too" if self.go_for and self._keeps(self.go_for) else "met"

    def _keeps(self, bound: str) -> bool:
        relation, number = bound.split()
        value, limit = self.value, float(number)
        return {"≥": value >= limit, "≤": value <= limit, "<": value < limit}[relation]


def seconds(action: Callable[[], object]) -> float:
    """By the wall clock, since some of what is measured runs in other threads or processes."""
    started = time.perf_counter()
    action()
    return time.perf_counter() - started


def interleave(samplers: Mapping[Key, Callable[[], float]], rounds: int) -> dict[Key, Figure]:
    """One sample of each in every round, so that a noisy moment harms them all alike."""
    samples: dict[Key, list[float]] = {key: [] for key in samplers}
    for _ in range(rounds):
        for key, sampler in samplers.items():
            samples[key].append(sampler())
    return {key: Figure.of(taken) for key, taken in samples.items()}


def progress(text: str) -> None:
    print(f"measuring {text}", file=sys.stderr, flush=True)
