"""From a program to its resumption's tree, by forking a machine at every input and choice.

Each node starts at a configuration, and the second way to one is a back edge. Nodes are made
breadth first, so a bound on size cuts all branches alike.

A tree that is too large to show whole is unfolded as a *sketch*. Its back edges lead only to a node
on the way there, or to a branch of one, since others would make a tangle; and it passes over
choices that would use up its nodes before it came to an input or an output.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import deque
from collections.abc import Hashable, Sequence
from contextlib import suppress
from itertools import takewhile
from typing import Literal, NamedTuple, TypeAlias

from whilegen import (
    Choose,
    Delay,
    HostCall,
    In,
    Machine,
    Out,
    OutOfSteps,
    RunError,
    parse,
    withdraw,
)
from whilegen.syntax import Cell, Stmt, Var, step_label, stepping_nodes, variables, walk
from whilegen.syntax import Node as SyntaxNode

from ..labels import (
    SIDES,
    calls_in,
    clip,
    delays,
    line_of,
    own_expressions,
    short_call,
    short_frame,
    short_int,
    short_state,
    short_value,
)
from ..stepping import next_event, take_step
from .graph import Edge, Kind, Node

Bound: TypeAlias = Literal["depth", "max_nodes", "max_steps", "max_choices"]

_CUT_LABELS: dict[Bound, str] = {
    "depth": "… cut: depth",
    "max_nodes": "… cut: size",
    "max_steps": "… cut: steps",
}
_LONGEST_CYCLE = 1024
_NEAR = 64
_MOST_CHOICES_PASSED = 256


class Bounds(NamedTuple):
    depth: int
    max_nodes: int
    max_steps: int
    max_choices: int = 1


class _Place(NamedTuple):
    """A node still to be made. `error` is that of the input which was to lead here."""

    machine: Machine
    path: tuple[int, ...] = ()  # The nodes on the way here.
    choices: int = 0  # Since the last event of another kind.
    error: RunError | None = None
    overran: bool = False


class Unfolding:
    """The `nodes` of a tree, and the bounds that `cut` it."""

    def __init__(
        self, machine: Machine, values: Sequence[int], bounds: Bounds, *, sketch: bool = False
    ) -> None:
        self.nodes: list[Node] = []
        self.cut: set[Bound] = set()
        self._values, self._bounds, self._sketch = values, bounds, sketch
        self._seen: dict[Hashable, list[tuple[int, int | None]]] = {}  # Nodes and their parents.
        self._pending: deque[_Place] = deque()
        self._size = 0
        self._edge("", _Place(machine))
        while self._pending:
            place = self._pending.popleft()
            kind, label, edges = self._unfold(place)
            self.nodes.append(Node(kind, label, _detail(place.machine), edges))

    def _edge(self, label: str, place: _Place) -> Edge:
        """The way to a place, which is queued if it is new."""
        self._size += 1
        index = len(self.nodes) + len(self._pending) + bool(place.path)
        if not (place.error or place.overran) and (key := _configuration(place.machine)):
            same = self._seen.setdefault(key, [])
            for first, parent in same:
                if not self._sketch or parent is None or parent in place.path:
                    return Edge(label, first, back=True)
            same.append((index, place.path[-1] if place.path else None))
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
        onward = _Place(place.machine.fork(), (*place.path, len(self.nodes)))
        try:
            if place.error:
                raise place.error
            event = next_event(onward.machine.resume(1))
        except RunError as error:
            return "fail", f"fail: {clip(error.message, 64)}", []
        if isinstance(event, Out):
            return "out", f"out {short_value(event.value)}", [self._edge("", onward)]
        if isinstance(event, In | HostCall):
            edges = [self._branch(onward, short_int(value), value) for value in self._values]
            if isinstance(event, HostCall):
                return "host", f"host {short_call(event)}", edges
            return "in", f"in {clip(step_label(statement).partition(' ')[2], 24)}", edges
        if isinstance(event, Choose):
            return self._choice(onward._replace(choices=place.choices + 1))
        machine, overran = _fold_delays(place.machine, self._bounds.max_steps)
        onward = onward._replace(machine=machine, choices=place.choices, overran=overran)
        return "delay", delays(machine.steps - place.machine.steps), [self._edge("", onward)]

    def _choice(self, place: _Place) -> tuple[Kind, str, list[Edge]]:
        if self._sketch and place.choices > self._bounds.max_choices:
            machine = place.machine.fork()
            if (choices := _pass_choices(machine, self._bounds.max_steps)) is not None:
                self.cut.add("max_choices")
                silent = machine.steps - place.machine.steps - choices
                label = f"{choices} × left" + f", {delays(silent)}" * bool(silent)
                return "choose", label, [self._edge("", _Place(machine, place.path))]
        return "choose", "choose", [self._branch(place, SIDES[side], side) for side in (0, 1)]

    def _bound_met(self, place: _Place) -> Bound | None:
        if place.overran:
            return "max_steps"
        if len(place.path) >= self._bounds.depth:
            return "depth"
        return "max_nodes" if place.path and self._size >= self._bounds.max_nodes else None

    def _branch(self, place: _Place, label: str, reply: int) -> Edge:
        place = place._replace(machine=place.machine.fork())
        try:
            take_step(place.machine, lambda _: reply)
        except RunError as error:
            place = place._replace(error=error)
        return self._edge(label, place)


def without_sharing(program: Stmt) -> Stmt:
    """An equal program in which a node tells where a run stands. One built in Python may not."""
    nodes = list(stepping_nodes(program))
    return program if len(nodes) == len(set(map(id, nodes))) else parse(str(program))


def _configuration(machine: Machine) -> Hashable | None:
    """All that settles the rest of a run. None at the end, and where the machine cannot tell.

    It does not show how far a statement with calls has come, nor the values that it has so far.
    """
    node = machine.statement
    if node is None or (calls_in(node) and not (_calls_first(node) and _asks_the_host(machine))):
        return None
    frames = machine.frames
    if not all(map(_calls_first, {id(it.caller): it.caller for it in frames}.values())):
        return None
    return id(node), machine.state, tuple((id(it.caller), *it.locals.values()) for it in frames)


def _calls_first(node: SyntaxNode) -> bool:
    """Whether a statement has one call, and reads nothing before it."""
    calls = calls_in(node)
    parts = (part for expression in own_expressions(node) for part in walk(expression))
    before = takewhile(lambda part: part is not calls[0], parts)
    return len(calls) == 1 and not any(isinstance(part, Var | Cell) for part in before)


def _asks_the_host(machine: Machine) -> bool:
    with suppress(RunError):
        return isinstance(next_event(machine.fork().resume(1)), HostCall)
    return False


def _detail(machine: Machine) -> str:
    line = machine.statement and line_of(machine.statement)
    inside = "".join(f" in {short_frame(it.procedure, it.locals)}" for it in machine.frames[-1:])
    return (f"line {line}{inside}: " if line else "") + short_state(machine.state, 12)


def _pass_choices(machine: Machine, max_steps: int) -> int | None:
    """Go left up to the next event of another kind, if one is near, and count the choices."""
    run, choices, reply = machine.resume(max_steps), 0, None
    try:
        while choices <= _MOST_CHOICES_PASSED:
            event = run.send(reply)
            if not isinstance(event, Delay | Choose):
                withdraw(run, event)
                return choices
            reply = 0 if isinstance(event, Choose) else None
            choices += reply is not None
    except (StopIteration, RunError):
        return choices
    except OutOfSteps:
        pass
    return None


def _fold_delays(start: Machine, max_steps: int) -> tuple[Machine, bool]:
    """A fork past the delays ahead, and whether there are more of them than `max_steps`.

    Delays that never end may go round a cycle. Then the fork stops where that begins or, if it
    begins at `start`, goes round once. The search for one is made after ever longer runs.
    """
    machine, stretch = start.fork(), 16
    while left := start.steps + max_steps - machine.steps:
        if not _pass_delays(machine, min(stretch, left)):
            return machine, False
        if period := _period(_settled(machine), min(stretch, _LONGEST_CYCLE)):

            def in_cycle(steps: int, period: int = period) -> bool:
                first = _settled(_after(start, steps))
                key = _configuration(first)
                return key is not None and key == _configuration(_after(first, period))

            entry = bisect_left(range(machine.steps - start.steps), True, key=in_cycle)
            first = _settled(_after(start, entry))
            return (first if first.steps > start.steps else _after(start, period)), False
        stretch *= 8
    return machine, _pass_delays(machine.fork(), 1)


def _settled(start: Machine) -> Machine:
    """A fork at the first step, if one is near, at which its configuration can be told."""
    machine = start.fork()
    for _ in range(_NEAR if start.depth < _NEAR else 0):
        if _configuration(machine) or not _pass_delays(machine, 1):
            break
    return machine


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
    names = variables(start.program)
    for steps in range(1, most + 1):
        if not _pass_delays(machine, 1):
            break
        # The cheap tests come first: arrays and stacks may be large.
        if (
            machine.statement is start.statement
            and machine.depth == start.depth
            and [*map(machine.state.get, names)] == [*map(state.get, names)]
            and machine.frames == start.frames
            and machine.state == state
        ):
            return steps if _configuration(machine) else None
    return None
