"""Which tier runs a region. Nothing here can change a result, only how soon it comes.

`auto` compiles once a region has cost about as much as compiling it would, and meanwhile runs it on
the best tier that is ready. A way that keeps giving up after a few steps is tried less and less
often: a tier on values too wide for it, and buffers that get one input at a time.

Native code must stop at each event that no buffer takes, so a region with such events goes native
only while they are rare.
"""

from __future__ import annotations

from collections.abc import Sequence
from time import monotonic, perf_counter
from typing import TYPE_CHECKING

from ..errors import MissingExtra
from ..ir.instructions import EVENTS, INPUT_AND_OUTPUT, Call, Loop, Return
from ..ir.regions import Region
from .compiler.jobs import has_started
from .engines import Engine
from .evidence import Backoff, PythonWork
from .native.interface import WIDE_BITS, Entry, Stop
from .native.tier import NativeTier
from .runtime.budget import SLICE_SECONDS, Budget, Events
from .runtime.buffers import Buffers, Transport
from .runtime.registers import DEPTH, NEVER, POSITION, STEPS
from .runtime.stepper import Stepper
from .units import Units

if TYPE_CHECKING:
    from .python.tier import PythonTier

# When `auto` compiles: visits by the stepper, then steps in the Python tier.
_HOT_VISITS, _HOT_STEPS = 50, 1000
_STEPS_TO_COMPILE, _STEPS_TO_COMPILE_A_NODE, _STEPS_TO_START = 120_000, 1000, 100_000
_STEPPED_ROUND = 200  # What a round in the stepper counts for, where the Python tier cannot go.

_WORTH_A_CALL = 64  # Fewer steps are quicker in Python than by a call into native code.
_WORTH_A_SWITCH = 1000  # Fewer native steps do not pay for leaving the Python tier and coming back.
# With fewer inputs and outputs between two events, and fewer steps, all are quicker as events.
_TRAFFIC_WORTH_BUFFERS, _STEPS_WORTH_BUFFERS = 40, 5000
RARE_EVENT_STEPS = 1500  # After so many silent steps, events count as rare.
_FEW_WIDE_FRAMES = 8  # Native code stops at each that it has not pushed itself.
_WORTH_GOING_WIDE = 2**14  # An overflow after more native steps is left to the stepper.
_WORTH_THE_GIL = 2**12  # Taking it back can mean a wait.

_MOST_WAITING_SECONDS = 2  # For how long the engine `native` holds a loop back for its code.
PATIENCE_SECONDS = 0.0  # How long any engine waits for the compiler, each time that it asks.


class Tiering:
    """Of one call of `resume`."""

    __slots__ = (
        "_buffering",
        "_engine",
        "_going_native",
        "_going_python",
        "_last_native",
        "_registers",
        "_stay",
        "_traffic",
        "_units",
        "_work",
        "budget",
        "buffers",
        "free_ticks",
        "stepper",
    )

    def __init__(self, units: Units, stepper: Stepper, budget: Budget, engine: Engine) -> None:
        self.stepper, self.budget, self._registers = stepper, budget, stepper.memory.registers
        self.buffers: Buffers | None = None
        self.free_ticks: Sequence[object] = ()
        self._units, self._engine = units, engine
        self._going_native, self._going_python, self._buffering = Backoff(), Backoff(), Backoff()
        self._last_native: NativeTier | None = None
        self._work = PythonWork(self._registers)
        self._traffic = 0  # That of the buffers, when compiled code last left them.
        self._stay = (0, 0, False)  # The last one's site, first step, and whether it had buffers.

    def use(self, buffers: Buffers) -> None:
        """From the next round on, even if the Python tier is in the middle of a loop."""
        self.buffers = buffers
        if self.free_ticks:
            from .python.stay import use_up

            use_up(self.free_ticks)

    def speed_up(self, head: Loop | Call | Return) -> Events | None:
        """Run native code from here, or give the Python tier's generator, or do neither."""
        site = self._site(head)
        if self._engine == "auto":
            visits = self._units.visits.get(site, 0)
            if visits < _HOT_VISITS + _HOT_STEPS // max(head.end - head.position, 4):
                self._units.visits[site] = visits + 1
                return None
        if self.stepper.memory.program.slots.locals:
            self.stepper.memory.forget_dead_slots()
        if self._try_native(site):
            return None
        python = self._units.python(site)
        if python is None:
            return None
        stay = self._try_python(python, site)
        if stay is None and (native := self._native(site)):
            native.python_steps += _STEPPED_ROUND
        return stay

    def _try_python(self, python: PythonTier, site: int) -> Events | None:
        now = self._registers[STEPS]
        if now < self._going_python.until or self.budget.room() < python.region.longest_pass:
            return None
        transport = self.transport_for(python.region)
        self._work.start_afresh()
        self._stay = (site, now, transport != "events")
        stay = python.enter(self, transport, PATIENCE_SECONDS)
        if stay is None:
            self._going_python.gave_up(now)
        else:
            self._going_python.paid_off()
        return stay

    def note_python_stay(self) -> None:
        """After the Python tier's generator has ended."""
        site, first_step, had_buffers = self._stay
        if had_buffers and self._stands_at_an_event():
            self._work.note_silence(self.budget.reported)
        native, registers = self._native(site), self._registers
        slots = native.region.written if native and not native.is_wanted else ()
        self._credit(native, max((registers[slot].bit_length() for slot in slots), default=0))
        if had_buffers:
            self._note_buffered(self._registers[STEPS] - first_step)

    def _site(self, head: Loop | Call | Return) -> int:
        """A return belongs to the region of the call that it ends."""
        if type(head) is not Return:
            return head.position
        return self.stepper.memory.stack.read(self._registers[DEPTH] - 1)[0]

    # What the Python tier asks, as its `Host`.

    def transport_for(self, region: Region) -> Transport:
        return self._transport() if region.kinds & INPUT_AND_OUTPUT else "events"

    def note_python_work(self, bits: int) -> bool:
        self._work.note_silence(self.budget.reported)
        # Or else the loop that ran out of ticks, or its procedure, may do.
        native = self._native(self._stay[0], may_stop=False) or self._native(self._site_here())
        self._credit(native, bits)
        if native is None or not self._is_worth_trying(native):
            return False
        if native.is_wanted and not native.job:
            return True
        # A sample of the values is taken at a head, where the stepper soon comes.
        return not native.is_wanted or native.poll(PATIENCE_SECONDS) is not None

    def python_room(self) -> int:
        now = self._registers[STEPS]
        waits = (self._going_native.until - now, self._buffering.until - now)
        return min((steps for steps in waits if steps > 0), default=NEVER)

    def native_entry(self, loop: int, most_bits: int) -> Entry | None:
        native = None if self._engine == "python" else self._units.native(loop, "events")
        if native is None or native.region.calls or not self._is_worth_trying(native):
            return None
        code = native.poll(0)
        if code is None:
            return None if native.job and self._engine == "auto" else _not_compiled_yet
        if most_bits < (WIDE_BITS if code.version.wide_bytes else 64):
            return None
        return code.entry_for(loop, self.stepper.memory)

    # Native code.

    def _transport(self) -> Transport:
        if self.buffers is None or self._registers[STEPS] < self._buffering.until:
            return "events"
        return "bytes" if self.buffers.of_bytes else "numbers"

    def _site_here(self) -> int:
        program = self.stepper.memory.program
        position = min(self._registers[POSITION], len(program.code) - 1)
        here = program.code[position]
        return position if type(here) is Loop or here.loop is None else here.loop.position

    def _native(self, site: int, *, may_stop: bool = True) -> NativeTier | None:
        """The region last used is preferred: it may hold the callers of the site's procedure."""
        if self._engine == "python":
            return None
        last, transport = self._last_native, self._transport()
        usable = last and last.region.calls and last.transport in (transport, "events")
        if last and usable and site in last.region.positions:
            return last
        native = self._units.native(site, transport)
        if native is None and may_stop and self._work.silence >= RARE_EVENT_STEPS:
            return self._units.native(site, transport, may_stop=True)
        return native

    def _credit(self, native: NativeTier | None, bits: int) -> None:
        now, too_wide = self._registers[STEPS], bits > WIDE_BITS
        credit = self._work.take_credit(too_wide=too_wide)
        if native:
            native.python_steps += credit
            if too_wide and now >= self._going_native.until:
                self._going_native.gave_up(now)

    def _is_worth_trying(self, native: NativeTier) -> bool:
        if self._registers[STEPS] < self._going_native.until or native.is_hopeless:
            return False
        room = self.budget.most_room() - native.region.longest_pass
        if self._engine == "native":
            return room >= 0
        if room < _WORTH_A_CALL or native.is_refused:
            return False
        price = _STEPS_TO_COMPILE + _STEPS_TO_COMPILE_A_NODE * min(native.region.size, 4000)
        return native.is_wanted or native.python_steps >= price + _STEPS_TO_START * (
            not has_started()
        )

    def _try_native(self, site: int) -> bool:
        """False if it is the Python tier's turn."""
        native, registers = self._native(site), self._registers
        if native is None or not self._is_worth_trying(native):
            return False
        room, head, memory = (
            self.budget.room() - native.region.longest_pass,
            registers[POSITION],
            self.stepper.memory,
        )
        if room < 0:
            return False
        if native.code is None:
            native.request(head, memory, self.buffers)
            if native.poll(PATIENCE_SECONDS) is None and not self._wait_for(native):
                return False
        code = native.code
        if code is None:
            return True
        if code.version.wide_bytes and not memory.claim(code.version.wide_bytes):
            self._going_native.gave_up(registers[STEPS])
            return False
        self._last_native = native
        before, fuel = registers[STEPS], min(room, native.call_steps, code.version.most_steps)
        started = perf_counter()
        stop = code.call(head, memory, self.buffers, before + fuel, fuel >= _WORTH_THE_GIL)
        taken = registers[STEPS] - before
        if stop == Stop.NO_FUEL and fuel < room:
            native.note_call(code, taken, perf_counter() - started)
        overflows_often = stop == Stop.OVERFLOW and taken < _WORTH_GOING_WIDE
        if overflows_often or native.could_do_better(code, stop, memory):
            native.discard(code, stop, self.buffers)
            return taken > 0 or self._try_native(site)
        self._note_stop(native, stop, taken)
        return taken > 0 or stop == Stop.NO_WAY_BACK  # One step on, native code can go on.

    def _note_stop(self, native: NativeTier, stop: int, steps: int) -> None:
        if stop == Stop.BUFFER:
            self._note_buffered(steps)
        if steps >= _WORTH_A_SWITCH:
            self._going_native.paid_off()
        elif stop == Stop.EVENT:
            self._work.silence, self._last_native = 0, None
        elif self._will_stop_again(native, stop):
            self._going_native.gave_up(self._registers[STEPS])

    def _will_stop_again(self, native: NativeTier, stop: int) -> bool:
        """Not if it has only come to a return, past which native code can go on."""
        memory = self.stepper.memory
        if stop == Stop.NO_WAY_BACK:
            return memory.stack.wide_frames > _FEW_WIDE_FRAMES
        if stop != Stop.HARD_STEP:
            return stop in (Stop.TOO_WIDE, Stop.UNEXPECTED)
        here = memory.program.code[self._registers[POSITION]]
        return type(here) is not Return or self._native(self._site(here)) in (None, native)

    def _wait_for(self, native: NativeTier) -> bool:
        """The engine `native` takes a round at a time meanwhile, and its driver a turn for each."""
        if self._engine != "native":
            return False
        if native.error:
            raise MissingExtra(f"the native engine cannot use llvmlite here: {native.error}")
        if native.job is None or monotonic() - native.job.created > _MOST_WAITING_SECONDS:
            return False
        visits = self._units.visits  # A loop of a few rounds is over before the wait could pay.
        count = visits[native.region.start] = visits.get(native.region.start, 0) + 1
        if native.poll(SLICE_SECONDS * min(count / _HOT_VISITS, 1)) is None:
            self.budget.deadline = 0
        return True

    def _note_buffered(self, steps: int) -> None:
        before, self._traffic = self._traffic, self.buffers.traffic if self.buffers else 0
        if self._traffic - before >= _TRAFFIC_WORTH_BUFFERS or steps >= _STEPS_WORTH_BUFFERS:
            self._buffering.paid_off()
        elif self._stands_at_an_event():
            self._buffering.gave_up(self._registers[STEPS])

    def _stands_at_an_event(self) -> bool:
        code, position = self.stepper.memory.program.code, self._registers[POSITION]
        return position < len(code) and type(code[position]) in EVENTS


def _not_compiled_yet(registers: list[int], stop_at: int, release: int, context: int) -> int:
    """Sends the Python tier back to the stepper, which asks for the code."""
    return Stop.UNEXPECTED
