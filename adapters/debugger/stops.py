"""The reasons to stop a run: breakpoints, watches, and the goals of `next` and `finish`.

Each says whether it holds after a step, which is its definition. To spare most steps that question,
it also plants traps, and the run then goes at full speed from one trap to the next.
"""

from __future__ import annotations

from bisect import bisect_left
from typing import Literal, Protocol, TypeAlias

from whilegen import Machine, WhileError
from whilegen.syntax import (
    Assign,
    Binary,
    Expr,
    For,
    Input,
    InputCell,
    Invoke,
    Node,
    Num,
    Repeat,
    Store,
    Var,
    While,
)

from ..views.labels import calls_in, line_of
from .expressions import locals_of, names_in, quick_value
from .flow import Flow
from .traps import ALWAYS, Traps, joined

Reason: TypeAlias = Literal["arrived", "breakpoint", "watch"]

_MOST_BITS = 64  # Of a value that goes into a trap's condition.


class Lookout(Protocol):
    def begin(self, machine: Machine) -> None:
        """The run goes on from here."""

    def reason(self, machine: Machine) -> Reason | None:
        """Asked at most once a step: after every step, or else at each trap and the step after."""

    def plant(self, traps: Traps, machine: Machine) -> bool:
        """Whether traps can find its next stop."""


class Breakpoints:
    """`conditions` says, by line, when to stop before a step of a statement that starts there."""

    def __init__(self, flow: Flow) -> None:
        self.conditions: dict[int, Expr] = {}
        self._flow = flow
        self._nodes: dict[int, list[Node]] = {}
        for node in flow.nodes:
            self._nodes.setdefault(line_of(node) or 0, []).append(node)
        self._lines = sorted(self._nodes)

    def line_from(self, line: int) -> int:
        """The first line from this one on that takes a step."""
        index = bisect_left(self._lines, line)
        if index == len(self._lines):
            raise WhileError(f"no statement on line {line} or after it takes a step")
        return self._lines[index]

    def locals_on(self, line: int) -> set[str]:
        return {name for node in self._nodes[line] for name in self._flow.locals_at(node)}

    def begin(self, machine: Machine) -> None:
        pass

    def reason(self, machine: Machine) -> Reason | None:
        """A condition that fails is worth a stop too."""
        node = machine.statement
        if not node or (condition := self.conditions.get(line_of(node) or 0)) is None:
            return None
        if condition is ALWAYS:
            return "breakpoint"
        needs_locals = names_in(condition).intersection(self._flow.locals_at(node))
        value = quick_value(condition, machine, locals_of(machine) if needs_locals else {})
        return None if value == 0 else "breakpoint"

    def plant(self, traps: Traps, machine: Machine) -> bool:
        wanted = self.conditions.items()
        return all(traps.plant(node, test) for line, test in wanted for node in self._nodes[line])


class Watch:
    """Stops after a step that changes an expression's value. None stands for one that fails.

    If the expression names a local of the procedure at `node`, only that procedure's steps count.
    """

    def __init__(self, expression: Expr, flow: Flow, node: Node | None) -> None:
        self.expression = expression
        self.change: tuple[int | None, int | None] | None = None  # At the last step, if any.
        self._flow, self._names = flow, names_in(expression)
        is_local = self._names.intersection(flow.locals_at(node))
        self.procedure = flow.owners[id(node)] if is_local else None
        self._writers = {id(it): it for it in flow.nodes if self._is_written_by(it)}

    def _is_written_by(self, node: Node) -> bool:
        if not isinstance(node, Assign | Input | Store | InputCell) or node.name not in self._names:
            return False
        if self.procedure:
            return self._flow.owners.get(id(node)) is self.procedure
        return node.name not in self._flow.locals_at(node)

    def begin(self, machine: Machine) -> None:
        self.change = None
        self._note(machine)
        self._value = self._value_in(machine) if self._writes or not self.procedure else None

    def _note(self, machine: Machine) -> None:
        self._steps, self._depth = machine.steps, machine.depth
        self._writes = id(machine.statement) in self._writers

    def _value_in(self, machine: Machine) -> int | None:
        return quick_value(self.expression, machine, locals_of(machine) if self.procedure else {})

    def reason(self, machine: Machine) -> Reason | None:
        is_next = machine.steps == self._steps + 1 and machine.depth == self._depth
        may_differ = not self.procedure or (is_next and self._writes)
        self._note(machine)
        before, self.change = self._value, None
        if may_differ or self._writes:
            self._value = self._value_in(machine)
        if not may_differ or before == self._value:
            return None
        self.change = before, self._value
        return "watch"

    def plant(self, traps: Traps, machine: Machine) -> bool:
        """At best after each write, where the value differs. Otherwise before each write."""
        value, differs = self._value, None
        if not self.procedure and value is not None and value.bit_length() <= _MOST_BITS:
            differs = Binary("!=", self.expression, Num(value))
        for writer in self._writers.values():
            after = self._flow.following[id(writer)]
            is_hidden = self._names.intersection(self._flow.locals_at(writer))
            if differs and after and not is_hidden and traps.plant(after, differs):
                continue
            traps.plant(writer, at_calls=False)
        return True


class Finish:
    """Stops once no more than `depth` calls are under way."""

    def __init__(self, flow: Flow, depth: int) -> None:
        self._flow, self.depth = flow, depth

    def begin(self, machine: Machine) -> None:
        pass

    def reason(self, machine: Machine) -> Reason | None:
        return "arrived" if machine.depth <= self.depth else None

    def plant(self, traps: Traps, machine: Machine) -> bool:
        """Where the caller goes on. Its locals tell it from most deeper calls of its procedure."""
        if machine.depth <= self.depth:
            return False
        frames = machine.frames
        caller = frames[self.depth].caller
        node = caller.test if isinstance(caller, Repeat) else caller
        saved = frames[self.depth - 1].locals.items() if self.depth else ()
        small = ((name, value) for name, value in saved if value.bit_length() <= _MOST_BITS)
        same = joined("and", [Binary("==", Var(name), Num(value)) for name, value in small])
        if not traps.plant(node, same, at_calls=len(calls_in(node)) > 1):
            return False
        after = self._flow.following[id(node)] if isinstance(node, Invoke) else None
        return after is None or traps.plant(after, same)


class Next:
    """Stops after so many statements or tests, each with all its calls."""

    def __init__(self, flow: Flow, machine: Machine, count: int) -> None:
        self.is_halfway = False  # Back from a call, in a statement that has more steps.
        self._left, self._node = count, machine.statement
        self._back, self._has_called = Finish(flow, machine.depth), False

    def begin(self, machine: Machine) -> None:
        pass

    def reason(self, machine: Machine) -> Reason | None:
        node, depth = machine.statement, machine.depth
        has_returned, self._has_called = self._has_called, depth > self._back.depth
        # A loop's test may follow itself. Any other statement stays only for a call of the host.
        may_stay = has_returned or not isinstance(node, While | For | Expr)
        self.is_halfway = node is self._node and depth == self._back.depth and may_stay
        if self._has_called or self.is_halfway:
            return None
        self._left, self._node, self._back.depth = self._left - 1, node, depth
        return None if self._left else "arrived"

    def plant(self, traps: Traps, machine: Machine) -> bool:
        return self._back.plant(traps, machine)


class Stops:
    """All the reasons that one move of the debugger has."""

    def __init__(self, flow: Flow, lookouts: list[Lookout], goal: Lookout | None = None) -> None:
        self._flow, self._goal = flow, goal
        self._all = [*lookouts, goal] if goal else lookouts
        self._asked_at = -1

    def __bool__(self) -> bool:
        return bool(self._all)

    def begin(self, machine: Machine) -> None:
        self._asked_at = machine.steps
        for lookout in self._all:
            lookout.begin(machine)

    def reason(self, machine: Machine) -> Reason | None:
        if machine.steps == self._asked_at:
            return None
        self._asked_at = machine.steps
        reasons = [it for lookout in self._all if (it := lookout.reason(machine))]
        if reasons == ["breakpoint"] and isinstance(self._goal, Next) and self._goal.is_halfway:
            return None  # It is on the statement that `next` is to pass.
        return reasons[0] if reasons else None

    def traps(self, machine: Machine) -> Traps | None:
        """None if every step must be looked at."""
        traps = Traps(self._flow)
        try:
            return traps if all(it.plant(traps, machine) for it in self._all) else None
        except WhileError:  # A condition would nest too deeply.
            return None
