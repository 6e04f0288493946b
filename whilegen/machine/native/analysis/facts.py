"""What holds at every point of a region, so that native code can leave out checks.

The invariant: whenever native code is at a loop's test, each variable is within its range there.
Three things keep it so. The call into native code checks it, and refuses other values. The ranges
are a fixed point of the region, grown from an `Assumption` made of values really seen. And where a
value might grow without bound, its range is cut at a cap, for which the edges into the test have a
guard. A cap leaves seven bits of a word spare, so the sums and small multiples of a round need no
overflow checks: one guard does for them all, and lets branches become selects.

A counter needs not even the guard. It enters within half the cap, and one call has too few steps
to add the other half.

Wide code checks next to nothing on the way, so there every variable that can keep growing has a
cap, as low as its samples allow. The others are as wide as their ranges come out.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import reduce
from math import inf
from typing import assert_never

from ....ir.dataflow import OUTSIDE, joined, solve
from ....ir.expressions import Binary, Expression, Variable
from ....ir.instructions import (
    Ask,
    Assign,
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
from ....ir.liveness import Live, live_slots
from ....ir.regions import Region
from ..interface import MAX_CALL_STEPS, WIDE_BITS
from .assumption import CAP_BITS, WIDE_CAP_BITS, Assumption, assume_nothing, heads, storable
from .feedback import growing_groups
from .ranges import WORD, Known, Range, signed

CAP = signed(CAP_BITS)

_HALF_CAP = signed(CAP_BITS - 1)
_COUNTER_STRIDE = Range(0, _HALF_CAP.high // (2 * MAX_CALL_STEPS))
_WIDE_CAPS = [signed(bits) for bits in (63, 64, WIDE_CAP_BITS, 127, 128, WIDE_BITS)]
_THRESHOLDS = [signed(31), signed(32), CAP, *_WIDE_CAPS]
_HIGHS = [high for _, high in _THRESHOLDS]
_LOWS = [1, 0, -1, *(low for low, _ in _THRESHOLDS)]
_MAX_WORK = 400_000  # Instructions visited times variables, before the analysis gives up.


class Facts:
    """`before` is by position, and lacks the instructions that no run can reach.

    `wide` has the variables that need more than a word somewhere, with all their values.
    """

    def __init__(self, region: Region, assumption: Assumption) -> None:
        self._region, self._live = region, live_slots(region)
        most_visits = max(_MAX_WORK // (len(region.slots) + 1), 2 * region.count)
        caps = _caps(region, assumption)
        if not self._solve(assumption, caps, most_visits):
            nothing = assume_nothing(region, assumption.limit)
            self._solve(nothing, _caps(region, nothing), inf)
        elif not assumption.is_wide and (useless := caps.keys() & self._checked_anyway()):
            self._solve(assumption, dict.fromkeys(caps.keys() - useless, CAP), most_visits)
        self.heads = [position for position in heads(region) if position in self.before]
        low_capped = {slot for slot, cap in self.caps.items() if cap == CAP}
        self._counters = low_capped.difference(region.frame_slots, self._not_counting())
        self.wide = self._wide() if assumption.is_wide else {}

    def _solve(self, assumption: Assumption, caps: dict[int, Range], most_visits: float) -> bool:
        domain = _Ranges(self._region, assumption, caps, self._live)
        given = dict.fromkeys(assumption.entries, Known(assumption.ranges, limit=assumption.limit))
        solution = solve(self._region, domain, given, max_visits=most_visits)
        if solution:
            self.assumption, self.caps, self._domain = assumption, caps, domain
            self.before, self._arriving = solution
        return solution is not None

    def _checked_anyway(self) -> Iterator[int]:
        """The variables that a round can take to the end of a word, so that a cap saves nothing."""
        for loop in self._region.loops:
            changing = self._live[loop.position].intersection(
                self._region.set_by(self._region.inside(loop))
            )
            for source, known in self._arriving.get(loop.position, {}).items():
                if loop.position <= source < loop.end:
                    ends = {slot: known.ranges[slot] for slot in changing}
                    yield from (
                        slot
                        for slot, it in ends.items()
                        if it.low == WORD.low or it.high == WORD.high
                    )

    def _wide(self) -> dict[int, Range]:
        everywhere = [*self.before.values()]
        everywhere += (known for edges in self._arriving.values() for known in edges.values())
        ranges = joined(self._domain, everywhere).ranges
        return {slot: values for slot, values in ranges.items() if not values.within(WORD)}

    def saves_wide_values(self, call: Call) -> bool:
        known = self.before.get(call.position)
        kept = self._region.frame_slots[: call.kept]
        return known is not None and not all(known.ranges[slot].within(WORD) for slot in kept)

    def on_entry(self, head: int) -> dict[int, Range]:
        """What a call that starts at this position must check."""
        ranges = dict(self.before[head].ranges)
        for slot in self._counters & self._live[head]:
            low, high = ranges[slot]
            ranges[slot] = Range(max(low, _HALF_CAP.low), min(high, _HALF_CAP.high))
        return ranges

    def guards(self, loop: Loop, *, from_inside: bool) -> dict[int, Range]:
        """The variables to hold against their caps on the way into a loop's test, or back to it."""
        code, inside = self._region.program.code, range(loop.position, loop.end)
        edges = [
            known
            for source, known in self._arriving.get(loop.position, {}).items()
            if source != OUTSIDE
            and (
                (source in inside or loop.body_first) == from_inside  # Its body may be empty.
                or isinstance(code[source], Call | Return)
            )
        ]
        ranges = joined(self._domain, edges).ranges if edges else {}
        return {
            slot: values
            for slot, values in ranges.items()
            if slot not in self._counters
            and not values.within(self.before[loop.position].ranges[slot])
        }

    def _not_counting(self) -> Iterator[int]:
        """The variables that get anything but a short stride, or a value within half the cap."""
        for it in self._region.instructions:
            known = self.before.get(it.position)
            match it:
                case Assign(Variable(slot), value) if known:
                    if not (_adds_to(value, slot, known) or known.range(value).within(_HALF_CAP)):
                        yield slot
                case Input(Variable(slot)) if not self.assumption.inputs.within(_HALF_CAP):
                    yield slot
                case Return() | Ask():
                    yield self._region.program.slots.result


class _Ranges:
    def __init__(
        self,
        region: Region,
        assumption: Assumption,
        caps: dict[int, Range],
        live: Mapping[int, Live],
    ) -> None:
        self._region, self._inputs, self._live = region, assumption.inputs, live
        self.caps, self._storable = caps, storable(assumption.limit)
        # The variables to widen at each head. Every cycle has a loop, a return or an entry.
        entries = {procedure.entry for procedure in region.procedures}
        self._changing = {
            it.position: set(region.written if region.calls else region.set_by(region.inside(it)))
            for it in region.instructions
            if isinstance(it, Loop | Return) or it.position in entries
        }
        self._changing = {call.position: set[int]() for call in region.calls} | self._changing
        self._saved: dict[Call, dict[int, Range]] = {}  # What each call's frames hold.
        self._returned: dict[Return, Known] = {}

    def flow(self, it: Instruction, fact: Known) -> Iterator[tuple[int, Known]]:
        region = self._region
        match it:
            case Branch() | Loop():
                yield it.next, fact.given(it.test, True)
                yield it.other, fact.given(it.test, False)
                return
            case Check():
                fact = fact.given(it.test, True)
            case Assign(Variable(slot), value):
                fact = fact.set_to(slot, value, fact.range(value).meet(self._storable))
            case Input(Variable(slot)):
                fact = fact.assign({slot: self._inputs})
            case Call():
                self._saved[it] = {
                    slot: fact.ranges[slot] if at < it.kept else WORD
                    for at, slot in enumerate(region.frame_slots)
                }
                procedure = region.program.procedures[it.procedure]
                for end, returned in self._returned.items():
                    if procedure.position <= end.position < procedure.end:
                        yield it.next, returned.assign(self._saved[it])
                values = [fact.range(argument).meet(self._storable) for argument in it.arguments]
                named = len(procedure.locals)
                values += [Range(0, 0)] * (named - len(values)) + [WORD] * len(region.frame_slots)
                fact = fact.assign(dict(zip(region.frame_slots, values, strict=False)))
            case Return() if region.calls:
                result = {region.program.slots.result: fact.range(it.value).meet(self._storable)}
                fact = self._returned[it] = fact.assign(result)
                for call in filter(self._saved.__contains__, region.callers(it)):
                    yield call.next, fact.assign(self._saved[call])
                return
            case Ask():
                fact = fact.assign({region.program.slots.result: WORD})
            case Assign() | Input() | Output() | Jump() | Return() | Choice():
                pass
            case _:
                assert_never(it)
        yield from ((position, fact) for position in region.successors(it))

    def join(self, first: Known, second: Known) -> Known:
        return first.join(second)

    def settle(self, it: Instruction, old: Known | None, new: Known) -> Known:
        changing = self._changing.get(it.position)
        if changing is None:
            return new
        ranges, live = {}, self._live[it.position]
        for slot, values in new.ranges.items():
            if slot not in live:
                ranges[slot] = WORD.join(values).join(old.ranges[slot] if old else WORD)
                continue
            if old is not None:
                values = old.ranges[slot].join(values)
                values = _widen(old.ranges[slot], values) if slot in changing else values
            if slot in self.caps and type(it) is Loop:
                values = values.meet(self.caps[slot])
            ranges[slot] = values.meet(self._storable)
        return Known(ranges, limit=new.limit)


def _caps(region: Region, assumption: Assumption) -> dict[int, Range]:
    if not assumption.is_wide:
        return {slot: CAP for slot, known in assumption.ranges.items() if known.within(_HALF_CAP)}
    caps: dict[int, Range] = {}
    for group in growing_groups(region):
        seen = reduce(Range.join, (assumption.ranges[slot] for slot in group))
        cap = CAP if seen.within(_HALF_CAP) else next(filter(seen.within, _WIDE_CAPS))
        caps |= dict.fromkeys(group, cap)
    return caps


def _widen(old: Range, new: Range) -> Range:
    low = old.low if new.low == old.low else next(low for low in _LOWS if low <= new.low)
    high = old.high if new.high == old.high else next(high for high in _HIGHS if high >= new.high)
    return Range(low, high)


def _adds_to(expression: Expression, slot: int, known: Known) -> bool:
    terms: list[tuple[str, Expression]] = []
    while type(expression) is Binary and expression.op in ("+", "-"):
        terms.append((expression.op, expression.right))
        expression = expression.left
    terms.append(("+", expression))
    for at, (op, term) in enumerate(terms):
        if op == "+" and type(term) is Variable and term.slot == slot:
            rest = terms[:at] + terms[at + 1 :]
            return _COUNTER_STRIDE.holds(sum(max(map(abs, known.range(it))) for _, it in rest))
    return False
