"""Concrete runs of a system, on seeded inputs that favour small numbers and the programs' own."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from random import Random
from typing import Literal, NamedTuple

from ...semantics.cells import Cells
from ..budget import Budget
from ..logic.terms import ARRAY, TRUE, Value, variable
from ..logic.values import MAX_BITS, Function, Values
from ..translation.edges import Reply
from .system import Node, System

TRAIL = 400
_SCALES = (1, 3, 6, 12, 12, 30, 120, 3000, 30_000)


# From a node's values, and a way to ask for replies, to the next node and values. None at an end.
_Move = Callable[[Values, Callable[[Reply], int]], tuple[Node, Values] | None]


class Stimulus(NamedTuple):
    """What a run is given: these values first, and then whatever `seed` draws.

    The replies are either in the order in which they are asked for, or `planned` for each move.
    """

    seed: int
    start: Mapping[str, Value] = {}
    replies: tuple[int, ...] = ()
    planned: Sequence[Mapping[str, int]] = ()


@dataclass
class Run:
    """`trail` is the last of the run, and `streak` counts its last moves that had one lag."""

    stimulus: Stimulus
    start: dict[str, Value]
    replies: list[int] = field(default_factory=list)
    trail: deque[tuple[Node, Values]] = field(default_factory=lambda: deque(maxlen=TRAIL))
    moves: int = 0
    streak: int = 0
    ending: Literal["end", "parted", "cycle", "fuel", "overflow", "too deep"] = "fuel"

    def given(self, limit: int) -> list[int]:
        """The numbers that it started with, and its first replies."""
        start = [[v] if isinstance(v, int) else [*v, *v.values()] for v in self.start.values()]
        return [number for numbers in start for number in numbers] + self.replies[:limit]


class Runner:
    def __init__(self, system: System, landmarks: list[int], budget: Budget) -> None:
        self.system, self._landmarks, self._budget = system, landmarks, budget
        self._moves: dict[Node, _Move] = {}

    def run(self, stimulus: Stimulus, fuel: int) -> Run:
        draw = _drawing(Random(stimulus.seed), self._landmarks)
        node, given = self.system.root, stimulus.start
        run = Run(stimulus, {n: given[n] if n in given else _any(n, draw) for n in node.live})
        values = tuple(run.start.values())
        max_bits = min(MAX_BITS, max(512, fuel))
        remember, replies = run.trail.append, run.replies
        scripted, planned = stimulus.replies, stimulus.planned
        lag, streak, saved, moves = None, 0, None, 0

        def ask(reply: Reply) -> int:
            if len(replies) < len(scripted):
                replies.append(scripted[len(replies)])
            elif moves <= len(planned):
                replies.append(planned[moves - 1].get(reply.name, 0))
            else:
                replies.append(draw(reply.kind))
            return replies[-1]

        try:
            for moves in range(1, fuel + 1):
                move = self._moves.get(node) or self._moves.setdefault(node, _compile_move(node))
                if (here := move(values, ask)) is None:
                    run.ending = "parted" if node is self.system.parted else "end"
                    run.ending = "too deep" if "recursion" in node.kinds else run.ending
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
                    if any(type(it) is int and it.bit_length() > max_bits for it in values):
                        raise OverflowError
        except OverflowError:
            run.ending = "overflow"
        run.moves, run.streak = moves, streak
        return run


def _compile_move(node: Node) -> _Move:
    function = Function(node.live)
    for reply in node.replies:
        asking = f"ask({function.constant(reply)})"
        if reply.asked is not TRUE:
            asking += f" if {function.compute(reply.asked)} else 0"
        function.known[variable(reply.name)] = function.assign(asking)
    for edge in node.edges:
        function.lines.append(f" if {function.compute(edge.guard)}:")
        known = dict(function.known)
        values = "".join(f"{function.compute(it, '  ', known)}," for it in edge.update.values())
        function.lines.append(f"  return {function.constant(edge.target)}, ({values})")
    compiled: _Move = function.build()
    return compiled


def _any(name: str, draw: Callable[[str], int]) -> Value:
    if not name.startswith(ARRAY):
        return draw("input")
    return Cells(
        {index: value for index in range(abs(draw("input")) % 8) if (value := draw("input"))}
    )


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
