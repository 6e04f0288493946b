"""Concrete runs of a system, on seeded inputs that favour small numbers and the programs' own."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from random import Random
from typing import Literal, NamedTuple

from ...semantics.cells import Cells
from ..logic.smt import Solver
from ..logic.terms import ARRAY, TRUE, Value, variable
from ..logic.values import MAX_BITS, Function, Values
from ..translation.edges import Reply
from .steering import Steering
from .system import Node, System

TRAIL = 400
_REDRAWS, _MAX_STEERED = 3, 12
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
    def __init__(self, system: System, landmarks: list[int], solver: Solver) -> None:
        self.system, self._landmarks, self._budget = system, landmarks, solver.budget
        self._steering = Steering(solver)
        self._moves: dict[Node, _Move] = {}

    def run(self, stimulus: Stimulus, fuel: int) -> Run:
        source, node = _Source(stimulus, self._landmarks), self.system.root
        run = Run(stimulus, source.start(node.live), source.replies)
        values = tuple(run.start.values())
        max_bits = min(MAX_BITS, max(512, fuel))
        remember, ask = run.trail.append, source.ask
        lag, streak, saved, moves = None, 0, None, 0
        try:
            for moves in range(1, fuel + 1):
                source.move, source.before = moves - 1, len(run.replies)
                move = self._moves.get(node) or self._moves.setdefault(node, _compile_move(node))
                here = move(values, ask)
                if here and not here[0].edges and here[0].excluded:
                    here = self._steer(run, source, node, values) or here
                if here is None:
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

    def _steer(
        self, run: Run, source: _Source, node: Node, values: Values
    ) -> tuple[Node, Values] | None:
        """Take a move again with other values, if they were ours to pick."""
        move, starts_anywhere = self._moves[node], not node.places and not run.stimulus.start
        if not source.is_free or not (node.replies or (starts_anywhere and values)):
            return None
        here = None
        for _ in range(_REDRAWS):
            del run.replies[source.before :]
            if (here := move(values, source.ask)) and not here[0].excluded:
                return here
        source.steered += 1
        fixed = {} if starts_anywhere else dict(zip(node.live, values, strict=True))
        found = self._steering.values(node, fixed, source.random, partial(source.draw, "input"))
        if found is None:
            return here
        if starts_anywhere:
            run.start = {name: found.get(name, value) for name, value in run.start.items()}
            values = tuple(run.start.values())
        del run.replies[source.before :]
        return move(values, partial(source.ask, chosen=found))


class _Source:
    """Where one run's values come from. `before` counts the replies before the current `move`."""

    def __init__(self, stimulus: Stimulus, landmarks: list[int]) -> None:
        self._stimulus, self.random = stimulus, Random(stimulus.seed)
        self.draw = _drawing(self.random, landmarks)
        self.replies: list[int] = []
        self.move = self.before = self.steered = 0

    @property
    def is_free(self) -> bool:
        _, _, replies, planned = self._stimulus
        return (
            self.before >= len(replies)
            and self.move >= len(planned)
            and self.steered < _MAX_STEERED
        )

    def start(self, names: Sequence[str]) -> dict[str, Value]:
        given = self._stimulus.start
        return {name: given[name] if name in given else self._any(name) for name in names}

    def ask(self, reply: Reply, chosen: Mapping[str, int] = {}) -> int:
        _, _, scripted, planned = self._stimulus
        if len(self.replies) < len(scripted):
            value = scripted[len(self.replies)]
        elif self.move < len(planned):
            value = planned[self.move].get(reply.name, 0)
        else:
            value = chosen[reply.name] if reply.name in chosen else self.draw(reply.kind)
        self.replies.append(value)
        return value

    def _any(self, name: str) -> Value:
        if not name.startswith(ARRAY):
            return self.draw("input")
        values = [self.draw("input") for _ in range(self.random.randrange(8))]
        return Cells({index: value for index, value in enumerate(values) if value})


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
