"""The dispatching loop of a region with calls, and its segments.

The local `label` names the segment to run next: a position, or `~p` for what follows the call at
`p`. The frames pushed since the last commit are nested tuples in the local `top`, above `kept`
frames of the run's own stack. Pushing and popping those takes no function call.
"""

from __future__ import annotations

from collections.abc import Iterable

from ...ir.instructions import Branch, Call, Choice, Jump, Loop, Return
from ...ir.regions import Region
from .expressions import Expressions
from .layout import DISPATCHER, Layout
from .ledger import FROM_LABEL, Ledger, Path, ticks_of
from .statements import Statements


class Segments:
    """A segment closes with the statement `ending`, which leads to the dispatching loop."""

    def __init__(
        self, region: Region, layout: Layout, statements: Statements, ledger: Ledger
    ) -> None:
        self._region, self._layout = region, layout
        self._statements, self._ledger = statements, ledger
        self._fresh = Path(dirty=frozenset(region.written))

    def write(self, starts: Iterable[int]) -> None:
        ledger = self._ledger
        ledger.prices[DISPATCHER], ledger.path = 0, self._fresh
        first = [position for position in starts if position not in self._layout.labels]
        if first:
            ledger.emit(f"if label in {set(first)}:")
            with ledger.indented():
                self._choose_segment(sorted(first), ending="pass")
        ledger.emit_at(FROM_LABEL, f"for spent in {ticks_of(DISPATCHER)}:")
        with ledger.indented():
            self._statements.refill(DISPATCHER, FROM_LABEL)
            returns = [~call.position for call in self._region.calls]
            self._choose_segment(sorted([*returns, *self._layout.labels]), ending="continue")

    def _choose_segment(self, labels: list[int], ending: str) -> None:
        ledger, half = self._ledger, len(labels) // 2
        if half:
            for line, part in (
                (f"if label < {labels[half]}:", labels[:half]),
                ("else:", labels[half:]),
            ):
                ledger.emit(line)
                with ledger.indented():
                    self._choose_segment(part, ending)
            return
        ledger.path, (label,) = self._fresh, labels
        if label < 0:
            self._go_on(self._region.program.code[~label].next, ending)
        else:
            self._segment(label, ending)
        ledger.path = self._fresh

    def _go_on(self, position: int, ending: str) -> None:
        if position in self._layout.labels:
            self._ledger.emit(f"label = {position}")
            self._dispatch(ending)
        elif position in self._layout.beginning_at:
            self._segment(position, ending)
        else:
            self._ledger.emit_at(position, "raise Leave")

    def _dispatch(self, ending: str) -> None:
        self._ledger.pay()
        self._ledger.emit_at(FROM_LABEL, ending)

    def _segment(self, position: int, ending: str) -> None:
        ledger, layout = self._ledger, self._layout
        it = layout.beginning_at[position]
        while it.position not in layout.split:
            if not self._statements.instruction(it):
                return
            if it.after in layout.labels or it.after not in layout.beginning_at:
                self._go_on(it.after, ending)
                return
            it = layout.beginning_at[it.after]
        source = self._statements.source_for(it)
        if isinstance(it, Branch | Choice | Loop):
            test, before = self._statements.fork(it, source)
            ledger.lines.append(test)
            with ledger.indented():
                self._go_on(it.next, ending)
            ledger.path = before
            self._go_on(it.other, ending)
        elif type(it) is Call:
            self._call(it, source)
            self._dispatch(ending)
        elif type(it) is Return:
            self._return(it, source)
            self._dispatch(ending)
        elif type(it) is Jump and it.kind != "halt":
            ledger.count(1)
            self._go_on(it.next, ending)
        else:
            self._statements.instruction(it)

    def _call(self, it: Call, source: Expressions) -> None:
        ledger, slots = self._ledger, self._region.frame_slots
        procedure = self._region.program.procedures[it.procedure]
        values = [source.number(argument) for argument in it.arguments]
        values += ["0"] * (len(procedure.locals) - len(values))
        moves = {
            f"v{s}": value for s, value in zip(slots, values, strict=False) if value != f"v{s}"
        }
        moves["top"] = f"(top, {~it.position}, {''.join(f'v{slot}, ' for slot in slots)})"
        ledger.emit_at(it.position, f"{', '.join(moves)} = {', '.join(moves.values())}")
        ledger.emit(f"label = {procedure.entry}")
        ledger.count(1, *slots)
        self._statements.check_results(it, FROM_LABEL, *slots[: len(it.arguments)])

    def _return(self, it: Return, source: Expressions) -> None:
        ledger, slots = self._ledger, self._region.frame_slots
        result = self._region.program.slots.result
        ledger.emit_at(it.position, "if top is None: top, kept = stay.frames.older(kept)")
        ledger.emit_at(it.position, f"v{result} = {source.number(it.value)}")
        ledger.emit(f"top, label, {''.join(f'v{slot}, ' for slot in slots)}= top")
        ledger.count(1, result, *slots)
        self._statements.check_results(it, FROM_LABEL, result)
