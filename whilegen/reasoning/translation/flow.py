"""The lowered program with each call written out in place, as a list of points.

A point is one instruction in one call. Its successors come later in the list, but for the test of a
loop. Recursion is written out a few calls deep, and the calls past that lead to TOO_DEEP.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, count

from ...ir import instructions as ir
from ...ir.expressions import Variable, slots_read
from ...ir.lowering import lower
from ...ir.program import Procedure
from ...ir.regions import enclosing
from ...syntax import Assume, Expr, Node, Stmt, arrays, variables
from ..budget import Budget, GaveUp
from ..logic.terms import ARRAY, Value

# The points from which nothing follows, and their kinds.
ENDS = ("failure", "assertion", "assumption", "recursion", "end")
FAILURE, ASSERTION, ASSUMPTION, TOO_DEEP, END = range(len(ENDS))
START = len(ENDS)

_KINDS = {
    ir.Loop: "loop",
    ir.Input: "input",
    ir.Output: "output",
    ir.Choice: "choice",
    ir.Ask: "call",
}
_RECURSION_DEPTHS = (12, 4, 2, 1)  # How many calls of one procedure may be under way.
_POINTS_FOR_RECURSION = 300
_POINTS_FOR_CALLS = 100_000


def global_names(node: Node) -> list[str]:
    return [*variables(node), *[ARRAY + name for name in arrays(node)]]


@dataclass(eq=False)
class Frame:
    """One call, or the main statement."""

    procedure: Procedure | None = None
    caller: Point | None = None
    locals: dict[int, str] = field(default_factory=dict)  # The variable for each local slot.
    points: dict[int, int] = field(default_factory=dict)  # Where each position begins.

    def chain(self) -> Iterator[Frame]:
        """This call and those under way around it."""
        frame: Frame | None = self
        while frame:
            yield frame
            frame = frame.caller.frame if frame.caller else None


@dataclass(eq=False)
class Point:
    """An event with operands has two points: one of kind "operands", and then its own."""

    kind: str  # A place's kind, "start", "operands" or "step".
    frame: Frame
    instruction: ir.Instruction | None = None
    loops: tuple[int, ...] = ()  # The loops that it is part of, its callers' too, outermost first.
    callee: Frame | None = None


class Flow:
    """No local variable gets one of the `reserved` names, or the name of a global.

    `assumed` has the preconditions by where they are tested: after each input to the global of that
    name, or under None at the start.
    """

    def __init__(
        self,
        statement: Stmt,
        reserved: Collection[str],
        budget: Budget,
        preconditions: Sequence[Expr] = (),
    ) -> None:
        self.statement, self.lowered, self._budget = statement, lower(statement), budget
        self.globals = {slot: name for name, slot in self.lowered.slots.globals.items()}
        self._reserved = {
            name.removeprefix(ARRAY) for name in (*reserved, *global_names(statement))
        }
        self._result = _unlike(self._reserved, "result")
        self._reserved.add(self._result)
        for depth in _RECURSION_DEPTHS:
            if self._write_out(depth):
                break
        else:
            raise GaveUp("there are too many calls to write them all out")
        frames = dict.fromkeys(point.frame for point in self.points)
        names = [name for frame in frames for name in frame.locals.values()]
        has_calls = any(isinstance(it, ir.Call | ir.Ask) for it in self.lowered.code)
        self.locals = list(dict.fromkeys(names + [self._result] * has_calls))
        self.assumed: dict[str | None, list[Expr]] = {}
        inputs = self._inputs() if preconditions else []
        for test in preconditions:
            named = [name for name in inputs if name in variables(test)]
            self.assumed.setdefault(named[-1] if named else None, []).append(test)

    @property
    def assumes(self) -> bool:
        return bool(self.assumed) or any(type(it.origin) is Assume for it in self.lowered.code)

    def name(self, slot: int, frame: Frame) -> str:
        if slot == self.lowered.slots.result:
            return self._result
        return self.globals.get(slot) or frame.locals[slot]

    def name_in_scope(self, name: str, frame: Frame) -> str:
        """The variable that a name of the text stands for in a call."""
        own = frame.procedure.locals if frame.procedure else ()
        return frame.locals[self.lowered.slots.locals[own.index(name)]] if name in own else name

    def as_written(self, values: Mapping[str, Value], frame: Frame) -> dict[str, Value]:
        """The values that a call can see, by the names that they have in its text."""
        own = frame.procedure.locals if frame.procedure else ()
        visible = {name: value for name, value in values.items() if name not in self.locals}
        return visible | {name: values.get(self.name_in_scope(name, frame), 0) for name in own}

    def at(self, position: int, frame: Frame) -> int:
        return END if position == len(self.lowered.code) else frame.points[position]

    def _inputs(self) -> list[str]:
        """The globals that are input before anything else is done with them, in that order."""
        is_input: dict[int, bool] = {}
        for instruction in filter(None, [point.instruction for point in self.points]):
            for slot in slots_read(*instruction.expressions):
                is_input.setdefault(slot, False)
            if (
                isinstance(instruction, ir.Input | ir.Assign)
                and type(instruction.target) is Variable
            ):
                is_input.setdefault(instruction.target.slot, type(instruction) is ir.Input)
        return [self.globals[slot] for slot in is_input if is_input[slot] and slot in self.globals]

    def _write_out(self, depth: int) -> bool:
        """Fill in `points`, and tell whether they were few enough."""
        main, called, recursive = self._frame(None, None), 0, 0
        self.points = [Point(kind, main) for kind in (*ENDS, "start")]
        self.recursive: Procedure | None = None  # One whose calls lead to TOO_DEEP.
        pending = [(main, iter(self._code(None)), False)]
        while pending:
            self._budget.check()
            frame, code, in_recursion = pending[-1]
            if (instruction := next(code, None)) is None:
                pending.pop()
                continue
            point = self._add(instruction, frame)
            called, recursive = called + (frame is not main), recursive + in_recursion
            if called > _POINTS_FOR_CALLS or recursive > _POINTS_FOR_RECURSION:
                return False
            if type(instruction) is ir.Call:
                procedure = self.lowered.procedures[instruction.procedure]
                under_way = sum(outer.procedure is procedure for outer in frame.chain())
                if under_way == depth:
                    self.recursive = procedure
                    continue
                point.callee = self._frame(procedure, point)
                in_recursion |= under_way > 0
                pending.append((point.callee, iter(self._code(procedure)), in_recursion))
        return True

    def _code(self, procedure: Procedure | None) -> list[ir.Instruction]:
        code, main = self.lowered.code, self.lowered.main
        if procedure:
            return code[procedure.position : procedure.end]
        return code[: main[-1].end] if main else []

    def _add(self, instruction: ir.Instruction, frame: Frame) -> Point:
        frame.points[instruction.position] = len(self.points)
        own = [frame.points[loop.position] for loop in enclosing(instruction)]
        loops = (*(frame.caller.loops if frame.caller else ()), *reversed(own))
        if type(instruction) in ir.EVENTS and instruction.expressions:
            self.points.append(Point("operands", frame, instruction, loops))
        self.points.append(Point(_KINDS.get(type(instruction), "step"), frame, instruction, loops))
        return self.points[-1]

    def _frame(self, procedure: Procedure | None, caller: Point | None) -> Frame:
        """A local keeps its own name, unless a global or a call under way has that."""
        frame = Frame(procedure, caller)
        taken = self._reserved.union(*[outer.locals.values() for outer in frame.chain()])
        slots, named = self.lowered.slots.locals, procedure.locals if procedure else ()
        used = max((it.scope for it in self._code(procedure)), default=0)
        for index, slot in enumerate(slots[: used + 1]):
            if procedure and index < len(named):
                name = _unlike(taken, named[index], f"{procedure.name}_{named[index]}")
            else:
                name = _unlike(taken.union(named), "held")
            frame.locals[slot] = name
            taken.add(name)
        return frame


def _unlike(taken: Collection[str], *wanted: str) -> str:
    numbered = (f"{wanted[-1]}{number}" for number in count(2))
    return next(name for name in chain(wanted, numbered) if name not in taken)
