"""Which tier runs a loop. Nothing here can change a result, only how soon it comes.

`auto` compiles once a loop has cost about as much as compiling it would. Native code that keeps
coming back after a few steps, because values are too wide for it, is tried less and less often.
"""

from __future__ import annotations

import sys
from time import perf_counter
from typing import TYPE_CHECKING, Literal

from ..errors import MissingExtra
from .code import STEPS, Code, Step
from .native_stop import Entry, Stop
from .native_tier import NativeTier, llvmlite_installed
from .progress import NEVER, SLICE_SECONDS, Events, Progress

if TYPE_CHECKING:
    from .tiers import Tiers

Engine = Literal["auto", "python", "native"]

# When `auto` compiles: rounds in the stepper, then steps in the Python tier.
_HOT_ROUNDS, _HOT_STEPS = 50, 1000
_STEPS_TO_COMPILE, _STEPS_TO_COMPILE_A_NODE, _STEPS_TO_LOAD_LLVM = 250_000, 2500, 1_000_000

_STEPPED_ROUND = 200  # What a round in the stepper counts for, where the Python tier cannot go.

_NARROW_STREAK = 150_000  # Steps since a wide value, before a loop counts as fit for native code.
_WORTH_A_CALL = 64  # Fewer steps are quicker in Python than by a call into native code.
_WORTH_A_SWITCH = 1000  # Fewer native steps do not pay for leaving the Python tier and coming back.
_WORTH_THE_GIL = 2**12  # Taking it back can mean a wait.
_LEAST_PAUSE, _MOST_PAUSE = 64, 2**16

# How long to wait for the compiler before taking a step, which lets the driver have its turn.
COMPILE_WAIT_SECONDS = SLICE_SECONDS


def _not_compiled_yet(registers: list[int], stop: int, release: int) -> int:
    return Stop.UNEXPECTED


class Dispatcher(Progress):
    __slots__ = ("_engine", "_narrow_at", "_native_at", "_noted", "_pause", "_tiers")

    def __init__(
        self,
        code: Code,
        registers: list[int],
        max_bits: float,
        max_steps: int | None,
        quantum: int | None,
        engine: Engine,
    ) -> None:
        super().__init__(code, registers, max_bits, max_steps, quantum)
        self._engine = engine
        self._tiers: Tiers | None = None
        self._native_at = 0  # The step count before which native code is not tried again.
        self._narrow_at = 0  # And before which the loop earns no credit toward compiling it.
        self._pause = _LEAST_PAUSE
        self._noted = 0  # The step count up to which the Python tier's work has been noted.

    @property
    def tiers(self) -> Tiers:
        if self._tiers is None:
            from .tiers import tiers_of

            self._tiers = tiers_of(self.code, self.max_bits)
        return self._tiers

    def speed_up(self, loop: Step) -> Events | None:
        """At a loop's test: run native code, or give the Python tier's generator, or do neither."""
        if self._engine == "auto" and loop.visits < _HOT_ROUNDS + _HOT_STEPS // loop.count:
            loop.visits += 1
            return None
        room = self.room()
        if room < loop.count:
            return None
        native = self._wanted_native(loop.position)
        if native and room >= native.root.count and self._go_native(native, loop.position, room):
            return None
        self._noted = self.registers[STEPS]
        compiled = self.tiers.python(loop.position).enter(self)
        if compiled is None and (native := self._native(loop.position)):
            native.python_steps += _STEPPED_ROUND
        return compiled

    def note_python_work(self, head: int, bits: int) -> bool:
        """Credit the Python tier's latest steps to a loop. True if it should now go native."""
        now = self.registers[STEPS]
        native = self._native(head)
        if bits >= 64:
            self._narrow_at = now + _NARROW_STREAK
            if native and now >= self._native_at:
                self._back_off(0)
        elif native and now >= self._narrow_at:
            native.python_steps += now - self._noted
        self._noted = now
        return self._wanted_native(head) is not None

    def python_room(self) -> int:
        """The most steps before the Python tier should ask again whether to go native."""
        ahead = self._native_at - self.registers[STEPS]
        return ahead if ahead > 0 else NEVER

    def native_entry(self, head: int) -> Entry | None:
        """What a loop that does I/O calls for a silent loop inside it."""
        native = self._wanted_native(head)
        return native.entries.get(head, _not_compiled_yet) if native else None

    def _native(self, head: int) -> NativeTier | None:
        return None if self._engine == "python" else self.tiers.native(head)

    def _wanted_native(self, head: int) -> NativeTier | None:
        native, now = self._native(head), self.registers[STEPS]
        if native is None or now < self._native_at:
            return None
        if self._engine == "native":
            return native if min(self.quantum, self.last - now) >= native.root.count else None
        if native.error or min(self.quantum, self.last - now) < native.root.count + _WORTH_A_CALL:
            return None
        if native.wanted:
            return native
        price = _STEPS_TO_COMPILE + _STEPS_TO_COMPILE_A_NODE * min(native.root.node.size, 4000)
        price += 0 if "llvmlite.binding" in sys.modules else _STEPS_TO_LOAD_LLVM
        if native.python_steps < price:
            return None
        if not llvmlite_installed():
            native.error = ModuleNotFoundError("llvmlite")
            return None
        return native

    def _go_native(self, native: NativeTier, head: int, room: int) -> bool:
        """False if it is the Python tier's turn."""
        registers = self.registers
        entry = native.entries.get(head)
        if entry is None:
            return self._await_compiler(native, head)
        before, fuel = registers[STEPS], min(room - native.root.count, native.call_steps)
        started = perf_counter()
        stop = entry(registers, before + fuel, fuel >= _WORTH_THE_GIL)
        taken = registers[STEPS] - before
        if stop == Stop.NO_FUEL and fuel == native.call_steps:
            native.note_call(taken, perf_counter() - started)
            self._pause = _LEAST_PAUSE
        elif stop == Stop.UNEXPECTED:
            native.entries = {}
            return taken > 0 or self._await_compiler(native, head)
        elif stop in (Stop.HARD_STEP, Stop.TOO_WIDE):
            self._back_off(taken)
        return taken > 0

    def _await_compiler(self, native: NativeTier, head: int) -> bool:
        from . import background

        if not native.request(head, self.registers):
            if native.error and self._engine == "native":
                raise MissingExtra(f"the native engine cannot use llvmlite here: {native.error}")
            self._back_off(0)
            return False
        loop = self.code.steps[head]
        loop.visits += 1  # A loop of a few rounds is over before the wait could pay.
        background.wait(COMPILE_WAIT_SECONDS * min(loop.visits / _HOT_ROUNDS, 1))
        if native.entries:
            return self._go_native(native, head, self.room())
        self.deadline = 0
        return True

    def _back_off(self, steps_won: int) -> None:
        paid_off = steps_won >= _WORTH_A_SWITCH
        self._pause = _LEAST_PAUSE if paid_off else min(2 * self._pause, _MOST_PAUSE)
        self._native_at = self.registers[STEPS] + self._pause
