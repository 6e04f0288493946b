"""The plain tier: it takes any one step, and so is the only one that has to know how steps fail.

Every step changes the registers with no call in between, so that a KeyboardInterrupt finds it
either taken or not.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias, assert_never

from ...errors import OutOfMemory
from ...ir.expressions import Cell, Variable
from ...ir.instructions import (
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
from ...semantics.events import choice_reply, host_reply, input_reply
from ...semantics.failures import check_failed
from ...syntax import Assert, Assume, Node
from .evaluator import Evaluator, too_large
from .memory import Memory
from .pieces import Pieces
from .registers import DEPTH, POSITION, STEPPER_STEPS, STEPS, wide_bytes

Silent: TypeAlias = Assign | Branch | Loop | Jump | Check | Call | Return
Question: TypeAlias = Input | Choice | Ask


class Stepper:
    """An instruction comes with the `values` of its expressions, which `evaluator` gives."""

    __slots__ = ("_registers", "evaluator", "memory")

    def __init__(self, memory: Memory, max_bits: float) -> None:
        self.memory, self._registers = memory, memory.registers
        self.evaluator = Evaluator(memory, max_bits)

    def silent(self, instruction: Silent, values: Sequence[int]) -> None:
        registers, following = self._registers, instruction.next
        if type(instruction) is Assign:
            target = instruction.target
            if type(target) is Variable and values[0].bit_length() < 64:
                registers[target.slot] = values[0]
            else:
                self._set(instruction, values[0], values[-1])
        elif type(instruction) is Loop or type(instruction) is Branch:
            following = following if values[0] else instruction.other
        elif type(instruction) is Call:
            following = self._call(instruction, values)
        elif type(instruction) is Return:
            following = self._return(values[0])
        elif type(instruction) is Check:
            if not values[0]:
                assert isinstance(instruction.origin, Assert | Assume)
                raise check_failed(instruction.origin)
        elif type(instruction) is Jump:
            if instruction.kind == "halt":
                registers[DEPTH] = 0
        else:
            assert_never(instruction)
        registers[POSITION] = following
        registers[STEPS] += instruction.cost
        registers[STEPPER_STEPS] += instruction.cost

    def store_in_pieces(self, instruction: Silent, values: Sequence[int]) -> Pieces[None]:
        """For a step at which `silent` raises LongStep."""
        assert type(instruction) is Assign and type(instruction.target) is Cell
        cells = self.memory.arrays[instruction.target.array]
        if not (yield from cells.make_room(values[0], self.memory.claim, aside=True)):
            raise out_of_memory(self.memory.limit, instruction.origin)
        self.silent(instruction, values)

    def output(self, instruction: Output) -> None:
        self._registers[POSITION] = instruction.next
        self._registers[STEPS] += 1
        self._registers[STEPPER_STEPS] += 1

    def take_back(self, output: Output) -> None:
        self._registers[POSITION] = output.position
        self._registers[STEPS] -= 1
        self._registers[STEPPER_STEPS] -= 1

    def answer(self, instruction: Question, values: Sequence[int], reply: object) -> None:
        """Take an input, a choice or a call of the host, with the driver's reply."""
        registers, following = self._registers, instruction.next
        if type(instruction) is Input:
            value = self._within_limit("the input", input_reply(reply), instruction)
            self._set(instruction, values[0] if values else 0, value)
        elif type(instruction) is Choice:
            following = instruction.other if choice_reply(reply) else following
        elif type(instruction) is Ask:
            what, value = f"the result of '{instruction.name}'", host_reply(instruction.name, reply)
            result = self.memory.program.slots.result
            registers[result] = self._within_limit(what, value, instruction)
        else:
            assert_never(instruction)
        registers[POSITION] = following
        registers[STEPS] += 1
        registers[STEPPER_STEPS] += 1

    def _within_limit(self, what: str, value: int, instruction: Instruction) -> int:
        if value.bit_length() > self.evaluator.max_bits:
            raise too_large(what, self.evaluator.max_bits, instruction.origin)
        return value

    def _set(self, instruction: Assign | Input, index: int, value: int) -> None:
        target, memory = instruction.target, self.memory
        if type(target) is not Variable:
            may_pause = type(instruction) is Assign  # An input, once given, must be taken.
            if not memory.arrays[target.array].store(index, value, memory.claim, may_pause):
                raise out_of_memory(memory.limit, instruction.origin)
            return
        if value.bit_length() > 63:
            in_use = target.slot < memory.program.slots.locals.start + instruction.scope
            growth = wide_bytes(value) - in_use * wide_bytes(self._registers[target.slot])
            if growth > 0 and not memory.claim(growth):
                raise out_of_memory(memory.limit, instruction.origin)
        self._registers[target.slot] = value

    def _call(self, call: Call, arguments: Sequence[int]) -> int:
        registers, memory = self._registers, self.memory
        procedure, first = (
            memory.program.procedures[call.procedure],
            memory.program.slots.locals.start,
        )
        if not memory.has_room_for_a_frame(sum(map(wide_bytes, arguments))):
            raise out_of_memory(memory.limit, call.origin, registers[DEPTH])
        memory.stack.write(registers[DEPTH], [call.position, *registers[first : first + call.kept]])
        count = len(procedure.locals)
        registers[first : first + count] = [*arguments, *[0] * (count - len(arguments))]
        registers[DEPTH] += 1
        return procedure.entry

    def _return(self, value: int) -> int:
        registers, program = self._registers, self.memory.program
        row = self.memory.stack.read(registers[DEPTH] - 1)
        call, first = program.code[row[0]], program.slots.locals.start
        assert type(call) is Call
        registers[first : first + call.kept] = row[1 : call.kept + 1]
        registers[program.slots.result] = value
        registers[DEPTH] -= 1
        return call.next


def out_of_memory(limit: int, node: Node | None = None, depth: int = 0) -> OutOfMemory:
    deep = f", {depth:,} calls deep" if depth else ""
    return OutOfMemory(
        f"the run would pass the limit of {limit:,} bytes of memory{deep}",
        node.span if node else None,
        hint="max_memory (--max-memory) sets the limit",
    )
