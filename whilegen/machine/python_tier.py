"""The Python tier: compiling a loop, and keeping its generator supplied with ticks."""

from __future__ import annotations

from collections.abc import Callable, Generator
from operator import length_hint, mul, sub
from typing import TYPE_CHECKING, Any

from ..semantics.events import Event
from ..syntax.nodes import Binary, walk
from .code import LOOP, STEPS, Code, Step, enclosing
from .growth import Growth, Plan
from .native_stop import Entry
from .progress import Events
from .python_source import PythonSource
from .signs import Signs

if TYPE_CHECKING:
    from .dispatch import Dispatcher

# CPython allows 20 nested blocks and 100 levels of indentation. Deeper loops stay with the stepper,
# and the loops inside them are compiled.
_MAX_LOOP_DEPTH = 14
_MAX_DEPTH = 90
_MAX_SIGN_CHANGES = 3
_MAX_STORES = 100_000  # Every loop of a nest has code to commit the variables.

# An iterator over this gives as many False as lie ahead of it, then True. It can be set back.
_MAX_TICKS = 2**14
_TICKS = (False,) * _MAX_TICKS + (True,)

# Native calls from a loop that does I/O hold the GIL, so a longer run goes back to the driver.
_MAX_CALLED_STEPS = 2**18


class PythonLoop:
    """A loop's compiled generator function, and what a stint needs to know about it."""

    def __init__(self, source: PythonSource, growth: Growth, timed: bool) -> None:
        namespace = source.constants
        exec(compile(source.text, "<while loop>", "exec"), namespace)
        self.function: Callable[[list[int], Stint], Events] = namespace.pop("loop")
        self.timed = timed
        self.heads = list(source.prices)
        self.prices = list(source.prices.values())
        self.round_steps = [growth.round_steps[head] for head in self.heads]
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
        divides = any(isinstance(n, Binary) and n.op in ("/", "%") for n in walk(root.node))
        unsigned = written + read if divides else []
        # The variables that the code takes to be not negative on entry, and the code itself.
        self._version: tuple[list[str], dict[bool, PythonLoop]] = (unsigned, {})
        self._sign_changes = 0

    def bits(self, registers: list[int]) -> int:
        """The size of the loop's largest variable."""
        return max([registers[slot].bit_length() for slot in self._slots], default=0)

    def enter(self, run: Dispatcher) -> Events | None:
        """The generator that goes on from the loop's test, if this tier can."""
        if not self._compilable:
            return None
        bits = self.bits(run.registers)
        plan = self.growth.plan(bits)
        if plan is None:
            return None
        unsigned, variants = self._version
        registers, slots = run.registers, self._code.slots
        still = [name for name in unsigned if registers[slots[name]] >= 0]
        if len(still) < len(unsigned):
            self._sign_changes += 1
            unsigned, variants = still if self._sign_changes <= _MAX_SIGN_CHANGES else [], {}
            self._version = (unsigned, variants)
        if plan.timed not in variants:
            try:
                variants[plan.timed] = self._compile(unsigned, plan.timed)
            except (SyntaxError, RecursionError, MemoryError):
                self._compilable = False  # An expression nests too deeply for CPython's compiler.
                return None
        stint = Stint(run, self, variants[plan.timed], plan, bits)
        return stint.loop.function(registers, stint)

    def _compile(self, unsigned: list[str], timed: bool) -> PythonLoop:
        signs = Signs(self.root, unsigned)
        source = PythonSource(self._code, self.root, self.growth, signs, timed)
        return PythonLoop(source, self.growth, timed)


def _depth(loop: Step) -> int:
    return sum(1 for _ in enclosing(loop))


class Stint:
    """One stay of a run in a compiled loop.

    The ticks handed out, at the most steps that each can lead to, and one more pass through the
    loop's statements for the rounds under way, always fit in the room that the run has left.
    """

    __slots__ = ("_bits", "_marks", "_tier", "_used", "limits", "loop", "natives", "run", "ticks")
    _marks: list[int]  # How many ticks each iterator was given.

    def __init__(
        self, run: Dispatcher, tier: PythonTier, loop: PythonLoop, plan: Plan, bits: int
    ) -> None:
        self.run, self.loop, self._tier, self._bits = run, loop, tier, bits
        self.ticks: list[Any] = [iter(_TICKS) for _ in loop.heads]
        self._used = [0] * len(loop.heads)
        self.natives = self._natives(plan)
        self._hand_out(plan, None)

    def paid(self) -> int:
        """The price of the ticks drawn since they were handed out."""
        self._used = [*map(sub, self._marks, map(length_hint, self.ticks))]
        paid: int = sum(map(mul, self._used, self.loop.prices))
        return paid

    def refill(self, head: int) -> Generator[Event, int | None, bool]:
        """Called, with the state committed, by the loop out of ticks. False tells it to return."""
        run, tier = self.run, self._tier
        bits = tier.bits(run.registers)
        go_native = run.note_python_work(head, bits)
        if run.due():
            yield from run.tell()
        self._bits = max(bits, self._bits // 2)  # Values that were large may soon be so again.
        plan = tier.growth.plan(self._bits)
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
        # Ticks go to the loops as they were used, and twice as many to the one that ran out.
        wanted = [
            (2 * used + 8 if head == hot else used + used // 4) + 1
            for head, used in zip(self.loop.heads, self._used, strict=True)
        ]
        cost = sum(map(mul, wanted, self.loop.round_steps))
        self._marks = [min(rounds * steps // cost, _MAX_TICKS) + 1 for rounds in wanted]
        for ticks, left in zip(self.ticks, self._marks, strict=True):
            ticks.__setstate__(len(_TICKS) - left)
