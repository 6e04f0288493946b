"""The Python tier: compiling a loop, and keeping its generator supplied with ticks."""

from __future__ import annotations

from collections.abc import Callable, Generator
from operator import length_hint
from typing import TYPE_CHECKING, Any

from ..semantics.events import Event
from .code import LOOP, STEPS, Code, Step, enclosing
from .growth import Growth, Plan
from .native_stop import Entry
from .progress import Events
from .python_source import PythonSource

if TYPE_CHECKING:
    from .dispatch import Dispatcher

# CPython allows 20 nested blocks and 100 levels of indentation. Deeper loops stay with the stepper,
# and the loops inside them are compiled.
_MAX_LOOP_DEPTH = 14
_MAX_DEPTH = 90
_MAX_STORES = 100_000  # Every loop of a nest has code to commit the variables.

# An iterator over this gives as many False as lie ahead of it, then True. It can be set back.
_MAX_TICKS = 2**14
_TICKS = (False,) * _MAX_TICKS + (True,)

# Native calls from a loop that does I/O hold the GIL, so a longer run goes back to the driver.
_MAX_CALLED_STEPS = 2**18


class PythonLoop:
    """A loop's compiled generator function, and what a stint needs to know about it."""

    def __init__(self, code: Code, root: Step, growth: Growth, timed: bool) -> None:
        source = PythonSource(code, root, growth, timed)
        namespace = source.constants
        exec(compile(source.text, "<while loop>", "exec"), namespace)
        self.function: Callable[[list[int], Stint], Events] = namespace.pop("loop")
        self.timed = timed
        self.heads = list(source.prices)
        self.prices = list(source.prices.values())
        self.calls = source.calls


class PythonTier:
    """One loop in the Python tier. It is compiled on first use, with or without a clock."""

    def __init__(self, code: Code, root: Step, max_bits: float) -> None:
        self.root = root
        self._code = code
        written, read = code.names(root)
        self._slots = [code.slots[name] for name in written + read]
        loops = [step for step in code.inside(root) if step.kind == LOOP]
        self._compilable = (
            root.node.depth <= _MAX_DEPTH
            and len(loops) * len(written) <= _MAX_STORES
            and max(map(_depth, loops)) - _depth(root) < _MAX_LOOP_DEPTH
        )
        self.growth = Growth(code.inside(root) if self._compilable else [root], max_bits)
        self._variants: dict[bool, PythonLoop] = {}

    def bits(self, registers: list[int]) -> int:
        """The size of the loop's largest variable."""
        return max([registers[slot].bit_length() for slot in self._slots], default=0)

    def enter(self, run: Dispatcher, bits: int) -> Events | None:
        """The generator that goes on from the loop's test, if this tier can."""
        plan = self.growth.plan(bits) if self._compilable else None
        if plan is None:
            return None
        if plan.timed not in self._variants:
            try:
                loop = PythonLoop(self._code, self.root, self.growth, plan.timed)
            except (SyntaxError, RecursionError, MemoryError):
                self._compilable = False  # An expression nests too deeply for CPython's compiler.
                return None
            self._variants[plan.timed] = loop
        stint = Stint(run, self, self._variants[plan.timed], plan)
        return stint.loop.function(run.registers, stint)


def _depth(loop: Step) -> int:
    return sum(1 for _ in enclosing(loop))


class Stint:
    """One stay of a run in a compiled loop.

    The ticks handed out, at the most steps that each can lead to, and one more pass through the
    loop's statements for the rounds under way, always fit in the room that the run has left.
    """

    __slots__ = ("_marks", "_tier", "limits", "loop", "natives", "run", "ticks")
    _marks: list[int]  # How many ticks each iterator had left at the last look.

    def __init__(self, run: Dispatcher, tier: PythonTier, loop: PythonLoop, plan: Plan) -> None:
        self.run, self.loop, self._tier = run, loop, tier
        self.ticks: list[Any] = [iter(_TICKS) for _ in loop.heads]
        self.natives = self._natives(plan)
        self._hand_out(plan, None)

    def paid(self) -> int:
        """The price of the ticks drawn since the last call."""
        before, self._marks = self._marks, [*map(length_hint, self.ticks)]
        total = 0
        for price, then, now in zip(self.loop.prices, before, self._marks, strict=True):
            total += price * (then - now)
        return total

    def refill(self, head: int) -> Generator[Event, int | None, bool]:
        """Called, with the state committed, by the loop out of ticks. False tells it to return."""
        run, tier = self.run, self._tier
        bits = tier.bits(run.registers)
        go_native = run.note_python_work(head, bits)
        if run.due():
            yield from run.tell()
        plan = tier.growth.plan(bits)
        if (
            go_native
            or plan is None
            or plan.timed != self.loop.timed
            or run.room() < tier.root.count
            or self.natives != self._natives(plan)
        ):
            return False
        self._hand_out(plan, head)
        return True

    def _natives(self, plan: Plan) -> list[Entry | None]:
        usable = plan.cap >= 64  # What native code leaves in the variables is not checked.
        return [
            self.run.native_entry(loop.position) if usable else None for loop in self.loop.calls
        ]

    def _hand_out(self, plan: Plan, hot: int | None) -> None:
        run, count, now = self.run, self._tier.root.count, self.run.registers[STEPS]
        room = run.room() - count
        steps = min(plan.steps, room // 2 if self.natives else room, run.python_room())
        stop = now + min(room - steps - count, _MAX_CALLED_STEPS)
        self.limits = (plan.cap, stop, run.deadline)
        round_steps = self._tier.growth.round_steps
        # The loop that ran out is likely to be the busy one, and gets the most.
        share = steps // count if hot is None else steps // 4 // count
        for head, ticks in zip(self.loop.heads, self.ticks, strict=True):
            bonus = (steps - share * count) // round_steps[head] if head == hot else 0
            ticks.__setstate__(_MAX_TICKS - min(share + bonus, _MAX_TICKS))
        self._marks = [*map(length_hint, self.ticks)]
