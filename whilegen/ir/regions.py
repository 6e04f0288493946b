"""The part of a program that is compiled or analysed as one."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import assert_never

from .expressions import Cell, Expression, Variable, nodes
from .instructions import (
    Ask,
    Assign,
    Branch,
    Call,
    Check,
    Choice,
    Input,
    Instruction,
    Jump,
    Loop,
    Output,
    Return,
)
from .program import Procedure, Program

# How many copies of procedures a compiler may put inside or after one another at a call.
MAX_INLINING = 3


class Region:
    """A loop or a procedure, with every procedure that it may come to call.

    `key` names it among the regions of its program, and of every equal one. What takes a look at
    each expression is worked out only when asked for.
    """

    def __init__(self, program: Program, root: Loop | Procedure) -> None:
        self.program = program
        self.procedures = _called_from(program, root)
        own = program.procedure_at(root.position)
        # A loop that calls its own procedure is a part of that procedure's region.
        self.root = own if own and own in self.procedures else root
        if isinstance(self.root, Procedure) and self.root not in self.procedures:
            self.procedures.insert(0, self.root)
        parts = [self.root] * isinstance(self.root, Loop) + self.procedures
        self.instructions = [it for part in parts for it in program.code[part.position : part.end]]
        self.kinds = frozenset(map(type, self.instructions))
        self.key = root_key(self.root)
        self.count = len(self.instructions)
        # The most steps that compiled code takes between two looks at its budget.
        self.longest_pass = self.count * (1 + MAX_INLINING * bool(self.procedures))

    @classmethod
    def named(cls, program: Program, key: int) -> Region:
        root = program.code[key] if key >= 0 else program.procedure_at(~key)
        assert isinstance(root, Loop | Procedure)
        return cls(program, root)

    @property
    def start(self) -> int:
        return self.root.position if isinstance(self.root, Loop) else self.root.entry

    @cached_property
    def positions(self) -> frozenset[int]:
        return frozenset(instruction.position for instruction in self.instructions)

    @cached_property
    def size(self) -> int:
        """Its instructions and the nodes of their expressions."""
        return self.count + sum(it.size for each in self.instructions for it in each.expressions)

    @cached_property
    def calls(self) -> list[Call]:
        return [instruction for instruction in self.instructions if type(instruction) is Call]

    @cached_property
    def loops(self) -> list[Loop]:
        return [instruction for instruction in self.instructions if type(instruction) is Loop]

    @cached_property
    def nodes(self) -> list[Expression]:
        return nodes(*(it for each in self.instructions for it in each.expressions))

    @cached_property
    def frame_slots(self) -> range:
        """The local slots that its calls and returns may change."""
        if not self.calls:
            return range(0)
        return self.program.slots.locals[: max(it.scope for it in self.instructions)]

    @cached_property
    def written(self) -> list[int]:
        result = [self.program.slots.result] if self.calls else []
        return sorted({*self.set_by(self.instructions), *self.frame_slots, *result})

    @cached_property
    def slots(self) -> list[int]:
        """Those that it may set, and then those that it only reads."""
        read = {node.slot for node in self.nodes if type(node) is Variable}
        return self.written + sorted(read.difference(self.written))

    @cached_property
    def arrays(self) -> list[int]:
        targets = (it.target for it in self.instructions if isinstance(it, Assign | Input))
        return sorted({node.array for node in (*self.nodes, *targets) if type(node) is Cell})

    def inside(self, outer: Instruction) -> list[Instruction]:
        """An instruction and all those inside it."""
        return self.program.code[outer.position : outer.end]

    def set_by(self, instructions: Iterable[Instruction]) -> Iterator[int]:
        """The slots that these instructions set, calls and returns aside."""
        for instruction in instructions:
            if isinstance(instruction, Assign | Input) and type(instruction.target) is Variable:
                yield instruction.target.slot
            elif type(instruction) is Ask:
                yield self.program.slots.result

    def callers(self, of: Return) -> list[Call]:
        """The calls in this region to which a return may go back."""
        procedure, procedures = self.program.procedure_at(of.position), self.program.procedures
        return [call for call in self.calls if procedures[call.procedure] is procedure]

    def successors(self, instruction: Instruction) -> tuple[int, ...]:
        """Where it can lead. Some of those positions may lie outside the region."""
        match instruction:
            case Branch() | Loop() | Choice():
                return instruction.next, instruction.other
            case Call():
                return (self.program.procedures[instruction.procedure].entry,)
            case Return():
                return tuple(call.next for call in self.callers(instruction))
            case Assign() | Jump() | Check() | Input() | Output() | Ask():
                return (instruction.next,)
            case _:
                assert_never(instruction)


def root_key(root: Loop | Procedure) -> int:
    """A procedure may begin with a loop, so its position alone would not tell the two apart."""
    return root.position if isinstance(root, Loop) else ~root.position


def enclosing(instruction: Instruction) -> Iterator[Loop]:
    """The loops around an instruction, from the inside out. A loop counts as around itself."""
    loop = instruction if type(instruction) is Loop else instruction.loop
    while loop:
        yield loop
        loop = loop.loop


def _called_from(program: Program, root: Loop | Procedure) -> list[Procedure]:
    found: dict[Procedure, None] = {}
    pending = [root] if program.procedures else []
    while pending:
        part = pending.pop()
        for instruction in program.code[part.position : part.end]:
            if type(instruction) is Call:
                called = program.procedures[instruction.procedure]
                if called not in found:
                    found[called] = None
                    pending.append(called)
    return list(found)
