"""The public face of the fast engine."""

from __future__ import annotations

import weakref
from collections.abc import Mapping
from math import inf
from types import EllipsisType, GeneratorType
from typing import Any, NamedTuple

from ..errors import IntegerTooLarge, MissingExtra, OutOfMemory, ProtocolError, SnapshotError
from ..semantics.events import Resumption
from ..semantics.state import State, StateLike, as_settings, as_state
from ..semantics.stopping import count_argument
from ..syntax.limits import MAX_INT_BITS
from ..syntax.nodes import Node, Repeat, Stmt, as_program
from .engines import ENGINES, Engine, llvmlite_installed
from .programs import Prepared, prepare
from .run import Retired, Run
from .runtime.budget import Budget
from .runtime.memory import MAX_MEMORY, Memory
from .runtime.registers import DEPTH, NATIVE_STEPS, NEVER, POSITION, STEPPER_STEPS, STEPS
from .runtime.starting import check_limits, copy_run, fill, overwrite, overwrite_locals
from .runtime.stepper import Stepper

MAX_SNAPSHOT_BYTES = 2**28


class Frame(NamedTuple):
    """A call under way: its procedure's name, its named locals, and the statement that made it."""

    procedure: str
    locals: dict[str, int]
    caller: Stmt


class Machine:
    """A program, its state and where it stands: the paper's configuration, made fast.

    Every engine gives the events, step counts, states and errors of `small_step`, except that
    delays in a row may come as one. A step fails if it makes a value of more than `max_int_bits`
    bits, or takes `memory` past `max_memory`; None lifts a limit. A machine is driven by one thread
    at a time.
    """

    __slots__ = (
        "__weakref__",
        "_engine",
        "_first_step",
        "_latest",
        "_max_int_bits",
        "_memory",
        "_prepared",
    )

    def __init__(
        self,
        program: Stmt,
        state: StateLike | None = None,
        engine: Engine = "auto",
        max_int_bits: int | None = MAX_INT_BITS,
        *,
        max_memory: int | None = MAX_MEMORY,
    ) -> None:
        prepared = prepare(as_program(program))
        memory = Memory(prepared.program, _memory_limit(max_memory))
        self._set_up(prepared, memory, engine, max_int_bits)
        if state is not None:
            fill(memory, as_state(state))
            check_limits(memory, self._max_int_bits)

    def _set_up(
        self, prepared: Prepared, memory: Memory, engine: Engine, max_int_bits: int | None
    ) -> None:
        if engine not in ENGINES:
            raise ProtocolError(f"engine must be 'auto', 'python' or 'native', not {engine!r}")
        if engine == "native" and not llvmlite_installed(look_again=True):
            raise MissingExtra.of("the native engine", "llvmlite", "native")
        if max_int_bits is not None:
            # No integer of this size fits in memory, so it does for any larger limit.
            max_int_bits = min(count_argument("max_int_bits", max_int_bits, 1), 2**48)
        self._prepared, self._memory = prepared, memory
        self._engine, self._max_int_bits = engine, max_int_bits
        self._first_step = memory.registers[STEPS]
        self._latest: tuple[Run, weakref.ref[Any]] | None = None

    @property
    def program(self) -> Stmt:
        return self._prepared.tree

    @property
    def engine(self) -> Engine:
        return self._engine

    @property
    def max_int_bits(self) -> int | None:
        return self._max_int_bits

    @property
    def max_memory(self) -> int | None:
        return None if self._memory.limit == NEVER else self._memory.limit

    @property
    def memory(self) -> int:
        """The bytes of its cells, frames and wide integers, by the measure of docs/memory.md."""
        return self._memory.measure()

    @property
    def steps(self) -> int:
        """Steps since the program's start. An event that wants a reply counts once it has one."""
        return self._memory.registers[STEPS]

    @property
    def state(self) -> State:
        events = self._latest and self._latest[1]()
        may_go_on = isinstance(events, GeneratorType) and (events.gi_suspended or events.gi_running)
        return self._memory.state(lend=not may_go_on)

    @property
    def statement(self) -> Node | None:
        """What takes the next step: a statement, or a `repeat`'s test. None at the end."""
        code, position = self._prepared.program.code, self._memory.registers[POSITION]
        node = code[position].origin if position < len(code) else None
        return node.test if isinstance(node, Repeat) else node

    @property
    def depth(self) -> int:
        """How many calls are under way."""
        return self._memory.registers[DEPTH]

    @property
    def frames(self) -> tuple[Frame, ...]:
        """The calls under way, outermost first."""
        saved = list(self._memory.frames())
        # A call's own locals are those that the next call saved.
        values = [*(slots for _, slots in saved), self._memory.locals()][1:]
        frames = []
        for (call, _), slots in zip(saved, values, strict=True):
            procedure = self._prepared.program.procedures[call.procedure]
            named = dict(zip(procedure.locals, slots, strict=False))
            frames.append(Frame(procedure.name, named, call.origin))
        return tuple(frames)

    @property
    def steps_by_tier(self) -> dict[str, int]:
        """How many steps each tier has taken since this machine was made, forked or restored."""
        registers = self._memory.registers
        stepper, native = registers[STEPPER_STEPS], registers[NATIVE_STEPS]
        python = self.steps - self._first_step - stepper - native
        return {"stepper": stepper, "python": python, "native": native}

    def resume(self, max_steps: int | None = None, quantum: int | None = None) -> Resumption:
        """A resumption that goes on from where the machine stands, and retires any earlier one.

        It raises OutOfSteps where it would take more than `max_steps` further steps, and RunError
        at a step that fails. One Delay holds at most `quantum` steps; None means about a
        millisecond's worth. After any stop, `resume` may be called again.
        """
        if max_steps is not None:
            max_steps = count_argument("max_steps", max_steps, 0)
        if quantum is not None:
            quantum = count_argument("quantum", quantum, 1)
        self._retire()
        stepper = Stepper(self._memory, self._max_int_bits or inf)
        budget = Budget(self._memory.registers, max_steps, quantum)
        run = Run(self._prepared, stepper, budget, self._engine)
        events = run.events()
        self._latest = (run, weakref.ref(events))
        return events

    def _retire(self) -> None:
        if self._latest is None:
            return
        run, events = self._latest[0], self._latest[1]()
        if isinstance(events, GeneratorType) and events.gi_running:
            raise ProtocolError("resume() was called while the machine is running")
        run.is_retired = True
        if isinstance(events, GeneratorType) and events.gi_suspended:
            events.throw(Retired())
        self._latest = None

    def fork(
        self,
        *,
        state: StateLike | None = None,
        locals: Mapping[str, int] | None = None,
        max_int_bits: int | EllipsisType | None = ...,
        max_memory: int | EllipsisType | None = ...,
        program: Stmt | None = None,
    ) -> Machine:
        """An independent machine that stands where this one does, and shares its compiled code.

        In the fork, `state` overwrites the variables and cells that it names, `locals` those of
        the innermost call, and a limit that is given replaces the old one. `program` replaces the
        program by one that differs only in its expressions.
        """
        prepared = self._prepared if program is None else prepare(as_program(program))
        if prepared is not self._prepared and not prepared.has_shape_of(self._prepared):
            raise ProtocolError("a fork's program must have the same statements in the same places")
        limit = self._memory.limit if max_memory is ... else _memory_limit(max_memory)
        bits = self._max_int_bits if max_int_bits is ... else max_int_bits
        memory = copy_run(self._memory, prepared.program, limit)
        fork = self._made_of(prepared, memory, self._engine, bits)
        overwrite(memory, as_settings(state))
        if locals:
            overwrite_locals(memory, as_settings(locals))
        if state or locals or limit < self._memory.limit or bits != self._max_int_bits or program:
            check_limits(memory, fork._max_int_bits)
        return fork

    def snapshot(self) -> bytes:
        """The whole run as bytes, which every later release can restore."""
        from .snapshot import Saved, dump

        return dump(Saved(self._prepared, self._memory, self._max_int_bits))

    @classmethod
    def restore(
        cls,
        data: bytes,
        engine: Engine = "auto",
        *,
        max_bytes: int | None = MAX_SNAPSHOT_BYTES,
        max_int_bits: int | None = None,
        max_memory: int | None = None,
    ) -> Machine:
        """The machine that a snapshot holds, or SnapshotError, which says what is wrong with it.

        The keywords are the host's limits: a saved limit that is higher is lowered, and a snapshot
        that is already past one is refused.
        """
        from .snapshot import load

        if max_int_bits is not None:
            max_int_bits = count_argument("max_int_bits", max_int_bits, 1)
        if max_bytes is not None:
            max_bytes = count_argument("max_bytes", max_bytes, 0)
        try:
            prepared, memory, saved_bits = load(data, max_bytes, _memory_limit(max_memory))
            bits = min((it for it in (saved_bits, max_int_bits) if it is not None), default=None)
            machine = cls._made_of(prepared, memory, engine, bits)
            check_limits(memory, machine._max_int_bits)
        except (IntegerTooLarge, OutOfMemory) as error:
            raise SnapshotError(f"the snapshot is too large: {error.message}") from None
        return machine

    @classmethod
    def _made_of(
        cls, prepared: Prepared, memory: Memory, engine: Engine, max_int_bits: int | None
    ) -> Machine:
        machine = cls.__new__(cls)
        machine._set_up(prepared, memory, engine, max_int_bits)
        return machine

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, (self.snapshot(), self._engine)

    def __copy__(self) -> Machine:
        return self.fork()

    def __repr__(self) -> str:
        node = self.statement
        where = "returned" if node is None else f"at {node.span}" if node.span else "under way"
        return f"<Machine {where} after {self.steps:,} steps, engine {self._engine}>"


def _unpickle(snapshot: bytes, engine: Engine) -> Machine:
    return Machine.restore(snapshot, engine, max_bytes=None)


def _memory_limit(max_memory: int | None) -> int:
    return NEVER if max_memory is None else min(count_argument("max_memory", max_memory, 0), NEVER)
