"""Loops, and the ways into and out of them."""

from __future__ import annotations

from collections.abc import Callable
from math import inf
from typing import NamedTuple

from ....ir.instructions import Block, Jump, Loop
from ....ir.regions import Region
from ..analysis.assumption import CAP_BITS
from ..analysis.counted import most_steps
from ..analysis.facts import CAP, Facts
from ..analysis.ranges import WORD
from ..analysis.sweeps import Sweep, as_sweep
from ..interface import Stop
from .integers import Integers
from .sweeps import Sweeps
from .variables import Variables
from .writer import UNLIKELY, Writer

NO_TARGET = -1

_MOST_PREPAID_STEPS = 2**15
_MOST_COPIED_INSTRUCTIONS = 40


class _Labels(NamedTuple):
    latch: str
    after: str  # Reached with one step owed.


class Loops:
    """`block` and `test` write what is inside a loop. `block` tells whether a run gets past it."""

    def __init__(
        self,
        writer: Writer,
        variables: Variables,
        sweeps: Sweeps,
        region: Region,
        facts: Facts,
        block: Callable[[Block], bool],
        test: Callable[[Loop], str],
    ) -> None:
        self._writer, self._region, self._facts = writer, region, facts
        self._variables, self._block, self._test = variables, block, test
        self._sweeps = sweeps
        simple = writer.plain or facts.assumption.is_wide or not region.arrays
        found = {} if simple else {loop: as_sweep(region, loop) for loop in region.loops}
        self._swept = {
            it: sweep for it, sweep in found.items() if sweep and it.next in facts.before
        }
        self._open: list[_Labels] = []
        self._copying = False  # Inside a loop that is written twice,
        self._prepaid = False  # and inside the copy whose fuel was checked in advance.

    def jump(self, it: Jump) -> None:
        """A `break` or a `continue`."""
        latch, after = self._open[-1]
        self._writer.owed += 1
        self._writer.settle(it.kind == "break")
        self._writer.go_to(after if it.kind == "break" else latch)

    def loop(self, loop: Loop) -> None:
        """A short counted loop has a second copy with no fuel checks, for when there is enough."""
        writer = self._writer
        writer.settle()
        if not loop.body_first:
            self._guard(loop, from_inside=False)
        short_text = loop.end - loop.position <= _MOST_COPIED_INSTRUCTIONS
        may_copy = short_text and not (writer.plain or self._copying)
        may_copy = may_copy and self._swept.keys().isdisjoint(self._region.inside(loop))
        steps = most_steps(self._region, self._facts, [loop]) if may_copy else inf
        if steps > _MOST_PREPAID_STEPS:
            self.rounds(loop)
            return
        short, done = writer.fresh("short"), writer.fresh("done")
        writer.leave_if(writer.compute(f"icmp slt i64 {writer.load('fuel')}, {steps}"), short)
        self._copying = self._prepaid = True
        with writer.copy():
            self.rounds(loop)
        writer.go_to(done)
        writer.begin(short)
        self._prepaid = False
        self.rounds(loop)
        writer.go_to(done)
        writer.begin(done)
        self._copying = False

    def rounds(self, loop: Loop) -> None:
        """A loop's test is written twice, before the first round and at the end of each.

        A call that starts further in still comes through the top of every loop on its way, led
        by `target`. A loop with a second way in would be no loop to LLVM's optimisers.
        """
        writer, head, inside = self._writer, loop.position, self._region.inside(loop)
        first, top, after = map(writer.fresh, ("first", "top", "after"))
        inner = [
            it for it in inside if type(it) is Loop and it.loop is loop and self._is_reached(it)
        ]
        writer.go_to(top if loop.body_first else first)
        if not writer.in_copy:
            writer.begin(f"resume{head}")
            here = (
                writer.compute(f"icmp eq i64 {writer.load('target')}, {head}") if inner else "true"
            )
            writer.branch(here, first, top)
        writer.begin(first)
        if loop in self._swept:
            self._sweep(loop, self._swept[loop], top, after)
        else:
            self._test_loop(loop, top, after)
        writer.begin(top)
        if inner and not writer.in_copy:
            self._find_target(inner)
        if self._round(loop, after):
            if not self._prepaid:
                writer.leave_if_overdrawn(head)
            self._test_loop(loop, top, after)
        writer.begin(after)
        writer.owed = 1

    def _round(self, loop: Loop, after: str) -> bool:
        """From just after the test up to the next. Returns whether a run can get there."""
        writer, latch, inside = self._writer, self._writer.fresh("latch"), self._region.inside(loop)
        writer.owed = 0 if loop.body_first else 1
        self._open.append(_Labels(latch, after))
        goes_on = self._block(loop.body)
        self._open.pop()
        if any(type(it) is Jump and it.kind == "continue" and it.loop is loop for it in inside):
            if goes_on:
                writer.settle()
                writer.go_to(latch)
            writer.begin(latch)
            writer.owed, goes_on = 0, True
        if not (goes_on and self._block(loop.latch)):
            return False
        writer.settle()
        self._guard(loop, from_inside=True)
        return True

    def _sweep(self, loop: Loop, sweep: Sweep, top: str, after: str) -> None:
        """A copy with no checks of fuel or of indices takes all the rounds that it safely can."""
        writer, plan, unchecked = self._writer, *map(self._writer.fresh, ("plan", "unchecked"))
        self._test_loop(loop, plan, after)
        writer.begin(plan)
        course = self._sweeps.plan(sweep, loop.end - loop.position, top)
        writer.go_to(unchecked)
        writer.begin(unchecked)
        with writer.copy(), self._sweeps.round(course):
            goes_on = self._round(loop, after)
        if goes_on:
            self._sweeps.repeat(course, unchecked)
            self._test_loop(loop, top, after)

    def _is_reached(self, loop: Loop) -> bool:
        return loop.entry in self._facts.before

    def _test_loop(self, loop: Loop, top: str, after: str) -> None:
        writer = self._writer
        if loop.position not in self._facts.before:  # A `repeat` whose body never ends.
            writer.emit("unreachable")
            return
        writer.store("target", NO_TARGET)
        writer.owed, again = 0, writer.fresh("again")
        writer.branch(self._test(loop), again, after)
        writer.begin(again)
        writer.charge(int(loop.body_first))  # Its top is also reached with nothing owed.
        writer.go_to(top)

    def _find_target(self, inner: list[Loop]) -> None:
        writer = self._writer
        target, search, body = writer.load("target"), writer.fresh("search"), writer.fresh("body")
        writer.branch(writer.compute(f"icmp ne i64 {target}, {NO_TARGET}"), search, body, UNLIKELY)
        writer.begin(search)
        for loop in inner[:-1]:
            writer.leave_if(
                writer.compute(f"icmp slt i64 {target}, {loop.end}"), f"resume{loop.position}"
            )
        writer.go_to(f"resume{inner[-1].position}")
        writer.begin(body)

    def _guard(self, loop: Loop, *, from_inside: bool) -> None:
        """Hold variables against their caps, with one branch for all the narrow ones."""
        writer, merged = self._writer, None
        for slot, values in self._facts.guards(loop, from_inside=from_inside).items():
            if (cap := self._facts.caps[slot]) != CAP or not values.within(WORD):
                past = Integers(writer).outside(self._variables.load(slot, values), cap)
                writer.leave_if(past, writer.exit(loop.position, Stop.UNEXPECTED))
                continue
            value = writer.load(f"v{slot}")
            if values.low < 0:
                shifted = writer.compute(f"add i64 {value}, {2**CAP_BITS}")
                value = writer.compute(f"lshr i64 {shifted}, 1")
            merged = writer.compute(f"or i64 {merged}, {value}") if merged else value
        if merged:
            past = writer.compute(f"icmp uge i64 {merged}, {2**CAP_BITS}")
            writer.leave_if(past, writer.exit(loop.position, Stop.UNEXPECTED))
