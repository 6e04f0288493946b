"""One region in the native tier: asking for its machine code, and the version that is current."""

from __future__ import annotations

import sys
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING

from ...ir.instructions import EVENTS, Ask, Choice
from ...ir.regions import Region
from ..compiler.jobs import Job
from ..engines import llvmlite_installed
from ..runtime.buffers import Buffers, Transport
from ..runtime.memory import Memory
from .interface import WIDE_BITS, Sample, Stop, Version
from .race import Race

if TYPE_CHECKING:
    from ..compiler.executable import Executable
    from .calling import Code

_MAX_SIZE = 50_000  # A larger region stays in Python, and the loops inside it go native.
_LARGE_SIZE = 600  # A region that may keep LLVM busy for over a tenth of a second.

# The optimiser takes about a second at this cost, and grows much faster than it. Without the
# optimiser, code is a few times slower, and compiles at once.
MAX_OPTIMISED_COST = 8000

# Steps in one call, before it is known how long they take.
_FIRST_CALL_STEPS = 2**16
_CALL_SECONDS = 0.0005
_SAMPLED_INPUTS = 256
_MOST_SAMPLES = 12  # More than the helper needs, before it makes code for any values.


def can_go_native(region: Region) -> bool:
    return region.count < _MAX_SIZE > region.size


def stops_at_events(region: Region, transport: Transport) -> bool:
    """Whether its native code would have to leave some events to the stepper."""
    return not region.kinds.isdisjoint(EVENTS if transport == "events" else {Ask, Choice})


class NativeTier:
    """Shared by every machine of a program, on any thread.

    The first version is made for values like those of the run that asked. Values that it did not
    expect lead to a more general one, which is wide if they overflow a word.
    """

    def __init__(
        self, region: Region, packed: bytes, transport: Transport, max_bits: float
    ) -> None:
        self.region, self.transport = region, transport
        self._packed, self._max_bits = packed, max_bits
        self.code: Code | None = None
        self.job: Job[Version | bool] | None = None
        self.is_hopeless = False  # The helper has found that it cannot be compiled.
        self.python_steps = 0  # Taken in the Python tier, on values that native code could hold.
        self.call_steps = _FIRST_CALL_STEPS
        self._samples: list[Sample] = []
        self._inputs = (0, 0)  # The least and the greatest seen.
        self._overflowed = False
        self._race: Race | None = None
        self._refusal: str | None = None

    @property
    def is_wanted(self) -> bool:
        return bool(self._samples)

    @property
    def is_refused(self) -> bool:
        """Whether this process can never run it."""
        return self._refusal is not None

    @property
    def error(self) -> str | None:
        """Why there is no code, if it is the host's fault."""
        return self._refusal or (self.job.error if self.job else None)

    def note_call(self, code: Code, steps: int, seconds: float) -> None:
        """Learn from a call that used all its fuel how many steps to give the next, and to whom."""
        rate, race = steps / max(seconds, 1e-6), self._race
        self.call_steps = max(int(rate * _CALL_SECONDS), 2**12)
        if race and race.has(code):
            chosen = race.next_after(code, rate)
            if self._race is race:  # Another thread may have discarded both.
                self.code = chosen

    def could_do_better(self, code: Code, stop: int, memory: Memory) -> bool:
        """Whether another version might take the values at which this one has stopped."""
        if stop not in (Stop.UNEXPECTED, Stop.TOO_WIDE):
            return False
        values = [memory.registers[slot] for slot in code.version.slots]
        has_wide_cells = any(memory.arrays[number].hidden for number in code.version.arrays)
        return all(map(self._can_hold, values)) and not has_wide_cells

    def _can_hold(self, value: int) -> bool:
        return value.bit_length() <= min(WIDE_BITS, self._max_bits)

    def discard(self, code: Code, stop: int, buffers: Buffers | None) -> None:
        """It has met a value that it did not expect, which may be the next input."""
        self._overflowed |= stop in (Stop.OVERFLOW, Stop.TOO_WIDE)
        self._note_inputs(buffers)
        if self.code is code or (self._race and self._race.has(code)):
            self.code = self._race = None

    def request(self, head: int, memory: Memory, buffers: Buffers | None) -> None:
        """Ask for a version that takes this run at `head`, unless one is on its way."""
        if self.job or self.code or self._refusal:
            return
        self._refusal = why_not_here()
        self._note_inputs(buffers)
        registers = [value if self._can_hold(value) else 0 for value in memory.registers]
        shifted = frozenset(number for number, cells in enumerate(memory.arrays) if cells.low)
        sample = Sample(head, registers, self._inputs, shifted, self._overflowed)
        self._samples = [*self._samples[: _MOST_SAMPLES - 1], sample]
        self.job = self._new_job(selects=True)

    def _new_job(self, *, selects: bool) -> Job[Version | bool]:
        return Job(
            f"{__package__}.build.build",
            self.transport,
            self._samples,
            self._max_bits,
            MAX_OPTIMISED_COST,
            selects,
            region=(self._packed, self.region.key),
            large=self.region.size > _LARGE_SIZE,
        )

    def poll(self, seconds: float) -> Code | None:
        """The current version, waiting so long at most for one that was asked for."""
        job = self.job
        if job is None or self._refusal:
            return self.code
        from ..compiler.executable import NoExecutableMemory
        from .calling import Code
        from .trampoline import TRAMPOLINE

        try:
            trampoline = TRAMPOLINE.poll(seconds)
            if trampoline is None:
                job.error = TRAMPOLINE.error
            elif (version := job.poll(seconds)) is not None:
                self.is_hopeless, self.job = not version, None
                if isinstance(version, Version):
                    self.code = code = Code(self.region, version, trampoline)
                    if version.has_selects and self.region.size <= _LARGE_SIZE:
                        rival = partial(
                            _rival, self.region, self._new_job(selects=False), trampoline
                        )
                        self._race = Race(code, rival)
        except NoExecutableMemory as error:
            self._refusal = str(error)
        return self.code

    def _note_inputs(self, buffers: Buffers | None) -> None:
        if buffers and self.transport == "numbers":
            seen = [*self._inputs, *buffers.inputs[buffers.taken : buffers.taken + _SAMPLED_INPUTS]]
            self._inputs = (min(seen), max(seen))


def start_compiler() -> None:
    """Have the helper begin on what every region needs, if there can be native code here."""
    if why_not_here() is None:
        from ..compiler.executable import NoExecutableMemory
        from .trampoline import TRAMPOLINE

        with suppress(NoExecutableMemory):
            TRAMPOLINE.poll()


def _rival(region: Region, job: Job[Version | bool], trampoline: Executable) -> Code | None:
    from ..compiler.executable import NoExecutableMemory
    from .calling import Code

    if isinstance(version := job.poll(), Version):
        with suppress(NoExecutableMemory):
            return Code(region, version, trampoline)
    return None


def why_not_here() -> str | None:
    """What can be known without starting the compiler."""
    if sys.platform == "win32":
        return "it needs a POSIX system"
    if sys.byteorder != "little":
        return "it needs a little-endian processor"
    if not llvmlite_installed() or sys.modules.get("llvmlite.binding", sys) is None:
        return "llvmlite cannot be imported"
    try:
        from ..compiler.executable import Executable, NoExecutableMemory
    except ImportError as error:
        return str(error)
    try:
        Executable(bytes(1))
    except NoExecutableMemory as error:
        return str(error)
    return None
