"""Concrete runs of a system, on seeded inputs that favour small numbers and the programs' own."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from random import Random
from typing import Literal, NamedTuple

from ..budget import Budget
from .compiled import MAX_BITS, Move, Values, compile_move
from .system import Node, System

TRAIL = 400
_SCALES = (1, 3, 6, 12, 12, 30, 120, 3000, 30_000)


class Stimulus(NamedTuple):
    """What a run is given: these values first, and then whatever `seed` draws."""

    seed: int
    start: Mapping[str, int] = {}
    replies: tuple[int, ...] = ()


@dataclass
class Run:
    """`trail` is the last of the run, and `streak` counts its last moves that had one lag."""

    stimulus: Stimulus
    start: dict[str, int]
    replies: list[int] = field(default_factory=list)
    trail: deque[tuple[Node, Values]] = field(default_factory=lambda: deque(maxlen=TRAIL))
    moves: int = 0
    streak: int = 0
    ending: Literal["end", "parted", "cycle", "fuel", "overflow"] = "fuel"


class Runner:
    def __init__(self, system: System, landmarks: list[int], budget: Budget) -> None:
        self.system, self._landmarks, self._budget = system, landmarks, budget
        self._moves: dict[Node, Move] = {}

    def run(self, stimulus: Stimulus, fuel: int) -> Run:
        draw = _drawing(Random(stimulus.seed), self._landmarks)
        node, given = self.system.root, stimulus.start
        run = Run(stimulus, {n: given[n] if n in given else draw("input") for n in node.live})
        values = tuple(run.start.values())
        asking = {node: node.asks for node in self.system.nodes}
        max_bits = min(MAX_BITS, max(512, fuel))
        remember, replies, scripted = run.trail.append, run.replies, stimulus.replies
        lag, streak, saved, moves = None, 0, None, 0
        try:
            for moves in range(1, fuel + 1):
                reply = 0
                if kind := asking[node]:
                    reply = scripted[len(replies)] if len(replies) < len(scripted) else draw(kind)
                    replies.append(reply)
                move = self._moves.get(node) or self._moves.setdefault(node, compile_move(node))
                if (here := move(values, reply)) is None:
                    run.ending = "parted" if node is self.system.parted else "end"
                    break
                node, values = here
                remember(here)
                if node.lag is None or node.lag != lag:
                    lag, streak, saved = node.lag, 0, None
                elif here == saved:
                    run.ending = "cycle"
                    break
                else:
                    streak += 1
                    if streak & (streak - 1) == 0:  # Brent's way to notice a cycle.
                        saved = here
                if moves % 64 == 0:
                    self._budget.check()
                    if max(map(int.bit_length, values), default=0) > max_bits:
                        raise OverflowError
        except OverflowError:
            run.ending = "overflow"
        run.moves, run.streak = moves, streak
        return run


def _drawing(random: Random, landmarks: list[int]) -> Callable[[str], int]:
    """One run's habits. Some never send a 0, or never change, so that a server goes on for long."""
    scale = random.choice(_SCALES)
    lowest = random.choice((-scale, -scale, 0, 1))
    near_landmark = random.choice((0, 0, 0.3, 0.8)) if landmarks else 0
    repeating = random.choice((0, 0, 0, 0, 0.3, 0.3, 0, 1))
    uneven = random.random() < 0.2
    rightward = random.choice((0, 0.5, 0.5, 1))
    last: list[int] = []

    def draw(kind: str) -> int:
        if kind == "choice":
            return int(random.random() < rightward)
        if not last or random.random() >= repeating:
            if random.random() < near_landmark:
                value = random.choice(landmarks) * random.choice((1, 1, 1, -1, 2))
                last[:] = [value + random.choice((0, 0, 1, -1, 2, -2, 3))]
            else:
                value = random.randint(lowest, scale)
                last[:] = [value % 7 if uneven and random.random() < 0.5 else value]
        return last[0]

    return draw
