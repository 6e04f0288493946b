"""Instructions as Python statements, with loops and `if`s that are Python's own."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, assert_never

from ...ir.expressions import Variable
from ...ir.instructions import (
    EVENTS,
    Ask,
    Assign,
    Block,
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
from ...ir.regions import Region
from ..runtime.registers import DEPTH, STEPS
from .effects import Buffered, Commits, Yielded, store_cell
from .expressions import Expressions
from .growth import Growth
from .ledger import FROM_LABEL, Ledger, Line, Path, ticks_of
from .signs import Floors
from .variant import Variant


class _OpenLoop:
    """A Python loop whose body is being written. A round begins at the position `top`."""

    def __init__(self, loop: Loop, top: int, body_first: bool, entry: Path) -> None:
        self.loop, self.top, self.body_first, self.entry = loop, top, body_first, entry
        self.exit: Path | None = None  # What holds on the ways out so far.
        self.may_go_native = False


class Statements:
    """Writes into a ledger. Its methods return whether a run can go on past what they wrote."""

    def __init__(
        self,
        region: Region,
        variant: Variant,
        growth: Growth,
        floors: Mapping[int, Floors],
        ledger: Ledger,
    ) -> None:
        self._region, self._variant, self._growth = region, variant, growth
        self._floors, self._ledger = floors, ledger
        self.constants: dict[str, Any] = {}
        self.native_calls: list[int] = []  # The silent loops that it can call native code for.
        self.yields_events = variant.transport == "events" and bool(region.kinds & EVENTS)
        self._commits = Commits(ledger, region, variant)
        self._events = Yielded(ledger, self.constants, self._commits)
        buffered = Buffered(ledger, self.constants, of_bytes=variant.transport == "bytes")
        self._io = self._events if self.yields_events else buffered
        self._open: list[_OpenLoop] = []
        self._silent_loops: set[int] = set()

    def read_stay(self) -> None:
        """What may have changed whenever the function has been suspended for a refill."""
        self._ledger.emit("cap, stop_at, deadline = stay.limits")
        if self.yields_events:
            self._ledger.emit("reported = stay.budget.reported")
        elif self._region.kinds & EVENTS:
            self._ledger.emit("inputs, outputs = stay.inputs, stay.outputs")

    def _block(self, block: Block) -> bool:
        return all(self.instruction(it) for it in block)

    def source_for(self, it: Instruction, names: Mapping[int, str] | None = None) -> Expressions:
        if self._variant.timed and it.position in self._growth.heavy:
            self._ledger.leave_if("clock() > deadline", it.position)
        return Expressions(self._floors.get(it.position, {}), self._variant, names or {})

    def instruction(self, it: Instruction) -> bool:
        if type(it) is Loop:
            return self._loop(it)
        ledger, source = self._ledger, self.source_for(it)
        match it:
            case Assign():
                self._assign(it, source)
            case Branch() | Choice():
                return self._arms(it, source)
            case Check():
                ledger.leave_if(f"not ({source.test(it.test)})", it.position)
                ledger.count(1)
            case Input():
                self._io.input(it, source)
                if type(it.target) is Variable and not self.yields_events:
                    self.check_results(it, it.next, it.target.slot)
            case Output():
                self._io.output(it, source)
            case Ask() if not self.yields_events:
                ledger.emit_at(it.position, "raise Leave")
                return False
            case Ask():
                self._events.ask(it, self._region.program.slots.result, source)
            case Jump("break" | "continue" as kind):
                ledger.count(1)
                (self._break if kind == "break" else self._end_round)(self._open[-1])
                return False
            case Jump() | Return() | Call():  # A halt, or a return out of the region.
                ledger.emit_at(it.position, "raise Leave")
                return False
            case _:
                assert_never(it)
        return True

    def _assign(self, it: Assign, source: Expressions) -> None:
        if type(it.target) is Variable:
            value = source.number_for(it.target.slot, it.value)
            self._ledger.emit_at(it.position, f"v{it.target.slot} = {value}")
            self._ledger.count(it.cost, it.target.slot)
            self.check_results(it, it.next, it.target.slot)
        else:
            store_cell(self._ledger, it.position, it.target, source.number(it.value), source)
            self._ledger.count(it.cost)

    def check_results(self, it: Instruction, following: int | None, *slots: int) -> None:
        for slot in slots if it.position in self._growth.checked else ():
            self._ledger.leave_if(f"v{slot}.bit_length() > cap", following)

    def fork(self, it: Branch | Choice | Loop, source: Expressions) -> tuple[Line, Path]:
        """The line that begins an `if`, which is not yet added, and what holds in its arms."""
        ledger = self._ledger
        if type(it) is Choice:
            if self.yields_events:
                self._events.choice(it)
            else:
                ledger.emit_at(it.position, "raise Leave")
            ledger.emit("if not reply:")
        else:
            ledger.emit_at(it.position, f"if {source.test(it.test)}:")
            ledger.count(it.cost)
        return ledger.lines.pop(), ledger.path

    def _arms(self, it: Branch | Choice, source: Expressions) -> bool:
        ledger, (test, before) = self._ledger, self.fork(it, source)
        arms: list[list[Line]] = [[], []]
        ends = {}
        for side, block in enumerate(it.blocks):
            with ledger.aside(arms[side]):
                ledger.path = before
                if self._block(block):
                    ends[side] = ledger.path
        # An empty arm stays empty; otherwise the longer one pays the difference.
        owed = min(((bool(arms[side]), end.owed) for side, end in ends.items()), default=(0, 0))[1]
        for side in ends:
            with ledger.aside(arms[side]):
                ledger.path = ends[side]
                ledger.pay(owed)
                ends[side] = ledger.path
        ledger.add_if(test, *arms)
        if ends:
            ledger.path = ends[min(ends)].merged(ends[max(ends)])
        return bool(ends)

    def _loop(self, loop: Loop) -> bool:
        ledger, inside = self._ledger, self._region.inside(loop)
        body_first = loop.body_first and loop is not self._region.root
        top = loop.next if body_first else loop.position
        has_events = self.yields_events and not EVENTS.isdisjoint(map(type, inside))
        # Yield pending delays before a loop whose rounds end with an event: each then starts alike.
        starts_alike = has_events and not body_first and _ends_with_an_event(loop, inside)
        if starts_alike:
            self._events.report(top)
            ledger.emit("reported = steps")
        elif has_events and ledger.path.dirty:
            self._commits.commit(top)
        opened = _OpenLoop(loop, top, body_first, ledger.path)
        in_silence = bool(self._open) and self._open[-1].loop.position in self._silent_loops
        opened.may_go_native = self.yields_events and not has_events and not in_silence
        if not has_events:
            self._silent_loops.add(loop.position)
        dirty = ledger.path.dirty.union(() if has_events else self._region.set_by(inside))
        ledger.path = Path(ledger.path.owed, dirty, False, 0 if starts_alike else None)
        ledger.prices[loop.position] = 0
        ledger.emit_at(top, f"for spent in {ticks_of(loop.position)}:")
        self._open.append(opened)
        ledger.rounds += (loop.position,)
        with ledger.indented():
            self.refill(loop.position, top)
            if not body_first:
                self._test(opened)
            if self._block(loop.body):
                self._end_round(opened, sets_price=True)
        ledger.rounds = ledger.rounds[:-1]
        self._open.pop()
        if opened.exit:  # The last tick paid for a round that was cut short.
            owed = opened.exit.owed - ledger.prices[loop.position]
            ledger.path = opened.exit._replace(owed=owed)
        return opened.exit is not None

    def _test(self, opened: _OpenLoop) -> None:
        ledger, loop = self._ledger, opened.loop
        if opened.may_go_native:
            self._call_native(opened)
        source = self.source_for(loop)
        ledger.emit_at(loop.position, f"if not ({source.test(loop.test)}):")
        ledger.count(1)
        going_on = ledger.path
        with ledger.indented():
            self._break(opened)
        ledger.path = going_on

    def _break(self, opened: _OpenLoop) -> None:
        ledger = self._ledger
        if opened.exit:
            ledger.pay(opened.exit.owed)
        if opened.may_go_native:  # So as to leave the loop just as native code does.
            self._commits.commit(opened.loop.after)
            opened.exit = Path(committed=True)
        else:
            opened.exit = ledger.path.merged(opened.exit or ledger.path)
        ledger.emit("break")

    def _end_round(self, opened: _OpenLoop, *, sets_price: bool = False) -> None:
        ledger, position = self._ledger, opened.loop.position
        self._block(opened.loop.latch)
        if opened.body_first:
            self._test(opened)
        if self.yields_events:  # Events need the count, and asking the iterators is slow.
            if position not in self._silent_loops and ledger.path.dirty:
                self._commits.commit(opened.top)
            ledger.pay(opened.entry.owed)
        elif sets_price:
            ledger.prices[position] = ledger.path.owed - opened.entry.owed
        else:
            ledger.emit(f"steps += {ledger.path.owed - opened.entry.owed} - price{position}")
        ledger.path, rounds = ledger.path._replace(owed=opened.entry.owed), ledger.rounds
        ledger.rounds = rounds[:-1]
        ledger.emit_at(opened.top, "continue")  # Ctrl-C comes at a jump back: give that a line.
        ledger.rounds = rounds

    def refill(self, loop: int, position: int | None) -> None:
        ledger = self._ledger
        where = "label" if position is FROM_LABEL else position
        ledger.emit("if spent:")
        with ledger.indented():
            self._commits.store(ledger.path.dirty if self.yields_events else self._region.written)
            ledger.emit_at(position, f"stay.commit({where}, steps + {ledger.offset()}, top, kept)")
            if self._region.calls:
                ledger.emit(f"if not stay.frames.may_stay: top, kept = None, r[{DEPTH}]")
            if self.yields_events:
                ledger.emit("stay.budget.reported = reported")
            ledger.emit(f"refilled = yield from stay.refill({loop})")
            self.read_stay()
            ledger.emit("if not refilled: return")
            ledger.emit(f"steps = r[{STEPS}] - ({ledger.offset()})")

    def _call_native(self, opened: _OpenLoop) -> None:
        """A stay has native code for a loop or has not, so this is met in the first round."""
        ledger, loop, before = self._ledger, opened.loop, self._ledger.path
        if loop.position not in self.native_calls:
            self.native_calls.append(loop.position)
        ledger.emit(f"if n{loop.position}:")
        with ledger.indented():
            ledger.path = before if opened.body_first else before._replace(dirty=opened.entry.dirty)
            self._commits.commit(loop.position)
            ledger.emit(f"if n{loop.position}(r, stop_at, 0, 0): return")
            self._commits.load(sorted(set(self._region.set_by(self._region.inside(loop)))))
            ledger.emit(f"steps = r[{STEPS}]")
            ledger.emit("break")
        ledger.path, opened.exit = before, Path(committed=True)


def _ends_with_an_event(loop: Loop, inside: list[Instruction]) -> bool:
    jumps = any(type(it) is Jump for it in inside)
    return not jumps and not loop.latch and isinstance(loop.body[-1], Input | Output)
