"""The public face of the fast engine."""

from __future__ import annotations

import weakref
from collections.abc import Mapping
from math import inf
from types import EllipsisType, GeneratorType
from typing import Any, get_args

from ..errors import IntegerTooLarge, MissingExtra, ProtocolError, SnapshotError
from ..semantics.events import Resumption
from ..semantics.state import State, as_settings, as_state
from ..semantics.stopping import count_argument
from ..syntax.limits import MAX_INT_BITS
from ..syntax.nodes import Node, Repeat, Stmt, as_program
from .code import HEADER, NATIVE_STEPS, POSITION, STEPPER_STEPS, STEPS, Code, code_of
from .dispatch import Engine
from .native_tier import llvmlite_installed
from .run import Retired, Run
from .stepper import too_large

MAX_SNAPSHOT_BYTES = 2**28
_ENGINES = get_args(Engine)
_NO_STATE = State()


class Machine:
    """A program, its state and where it stands: the paper's configuration, made fast.

    Every engine gives the events, step counts, states and errors of `small_step`, except that
    delays in a row may come as one. A value with more than `max_int_bits` bits fails its step;
    None lifts the limit. A machine is driven by one thread at a time.
    """

    __slots__ = (
        "__weakref__",
        "_code",
        "_engine",
        "_first_step",
        "_latest",
        "_max_int_bits",
        "_registers",
        "_unused",
    )

    def __init__(
        self,
        program: Stmt,
        state: Mapping[str, int] | None = None,
        engine: Engine = "auto",
        max_int_bits: int | None = MAX_INT_BITS,
    ) -> None:
        self._set_up(code_of(as_program(program)), state, engine, max_int_bits)

    def _set_up(
        self, code: Code, state: Mapping[str, int] | None, engine: Engine, max_int_bits: int | None
    ) -> None:
        if engine not in _ENGINES:
            raise ProtocolError(f"engine must be 'auto', 'python' or 'native', not {engine!r}")
        if engine == "native" and not llvmlite_installed():
            raise MissingExtra.of("the native engine", "llvmlite", "native")
        if max_int_bits is not None:
            # No integer of this size fits in memory, so it does for any larger limit.
            max_int_bits = min(count_argument("max_int_bits", max_int_bits, 1), 2**48)
        self._code, self._engine, self._max_int_bits = code, engine, max_int_bits
        self._registers = [0] * (HEADER + len(code.slots))
        self._registers[POSITION] = code.start
        self._first_step = 0
        self._latest: tuple[Run, weakref.ref[Any]] | None = None
        unused = {}  # Variables that the program never names.
        for name, value in () if state is None else as_state(state).items():
            if max_int_bits is not None and value.bit_length() > max_int_bits:
                raise too_large(f"the value of {name}", max_int_bits)
            if name in code.slots:
                self._registers[code.slots[name]] = value
            else:
                unused[name] = value
        self._unused = State(unused) if unused else _NO_STATE

    @property
    def program(self) -> Stmt:
        return self._code.program

    @property
    def engine(self) -> Engine:
        return self._engine

    @property
    def max_int_bits(self) -> int | None:
        return self._max_int_bits

    @property
    def steps(self) -> int:
        """Steps since the program's start. An `In` or `Choose` counts once it is answered."""
        return self._registers[STEPS]

    @property
    def state(self) -> State:
        return State._adopt(self._values())

    @property
    def statement(self) -> Node | None:
        """What takes the next step: a statement, or a `repeat`'s test. None at the end."""
        steps, position = self._code.steps, self._registers[POSITION]
        node = steps[position].node if position < len(steps) else None
        return node.test if isinstance(node, Repeat) else node

    @property
    def steps_by_tier(self) -> dict[str, int]:
        """How many steps each tier has taken since this machine was made, forked or restored."""
        stepper, native = self._registers[STEPPER_STEPS], self._registers[NATIVE_STEPS]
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
        max_bits = self._max_int_bits or inf
        run = Run(self._code, self._registers, max_bits, max_steps, quantum, self._engine)
        run.retired = False
        events = run.events(lambda: self.state)
        self._latest = (run, weakref.ref(events))
        return events

    def _retire(self) -> None:
        if self._latest is None:
            return
        run, events = self._latest[0], self._latest[1]()
        if isinstance(events, GeneratorType) and events.gi_running:
            raise ProtocolError("resume() was called while the machine is running")
        run.retired = True
        if isinstance(events, GeneratorType) and events.gi_suspended:
            events.throw(Retired())
        self._latest = None

    def fork(
        self,
        *,
        state: Mapping[str, int] | None = None,
        max_int_bits: int | EllipsisType | None = ...,
        program: Stmt | None = None,
    ) -> Machine:
        """An independent machine that stands where this one does, and shares its compiled code.

        In the fork, `state` overwrites the variables that it names, and `max_int_bits` replaces
        the limit. `program` replaces the program by one that differs only in its expressions.
        """
        code = self._code if program is None else code_of(as_program(program))
        if code is not self._code and not code.has_shape_of(self._code):
            raise ProtocolError("a fork's program must have the same statements in the same places")
        values = self._values() | as_settings(state)
        bits = self._max_int_bits if max_int_bits is ... else max_int_bits
        return self._at(code, self._registers[POSITION], self.steps, values, self._engine, bits)

    def snapshot(self) -> bytes:
        """The whole run as bytes, which every later release can restore."""
        from .snapshot import Saved, dump

        position = self._registers[POSITION]
        return dump(Saved(self._code, position, self.steps, self._max_int_bits, self._values()))

    @classmethod
    def restore(
        cls,
        data: bytes,
        engine: Engine = "auto",
        *,
        max_bytes: int | None = MAX_SNAPSHOT_BYTES,
        max_int_bits: int | None = None,
    ) -> Machine:
        """The machine that a snapshot holds, or SnapshotError, which says what is wrong with it.

        `max_bytes` and `max_int_bits` are the host's limits: a saved limit on integers that is
        higher is lowered, and a snapshot that is already past either is refused.
        """
        from .snapshot import load

        if max_int_bits is not None:
            max_int_bits = count_argument("max_int_bits", max_int_bits, 1)
        saved = load(data, None if max_bytes is None else count_argument("max_bytes", max_bytes, 0))
        bits = min((b for b in (saved.max_int_bits, max_int_bits) if b is not None), default=None)
        try:
            return cls._at(saved.code, saved.position, saved.steps, saved.values, engine, bits)
        except IntegerTooLarge as error:
            raise SnapshotError(f"the snapshot is too large: {error.message}") from None

    @classmethod
    def _at(
        cls,
        code: Code,
        position: int,
        steps: int,
        values: dict[str, int],
        engine: Engine,
        max_int_bits: int | None,
    ) -> Machine:
        machine = cls.__new__(cls)
        machine._set_up(code, State._adopt(values), engine, max_int_bits)
        machine._registers[POSITION] = position
        machine._registers[STEPS] = machine._first_step = steps
        return machine

    def _values(self) -> dict[str, int]:
        values = dict(zip(self._code.slots, self._registers[HEADER:], strict=True))
        if self._unused is not _NO_STATE:
            values.update(self._unused)
        return values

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
