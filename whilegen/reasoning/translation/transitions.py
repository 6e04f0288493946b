"""A program, cut into guarded transitions between places.

The places are its start, the test of each loop, each event, and its ends. For any state and
replies, exactly one edge of a place has a true guard (the ends have no edges), and it leads where
the interpreter next comes to a place. An edge from a loop's test is silent; an edge from an event
is that one event, and then silent. An event counts as reached only if its operands do not fail.

Where it does not matter what a program shows, events need not be places. An edge then goes from
loop to loop, with a variable for each reply on the way.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterable
from typing import NamedTuple, assert_never

from ...ir import instructions as ir
from ...ir.expressions import Variable, fold
from ...syntax import Assume, Expr
from ...syntax.nodes import Loop
from ..budget import Budget
from ..evidence import Place
from ..logic import terms
from ..logic.rewriting import substitution
from ..logic.terms import (
    ARRAY,
    FALSE,
    TRUE,
    ZERO,
    Term,
    all_of,
    any_of,
    as_number,
    as_test,
    negation,
)
from .edges import REPLY, Edge, Reply, merged
from .flow import ASSERTION, ASSUMPTION, ENDS, FAILURE, START, TOO_DEEP, Flow, Frame, Point
from .meaning import Meaning, Meanings, meaning

ASKING = ("input", "choice", "call")  # The kinds of event that take a reply.

_Way = tuple[int, Term]  # The next point, and the condition for going there.


class Leg(NamedTuple):
    """The edges from a place, and the replies that they pass, in the order of a run."""

    edges: list[Edge[int]]
    replies: list[Reply]

    def marked(self, mark: str) -> Leg:
        """With replies of its own, so that it can follow itself."""
        if not self.replies:
            return self
        put = substitution({it.name: terms.variable(it.name + mark) for it in self.replies})
        return Leg(
            [
                Edge(e.target, put(e.guard), {n: put(t) for n, t in e.update.items()})
                for e in self.edges
            ],
            [Reply(name + mark, kind, put(asked)) for name, kind, asked in self.replies],
        )


class Transitions:
    """`suffix` is added to the name of each variable."""

    def __init__(
        self, flow: Flow, budget: Budget, suffix: str = "", *, events: bool = True
    ) -> None:
        self.flow, self.suffix, self._budget = flow, suffix, budget
        self._passed = ("step", "operands") + (() if events else ("output", *ASKING))
        self._legs: dict[int, Leg] = {end: Leg([], []) for end in range(len(ENDS))}

    def unprimed(self) -> Transitions:
        return Transitions(self.flow, self._budget) if self.suffix else self

    def kind(self, place: int) -> str:
        return self.flow.points[place].kind

    def loops(self, place: int) -> tuple[int, ...]:
        return self.flow.points[place].loops

    def places(self) -> list[int]:
        """All but the start."""
        numbers = range(len(self.flow.points))
        return [at for at in numbers if at != START and self.kind(at) not in self._passed]

    def place(self, number: int) -> Place:
        point = self.flow.points[number]
        return Place(number, point.kind, point.instruction and point.instruction.origin)

    def shown(self, place: int) -> tuple[str | None, list[Term]]:
        """What an output or a host call gives out: its string or name if any, and its numbers."""
        point = self.flow.points[place]
        event = point.instruction
        assert isinstance(event, ir.Output | ir.Ask)
        text = event.name if isinstance(event, ir.Ask) else event.value
        operands = self._operands(point, Edge(place, TRUE, {}))
        return text if isinstance(text, str) else None, [as_number(it.value) for it in operands]

    def hint(self, place: int) -> Term:
        """That the `invariant` of the loop here holds, if it has one."""
        point, statement = self.flow.points[place], self.place(place).statement
        if point.kind != "loop" or not isinstance(statement, Loop) or not statement.invariant:
            return TRUE
        return self._holds(statement.invariant, point.frame, Edge(place, TRUE, {}))

    def edges(self, place: int) -> list[Edge[int]]:
        return self._leg(place).edges

    def advance(self, place: int, steps: int) -> list[Edge[int]]:
        return self.legs(place, steps).edges

    def legs(self, place: int, steps: int) -> Leg:
        """`steps` edges in a row, or fewer where one comes to a place that is not a loop's test."""
        if steps == 0:
            return Leg([Edge(place, TRUE, {})], [])
        reached, replies = self._leg(place)
        for step in range(1, steps):
            self._budget.check()
            going = [edge for edge in reached if self.kind(edge.target) == "loop"]
            reached = [edge for edge in reached if edge not in going]
            for edge in going:
                further, passed = self._leg(edge.target).marked(f"+{step}")
                reached += map(edge.then, further)
                replies = replies + [
                    it._replace(asked=all_of(edge.guard, edge.after(it.asked))) for it in passed
                ]
            reached = merged(reached)
        return Leg(reached, replies)

    def _leg(self, place: int) -> Leg:
        if place not in self._legs:
            self._legs[place] = self._explore(place)
        return self._legs[place]

    def _explore(self, place: int) -> Leg:
        """Run symbolically to the next places. Branches merge as they meet: no path is listed."""
        arrived: list[Edge[int]] = []
        replies: list[Reply] = []
        waiting: dict[int, list[Edge[int]]] = {place: [Edge(place, TRUE, {})]}
        queue = [place]
        while queue:
            self._budget.check()
            for here in merged(waiting.pop(heapq.heappop(queue))):
                reply, kind = REPLY, self.kind(here.target)
                if kind in ASKING and here.target != place:
                    reply = f"{REPLY}{place}.{here.target}"
                    replies.append(Reply(reply, kind, here.guard))
                for edge in self._step(here, terms.variable(reply)):
                    if self.kind(edge.target) not in self._passed:
                        arrived.append(edge)
                        continue
                    if edge.target not in waiting:
                        heapq.heappush(queue, edge.target)
                    waiting.setdefault(edge.target, []).append(edge)
        return Leg(merged(arrived), replies)

    def _step(self, here: Edge[int], reply: Term) -> list[Edge[int]]:
        flow, point = self.flow, self.flow.points[here.target]
        operands = self._operands(point, here)
        fails = any_of(*[operand.fails for operand in operands])
        changes: dict[str, Term] = {}
        if point.instruction is None:
            ways = [(flow.at(flow.lowered.start, point.frame), TRUE)]
        elif point.kind == "operands":
            ways = [(here.target + 1, TRUE)]
        else:
            if type(point.instruction) in ir.EVENTS:
                fails = FALSE
            values = [operand.value for operand in operands]
            ways = self._ways(point, point.instruction, values, reply)
            changes = self._changes(point, point.instruction, values, reply, self._reader(here))
        update = here.update | {name + self.suffix: value for name, value in changes.items()}
        if tests := self._preconditions(point, changes):
            after = Edge(here.target, TRUE, update)
            met = all_of(*[self._holds(test, flow.points[START].frame, after) for test in tests])
            ways = [(ways[0][0], met), (ASSUMPTION, negation(met))]
        edges = [
            Edge(to, all_of(here.guard, negation(fails), way), {} if to <= TOO_DEEP else update)
            for to, way in ways
        ]
        edges.append(Edge(FAILURE, all_of(here.guard, fails), {}))
        return [edge for edge in edges if edge.guard is not FALSE]

    def _ways(
        self, point: Point, instruction: ir.Instruction, values: list[Term], reply: Term
    ) -> list[_Way]:
        at, frame = self.flow.at, point.frame
        match instruction:
            case ir.Branch() | ir.Loop() | ir.Choice():
                test = as_test(values[0]) if values else terms.equal(reply)
                first, second = at(instruction.next, frame), at(instruction.other, frame)
                return [(first, test), (second, negation(test))]
            case ir.Check():
                test = as_test(values[0])
                broken = ASSUMPTION if isinstance(instruction.origin, Assume) else ASSERTION
                return [(at(instruction.next, frame), test), (broken, negation(test))]
            case ir.Call():
                entry = self.flow.lowered.procedures[instruction.procedure].entry
                return [(at(entry, point.callee) if point.callee else TOO_DEEP, TRUE)]
            case ir.Return():
                assert frame.caller and frame.caller.instruction
                return [(at(frame.caller.instruction.next, frame.caller.frame), TRUE)]
            case ir.Assign() | ir.Input() | ir.Output() | ir.Ask() | ir.Jump():
                return [(at(instruction.next, frame), TRUE)]
            case _:
                assert_never(instruction)

    def _changes(
        self,
        point: Point,
        instruction: ir.Instruction,
        values: list[Term],
        reply: Term,
        read: Callable[[str], Term],
    ) -> dict[str, Term]:
        flow, numbers = self.flow, list(map(as_number, values))
        match instruction:
            case ir.Assign(target) | ir.Input(target):
                value = reply if type(instruction) is ir.Input else numbers[-1]
                if isinstance(target, Variable):
                    return {flow.name(target.slot, point.frame): value}
                array = ARRAY + flow.lowered.arrays[target.array]
                return {array: terms.stored(read(array), numbers[0], value)}
            case ir.Call():
                names = point.callee.locals.values() if point.callee else ()
                return dict.fromkeys(names, ZERO) | dict(zip(names, numbers, strict=False))
            case ir.Return() | ir.Ask():
                result = flow.name(flow.lowered.slots.result, point.frame)
                return {result: reply if type(instruction) is ir.Ask else numbers[0]}
            case ir.Branch() | ir.Loop() | ir.Choice() | ir.Check() | ir.Output() | ir.Jump():
                return {}
            case _:
                assert_never(instruction)

    def _preconditions(self, point: Point, changed: Iterable[str]) -> list[Expr]:
        names = [None] if point.kind == "start" else changed if point.kind == "input" else ()
        return [test for name in names for test in self.flow.assumed.get(name, ())]

    def _holds(self, test: Expr, frame: Frame, here: Edge[int]) -> Term:
        read, in_scope = self._reader(here), self.flow.name_in_scope
        return meaning(test, self._budget, lambda name: read(in_scope(name, frame))).holds

    def _reader(self, here: Edge[int]) -> Callable[[str], Term]:
        return lambda name: here.value(name + self.suffix)

    def _operands(self, point: Point, here: Edge[int]) -> list[Meaning]:
        flow, read = self.flow, self._reader(here)
        folder = Meanings(
            lambda slot: read(flow.name(slot, point.frame)),
            lambda array: read(ARRAY + flow.lowered.arrays[array]),
            self._budget,
        )
        expressions = point.instruction.expressions if point.instruction else ()
        return [fold(expression, folder) for expression in expressions]
