"""Filling a machine's memory: from a first state, or from another machine's."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import chain

from ...errors import InputError
from ...ir.program import Program
from ...semantics.cells import split_cell_name
from ...semantics.state import State
from .arrays import Array
from .evaluator import too_large
from .memory import Memory
from .registers import DEPTH, POSITION, STEPS
from .stepper import out_of_memory


def fill(memory: Memory, state: State) -> None:
    """Set the variables and arrays of a new memory."""
    program, (variables, arrays) = memory.program, state._parts()
    for name in variables.keys() & program.slots.globals.keys():
        memory.registers[program.slots.globals[name]] = variables.pop(name)
    if arrays and program.arrays:
        memory.arrays = [Array.of(arrays.pop(name, {})) for name in program.arrays]
    if variables or arrays:
        _check_kinds(program, variables, arrays)
        memory.keep_unnamed(State._adopt(variables, arrays))


def _check_kinds(
    program: Program, variables: Mapping[str, int], arrays: Mapping[str, object]
) -> None:
    for name in variables.keys() & program.arrays:
        raise InputError(f"{name} is an array in this program, and the state gives it an integer")
    for name in arrays.keys() & program.slots.globals.keys():
        raise InputError(f"{name} is an integer in this program, and the state gives it cells")


def copy_run(old: Memory, program: Program, limit: int) -> Memory:
    """The same run, in a program of the same shape. Variables and arrays go by their names."""
    memory = Memory(program, limit)
    registers, own = memory.registers, old.program.slots.result
    if program is old.program:
        registers[:] = old.registers
        memory.share_unnamed(old)
        memory.arrays = [cells.copy() for cells in old.arrays] or ()
    else:
        fill(memory, old.state(lend=False))
        registers[program.slots.result :] = old.registers[own:]
    registers[: DEPTH + 1] = [0] * (DEPTH + 1)
    for register in (POSITION, STEPS, DEPTH):
        registers[register] = old.registers[register]
    if program.procedures:
        memory.stack = old.stack.copy(registers[DEPTH])
    return memory


def overwrite(memory: Memory, settings: Mapping[str, int]) -> None:
    """Set variables and cells, by their names."""
    program, unnamed = memory.program, memory.unnamed
    for name, value in settings.items():
        cell = split_cell_name(name)
        if name in program.slots.globals:
            memory.registers[program.slots.globals[name]] = value
        elif cell and cell[0] in program.arrays:
            memory.arrays[program.arrays.index(cell[0])].store(cell[1], value, lambda _: True)
        else:
            _check_kinds(program, {name: value}, {cell[0]: value} if cell else {})
            unnamed = unnamed.set(name, value)
    if unnamed is not memory.unnamed:
        memory.keep_unnamed(unnamed)


def overwrite_locals(memory: Memory, settings: Mapping[str, int]) -> None:
    """Set locals of the innermost call, by their names."""
    procedure = memory.program.procedure_at(memory.registers[POSITION])
    for name, value in settings.items():
        if procedure is None or name not in procedure.locals:
            raise InputError(f"{name} is not a local variable where the run stands")
        memory.registers[memory.program.slots.locals[procedure.locals.index(name)]] = value


def check_limits(memory: Memory, max_bits: int | None) -> None:
    """Refuse what is already past a limit."""
    if memory.holds_only_words() and (max_bits is None or max_bits >= 64):
        return
    if max_bits is not None:
        for name, bits in _sizes(memory, max_bits):
            if bits > max_bits:
                raise too_large(name, max_bits)
    if memory.measure() > memory.limit:
        raise out_of_memory(memory.limit)


def _sizes(memory: Memory, max_bits: int) -> Iterator[tuple[str, int]]:
    """The bits of all that may have more than `max_bits`."""
    variables = memory.variables() | memory.unnamed._parts()[0]
    for name, value in variables.items():
        if value.bit_length() > max_bits:
            yield f"the value of {name}", value.bit_length()
    for name, cells in zip(memory.program.arrays, memory.arrays, strict=True):
        values = chain(cells.sparse, cells.sparse.values(), cells.words if max_bits < 64 else ())
        yield f"a cell of {name}", max(map(int.bit_length, values), default=0)
    if memory.program.slots.locals:
        all_fit = max_bits >= 64 and not memory.stack.wide_bytes(memory.registers[DEPTH])
        saved = () if all_fit else (slots for _, slots in memory.frames())
        values = chain(memory.locals(), memory.pending_result(), *saved)
        yield "a local variable", max(map(int.bit_length, values), default=0)
