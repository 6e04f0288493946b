"""The dispatching loop of a region with calls, and its segments.

The local `label` names the segment to run next: a position, or `~p` for what follows the call at
`p`. The frames pushed since the last commit are nested tuples in the local `top`, above `kept`
frames of the run's own stack. Pushing and popping those takes no function call.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from ...ir.instructions import Branch, Call, Choice, Instruction, Jump, Loop, Return
from ...ir.regions import MAX_INLINING, Region
from .expressions import Expressions
from .growth import Growth
from .layout import DISPATCHER, Layout
from .ledger import FROM_LABEL, Ledger, Line, Path, ticks_of
from .statements import Statements

_MOST_LINES = 400  # After so many nothing more is copied, since compiling holds up a driver.


class _Way(NamedTuple):
    """One way through a segment, so far."""

    ending: str  # The statement that leads to the dispatching loop.
    positions: tuple[int, ...] = ()
    calls: int = 0
    open_calls: tuple[Call, ...] = ()  # Those made on this way that have not returned.

    def past(self, *positions: int) -> _Way:
        return self._replace(positions=self.positions + positions)


class Segments:
    def __init__(
        self, region: Region, layout: Layout, growth: Growth, statements: Statements, ledger: Ledger
    ) -> None:
        self._region, self._layout, self._growth = region, layout, growth
        self._statements, self._ledger = statements, ledger
        self._fresh = Path(dirty=frozenset(region.written))

    def write(self, starts: Iterable[int]) -> None:
        ledger = self._ledger
        ledger.prices[DISPATCHER], ledger.path = 0, self._fresh
        first = sorted(position for position in starts if position not in self._layout.labels)
        if first:
            ledger.emit(f"if label in {set(first)}:")
            with ledger.indented():
                self._choose_segment(first, _Way("pass", calls=MAX_INLINING))
        ledger.emit_at(FROM_LABEL, f"for spent in {ticks_of(DISPATCHER)}:")
        with ledger.indented():
            self._statements.refill(DISPATCHER, FROM_LABEL)
            returns = [~call.position for call in self._region.calls]
            self._choose_segment(sorted([*returns, *self._layout.labels]), _Way("continue"))

    def _choose_segment(self, labels: list[int], way: _Way) -> None:
        ledger, half = self._ledger, self._layout.halfway(labels)
        if half:
            ledger.emit(f"if label < {labels[half]}:")
            test, lower = ledger.lines.pop(), list[Line]()
            with ledger.aside(lower):
                self._choose_segment(labels[:half], way)
            if way.ending == "continue":  # Then the other half needs no `else`.
                ledger.add_if(test, lower)
                self._choose_segment(labels[half:], way)
                return
            upper: list[Line] = []
            with ledger.aside(upper):
                self._choose_segment(labels[half:], way)
            ledger.add_if(test, lower, upper)
            return
        ledger.path, (label,) = self._fresh, labels
        if label < 0:
            self._go_on(self._region.program.code[~label].next, way)
        else:
            self._segment(label, way)
        ledger.path = self._fresh

    def _go_on(self, position: int, way: _Way) -> None:
        if position in self._layout.labels:
            self._ledger.emit(f"label = {position}")
            self._dispatch(way)
        elif position in self._layout.beginning_at:
            self._segment(position, way)
        else:
            self._ledger.emit_at(position, "raise Leave")

    def _dispatch(self, way: _Way) -> None:
        self._growth.note_segment(way.positions)
        self._ledger.pay()
        self._ledger.emit_at(FROM_LABEL, way.ending)

    def _segment(self, position: int, way: _Way) -> None:
        ledger, layout = self._ledger, self._layout
        it = layout.beginning_at[position]
        while it.position not in layout.split:
            way = way.past(*range(it.position, it.end))
            if not self._statements.instruction(it):
                return
            if it.after in layout.labels or it.after not in layout.beginning_at:
                self._go_on(it.after, way)
                return
            it = layout.beginning_at[it.after]
        source, way = self._statements.source_for(it), way.past(it.position)
        if isinstance(it, Branch | Choice | Loop):
            test, before = self._statements.fork(it, source)
            then: list[Line] = []
            with ledger.aside(then):
                self._go_on(it.next, way)
            ledger.add_if(test, then)
            ledger.path = before
            self._go_on(it.other, way)
        elif type(it) is Call:
            self._call(it, source, way._replace(calls=way.calls + 1))
        elif type(it) is Return:
            self._return(it, source, way)
        elif type(it) is Jump and it.kind != "halt":
            ledger.count(1)
            self._go_on(it.next, way)
        else:
            self._statements.instruction(it)

    def _call(self, it: Call, source: Expressions, way: _Way) -> None:
        ledger, slots = self._ledger, self._region.frame_slots
        procedure = self._region.program.procedures[it.procedure]
        values = [*map(source.number_for, slots, it.arguments)]
        values += ["0"] * (len(procedure.locals) - len(values))
        may_inline = way.calls < MAX_INLINING and ledger.written < _MOST_LINES
        base_case = self._base_case(it, procedure.body[0]) if may_inline else None
        if base_case:
            values = self._try_base_case(it, values, *base_case, way)
        moves = {
            f"v{s}": value for s, value in zip(slots, values, strict=False) if value != f"v{s}"
        }
        moves["top"] = f"(top, {~it.position}, {''.join(f'v{slot}, ' for slot in slots)})"
        ledger.emit_at(it.position, f"{', '.join(moves)} = {', '.join(moves.values())}")
        inside = way._replace(open_calls=(*way.open_calls, it))
        if base_case:
            ledger.count(2, *slots)
            self._go_on(base_case[0].other, inside.past(base_case[0].position))
            return
        ledger.count(1, *slots)
        self._statements.check_results(it, procedure.entry, *slots[: len(it.arguments)])
        if may_inline and self._layout.is_short_leaf(procedure):
            self._segment(procedure.entry, inside)
        else:
            self._go_on(procedure.entry, way)

    def _base_case(self, call: Call, first: Instruction) -> tuple[Branch, Return] | None:
        """For a procedure that begins with `if ... then return ...`, and needs no checks there."""
        match first:
            case Branch(then=[Return() as return_, *_]) if first.cost:
                unusual = self._growth.checked | self._growth.heavy
                if unusual.isdisjoint((call.position, first.position, return_.position)):
                    return first, return_
        return None

    def _try_base_case(
        self, call: Call, values: list[str], test: Branch, return_: Return, way: _Way
    ) -> list[str]:
        """Call, test and return in one, with no frame. Returns names for the callee's locals."""
        ledger, result, names = self._ledger, self._region.program.slots.result, {}
        for slot, value in zip(self._region.frame_slots, values, strict=False):
            names[slot] = value if value.isalnum() else f"p{slot}"
            if names[slot] != value:
                ledger.emit_at(call.position, f"p{slot} = {value}")
        before = ledger.path
        ledger.emit_at(
            call.position, f"if {self._statements.source_for(test, names).test(test.test)}:"
        )
        line, then = ledger.lines.pop(), list[Line]()
        with ledger.aside(then):
            value = self._statements.source_for(return_, names).number_for(result, return_.value)
            ledger.emit_at(call.position, f"v{result} = {value}")
            ledger.count(3, result)
            self._go_on(call.next, way.past(test.position, return_.position))
        ledger.add_if(line, then)
        ledger.path = before
        return list(names.values())

    def _return(self, it: Return, source: Expressions, way: _Way) -> None:
        ledger, slots = self._ledger, self._region.frame_slots
        result = self._region.program.slots.result
        ledger.emit_at(it.position, "if top is None: top, kept = stay.frames.older(kept)")
        ledger.emit_at(it.position, f"v{result} = {source.number_for(result, it.value)}")
        ledger.emit(f"top, label, {''.join(f'v{slot}, ' for slot in slots)}= top")
        ledger.count(1, result, *slots)
        self._statements.check_results(it, FROM_LABEL, result)
        if way.open_calls and ledger.written < _MOST_LINES:
            self._go_on(way.open_calls[-1].next, way._replace(open_calls=way.open_calls[:-1]))
        else:
            self._dispatch(way)
