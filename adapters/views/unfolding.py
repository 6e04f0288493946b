"""From a program to its resumption's tree, by forking a machine at every input and choice.

Each node starts at a configuration, and no two nodes that go on start at the same one: the second
way there is a back edge. Nodes are made breadth first, so a bound on size cuts all branches alike.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import deque
from collections.abc import Hashable, Sequence
from contextlib import suppress
from typing import Literal, NamedTuple, TypeAlias

from whilegen import Delay, Machine, Out, OutOfSteps, RunError, parse, withdraw
from whilegen.syntax import Choice, Input, Stmt

from .graph import Edge, Kind, Node
from .labels import (
    SIDES,
    clip,
    delays,
    line_of,
    short_int,
    short_state,
    short_value,
    stepping_nodes,
)
from .stepping import take_step

Bound: TypeAlias = Literal["depth", "max_nodes", "max_steps"]

_CUT_LABELS: dict[Bound, str] = {
    "depth": "… cut: depth",
    "max_nodes": "… cut: size",
    "max_steps": "… cut: steps",
}
_LONGEST_CYCLE = 1024


class Bounds(NamedTuple):
    depth: int
    max_nodes: int
    max_steps: int


class _Place(NamedTuple):
    """A node still to be made. `error` is that of the input which was to lead here."""

    machine: Machine
    depth: int
    error: RunError | None = None
    overran: bool = False


class Unfolding:
    """The `nodes` of a tree, and the bounds that `cut` it."""

    def __init__(self, machine: Machine, values: Sequence[int], bounds: Bounds) -> None:
        self.nodes: list[Node] = []
        self.cut: set[Bound] = set()
        self._values = values
        self._bounds = bounds
        self._seen: dict[Hashable, int] = {}
        self._pending: deque[_Place] = deque()
        self._size = 0
        self._edge("", _Place(machine, 0))
        while self._pending:
            place = self._pending.popleft()
            kind, label, edges = self._unfold(place)
            self.nodes.append(Node(kind, label, _detail(place.machine), edges))

    def _edge(self, label: str, place: _Place) -> Edge:
        """The way to a place, which is queued if it is new."""
        self._size += 1
        index = len(self.nodes) + len(self._pending) + bool(place.depth)
        if place.machine.statement is not None and not (place.error or place.overran):
            first = self._seen.setdefault(_configuration(place.machine), index)
            if first != index:
                return Edge(label, first, back=True)
        self._pending.append(place)
        return Edge(label, index, back=False)

    def _unfold(self, place: _Place) -> tuple[Kind, str, list[Edge]]:
        statement = place.machine.statement
        if statement is None:
            state = place.machine.state
            return "ret", f"ret {short_state(state, 4)}" if state else "ret", []
        if bound := self._bound_met(place):
            self.cut.add(bound)
            return "cut", _CUT_LABELS[bound], []
        if isinstance(statement, Input) and not place.error:
            edges = [self._branch(place, short_int(value), value) for value in self._values]
            return "in", f"in {clip(statement.name, 24)}", edges
        if isinstance(statement, Choice):
            return "choose", "choose", [self._branch(place, SIDES[side], side) for side in (0, 1)]
        machine = place.machine.fork()
        try:
            if place.error:
                raise place.error
            event = next(machine.resume(1))
        except RunError as error:
            return "fail", f"fail: {clip(error.message, 64)}", []
        if isinstance(event, Out):
            onward = _Place(machine, place.depth + 1)
            return "out", f"out {short_value(event.value)}", [self._edge("", onward)]
        machine, overran = _fold_delays(place.machine, self._bounds.max_steps)
        onward = _Place(machine, place.depth + 1, overran=overran)
        return "delay", delays(machine.steps - place.machine.steps), [self._edge("", onward)]

    def _bound_met(self, place: _Place) -> Bound | None:
        if place.overran:
            return "max_steps"
        if place.depth >= self._bounds.depth:
            return "depth"
        return "max_nodes" if place.depth and self._size >= self._bounds.max_nodes else None

    def _branch(self, place: _Place, label: str, reply: int) -> Edge:
        machine = place.machine.fork()
        try:
            take_step(machine, reply)
        except RunError as error:
            return self._edge(label, _Place(machine, place.depth + 1, error))
        return self._edge(label, _Place(machine, place.depth + 1))


def without_sharing(program: Stmt) -> Stmt:
    """An equal program in which a node tells where a run stands. One built in Python may not."""
    nodes = list(stepping_nodes(program))
    return program if len(nodes) == len(set(map(id, nodes))) else parse(str(program))


def _configuration(machine: Machine) -> Hashable:
    return id(machine.statement), machine.state


def _detail(machine: Machine) -> str:
    line = machine.statement and line_of(machine.statement)
    return (f"line {line}: " if line else "") + short_state(machine.state, 12)


def _fold_delays(start: Machine, max_steps: int) -> tuple[Machine, bool]:
    """A fork past the delays ahead, and whether there are more of them than `max_steps`.

    Delays that never end may go round a cycle. Then the fork stops where that begins or, if it
    begins at `start`, goes round once. The search for one is made after ever longer runs.
    """
    machine, stretch = start.fork(), 16
    while left := start.steps + max_steps - machine.steps:
        if not _pass_delays(machine, min(stretch, left)):
            return machine, False
        if period := _period(machine, min(stretch, _LONGEST_CYCLE)):

            def in_cycle(steps: int, period: int = period) -> bool:
                first = _after(start, steps)
                return _configuration(first) == _configuration(_after(first, period))

            entry = bisect_left(range(machine.steps - start.steps), True, key=in_cycle)
            return _after(start, entry or period), False
        stretch *= 8
    return machine, _pass_delays(machine.fork(), 1)


def _pass_delays(machine: Machine, steps: int) -> bool:
    """Take so many delays, or as many as come in a row. Says whether all were there."""
    goal = machine.steps + steps
    run = machine.resume(steps)
    with suppress(OutOfSteps, RunError):
        for event in run:
            if not isinstance(event, Delay):
                withdraw(run, event)
    return machine.steps == goal


def _after(start: Machine, steps: int) -> Machine:
    machine = start.fork()
    _pass_delays(machine, steps)
    return machine


def _period(start: Machine, most: int) -> int | None:
    """How many delays bring a machine back to where it is, if `most` or fewer do."""
    machine, state = start.fork(), start.state
    with suppress(OutOfSteps, RunError):
        for event in machine.resume(most, quantum=1):
            if not isinstance(event, Delay):
                break
            if machine.statement is start.statement and machine.state == state:
                return machine.steps - start.steps
    return None
