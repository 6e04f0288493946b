"""One region in the Python tier, and the variants of its code that have been compiled."""

from __future__ import annotations

import marshal
import sys
from collections.abc import Callable
from time import perf_counter
from typing import Any, NamedTuple

from ...ir.regions import Region, enclosing
from ...semantics.events import CHOOSE, IN, Delay, HostCall, Out
from ...semantics.stopping import Withdrawn
from ..compiler.jobs import Job
from ..runtime.budget import DELAYS, Events
from ..runtime.buffers import Transport
from ..runtime.pieces import LongStep
from ..runtime.registers import POSITION
from .planning import BigSlots, most_bits, plan_for
from .source import compile_region
from .stay import Host, Stay, room_for, shifted_arrays
from .support import Leave
from .variant import Compiled, Variant

# CPython allows 20 nested blocks. Deeper loops stay with the stepper, and the loops inside them
# are compiled.
_MAX_LOOP_DEPTH = 14
_MAX_STORES = 100_000  # Every loop of a nest has code to commit the variables.
_MAX_SIGN_CHANGES = 3

# A larger region would hold the driver for over 10 ms, and is compiled in the helper process.
MAX_SIZE_AT_ONCE = 400

_RUNTIME: dict[str, Any] = {
    "CHOOSE": CHOOSE,
    "DELAYS": DELAYS,
    "Delay": Delay,
    "FOR_THE_STEPPER": (Leave, LongStep, ZeroDivisionError, OverflowError),
    "HostCall": HostCall,
    "IN": IN,
    "Leave": Leave,
    "Out": Out,
    "Withdrawn": Withdrawn,
    "clock": perf_counter,
    "new": object.__new__,  # Twice as fast as going through Out.__init__.
}


def compile_if_possible(region: Region, max_bits: float, variant: Variant) -> Compiled | bool:
    """False if the region is past CPython's limits."""
    depths = [sum(1 for _ in enclosing(loop)) for loop in region.loops] or [0]
    too_deep = max(depths) - (0 if region.calls else depths[0]) >= _MAX_LOOP_DEPTH
    if too_deep or len(depths) * len(region.written) > _MAX_STORES:
        return False
    try:
        return compile_region(region, max_bits, variant)
    except (SyntaxError, RecursionError, MemoryError):
        return False


class _Loaded(NamedTuple):
    compiled: Compiled
    function: Callable[[list[int], Stay, int], Events]


class PythonTier:
    """Shared by every machine of a program, on any thread. It compiles on first use."""

    def __init__(self, region: Region, packed: bytes, max_bits: float) -> None:
        self.region, self._packed, self._max_bits = region, packed, max_bits
        self._compilable = True
        self._variants: dict[Variant, _Loaded] = {}
        self._jobs: dict[Variant, Job[Compiled | bool]] = {}
        self._signed: frozenset[int] | None = frozenset()
        self._shifted: frozenset[int] = frozenset()
        self._big_slots = BigSlots()
        self._sign_changes = -1  # The first is from knowing nothing.

    def enter(self, host: Host, transport: Transport, patience: float) -> Events | None:
        """The generator that goes on from where the run stands, if this tier can now."""
        if not self._compilable or room_for(host, self.region, transport) < 0:
            return None
        registers = host.stepper.memory.registers
        if self._sign_changes < 0:
            self._expect_the_signs_of(registers)
        variant = Variant(transport, False, self._signed, self._shifted, None)
        loaded = self._load(variant, patience)
        if loaded is None:
            return None
        compiled = loaded.compiled
        if any(registers[slot] < 0 for slot in compiled.unsigned):
            self._expect_the_signs_of(registers)
            return self.enter(host, transport, patience)
        if (
            compiled.arrays
            and not (shifted := shifted_arrays(host, compiled.arrays)) <= variant.shifted
        ):
            self._shifted, self._variants = self._shifted | shifted, {}
            return self.enter(host, transport, patience)
        plan = plan_for(host.stepper.memory, compiled, most_bits(registers, compiled.slots))
        if plan is None:
            return None
        if plan.timed or plan.promote:
            big = self._big_slots.after_a_look(registers, compiled.slots) if plan.promote else None
            variant = variant._replace(timed=plan.timed, big=big)
            if (loaded := self._load(variant, patience)) is None:
                return None
        stay = Stay(host, self.region, variant, loaded.compiled, plan, self._big_slots)
        return loaded.function(registers, stay, registers[POSITION])

    def _expect_the_signs_of(self, registers: list[int]) -> None:
        self._sign_changes += 1
        negative = (slot for slot, value in enumerate(registers) if value < 0)
        gives_up = self._signed is None or self._sign_changes > _MAX_SIGN_CHANGES
        self._signed = None if gives_up else frozenset(negative).union(self._signed or ())
        self._variants = {}

    def _load(self, variant: Variant, patience: float) -> _Loaded | None:
        if variant not in self._variants:
            compiled = self._compile(variant, patience)
            if not isinstance(compiled, Compiled):
                self._compilable = compiled is None
                return None
            namespace = _RUNTIME | compiled.constants
            exec(marshal.loads(compiled.bytecode), namespace)
            loaded = _Loaded(compiled._replace(bytecode=b""), namespace.pop("run"))
            self._variants = {**self._variants, variant: loaded}
            return loaded
        return self._variants.get(variant)

    def _compile(self, variant: Variant, patience: float) -> Compiled | bool | None:
        """None while the helper works on it. With no helper, slow is better than never."""
        region, job = self.region, self._jobs.get(variant)
        if region.size <= MAX_SIZE_AT_ONCE and _stack_has_room():
            return compile_if_possible(region, self._max_bits, variant)
        if job is None:
            name, where = f"{__name__}.compile_if_possible", (self._packed, region.key)
            job = Job(name, self._max_bits, variant, region=where, large=region.size > 4000)
            self._jobs[variant] = job
        if job.poll(patience) is None and not job.error:
            return None
        self._jobs.pop(variant, None)
        return compile_if_possible(region, self._max_bits, variant) if job.error else job.result


def _stack_has_room() -> bool:
    """Otherwise a RecursionError would tell of the host's stack, and not of the region."""
    try:
        sys._getframe(sys.getrecursionlimit() // 2)
    except ValueError:
        return True
    return False
