"""What native code takes for granted about its values, on the evidence of samples.

An assumption need not be true. Calls check it, and a value outside its range has the region
compiled again with a wider one; the fourth time, with none. The first sample that shows a need for
more than words makes the code *wide*, and that count starts afresh.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import dropwhile
from math import inf
from typing import NamedTuple

from ....ir.comparisons import implied_comparisons
from ....ir.expressions import DIVISIONS, Binary, Constant, Expression, Variable
from ....ir.instructions import Assign, Branch, Call, Input, Loop, Return
from ....ir.regions import Region
from ...runtime.buffers import Transport
from ..interface import WIDE_BITS, WIDE_RESULT_BITS, Sample
from .ranges import WORD, Known, Range, signed, unsigned, up_to

CAP_BITS, WIDE_CAP_BITS = 56, 120
BYTES = Range(-1, 255)  # The end of input is the stepper's to read, but the code must expect it.

_CLASSES = (31, 32, CAP_BITS - 1, 63, 64, WIDE_CAP_BITS, 127, 128, WIDE_BITS)
_MOST_SAMPLES, _MOST_WIDE_SAMPLES = 3, 6


class Assumption(NamedTuple):
    """The variables are within `ranges` at the positions `entries`, and inputs within `inputs`.

    The window of an array that is not `shifted` begins at 0. No result may leave `limit`.
    """

    ranges: dict[int, Range]
    entries: frozenset[int]
    inputs: Range
    shifted: frozenset[int]
    limit: Range

    @property
    def is_wide(self) -> bool:
        return self.limit != WORD


def storable(limit: Range) -> Range:
    """What a variable can hold, in code with this limit on results."""
    return limit.meet(up_to(WIDE_BITS))


def heads(region: Region) -> list[int]:
    """The positions at which native code can be entered."""
    reached = _reached(region)
    return [
        it.position
        for it in region.instructions
        if it.position in reached
        and (isinstance(it, Loop | Call) or (type(it) is Return and region.callers(it)))
    ]


def _reached(region: Region) -> set[int]:
    """No code is written for the rest, such as what follows a `break` or an endless recursion."""
    reached: set[int] = set()
    returned_to: set[Call] = set()
    pending = [region.start]
    while pending:
        if (position := pending.pop()) in reached or position not in region.positions:
            continue
        reached.add(position)
        it = region.program.code[position]
        if type(it) is Return:
            returned_to.update(region.callers(it))
            pending += (call.next for call in region.callers(it) if call.position in reached)
        else:
            pending += [*region.successors(it), *([it.next] if it in returned_to else [])]
    return reached


def assume(
    region: Region, transport: Transport, samples: Sequence[Sample], max_bits: float = inf
) -> Assumption:
    wide = list(dropwhile(lambda sample: _fits_words(region, sample), samples))
    samples, limit = (wide, up_to(min(WIDE_RESULT_BITS, max_bits))) if wide else (samples, WORD)
    if len(samples) > (_MOST_WIDE_SAMPLES if wide else _MOST_SAMPLES):
        return assume_nothing(region, limit)
    first, *later = samples
    ranges = _like(region, first.registers)
    for sample in later:
        for slot, known in ranges.items():
            if not known.holds(value := sample.registers[slot]):
                ranges[slot] = _class_of(known.join(Range(value, value)))
    lows, highs = zip(*(sample.inputs for sample in samples), strict=True)
    return Assumption(
        {slot: values.meet(storable(limit)) for slot, values in ranges.items()},
        frozenset({sample.head for sample in later}.intersection(heads(region)) | {region.start}),
        BYTES if transport == "bytes" else _class_of(Range(min(lows), max(highs))),
        frozenset().union(*(sample.shifted for sample in samples)),
        limit,
    )


def _fits_words(region: Region, sample: Sample) -> bool:
    return not sample.overflowed and all(WORD.holds(sample.registers[s]) for s in region.slots)


def assume_nothing(region: Region, limit: Range) -> Assumption:
    entries = frozenset([region.start, *heads(region)])
    ranges = dict.fromkeys(region.slots, storable(limit))
    return Assumption(ranges, entries, WORD, frozenset(region.arrays), limit)


def _like(region: Region, values: Sequence[int]) -> dict[int, Range]:
    """That values stay like these.

    Of the variables that the region never sets, divisors and the program's named constants stay
    exactly so. One that is tested against such a constant and lies below it stays below it, as `x`
    does in `if x >= m then x := x - m`.
    """
    written = set(region.written)
    fixed = (_divisors(region) | _named_constants(region)).intersection(region.slots) - written
    ranges = {slot: _class_of(Range(values[slot], values[slot])) for slot in region.slots}
    ranges |= {slot: Range(values[slot], values[slot]) for slot in fixed}
    known = Known(dict(ranges))
    for slot, op, limit in _wrap_arounds(region):
        low, high = known.range(limit)
        below = Range(0, high - (op == ">="))
        if slot in written and low == high and below.holds(values[slot]):
            ranges[slot] = below
    return ranges


def _divisors(region: Region) -> set[int]:
    divisions = (node for node in region.nodes if type(node) is Binary and node.op in DIVISIONS)
    return {node.right.slot for node in divisions if type(node.right) is Variable}


def _wrap_arounds(region: Region) -> Iterator[tuple[int, str, Expression]]:
    """The tests `x > limit` and `x >= limit` of the `if` statements that then set `x`."""
    for it in region.instructions:
        if type(it) is Branch:
            reset = set(region.set_by(it.then))
            for left, op, right in implied_comparisons(it.test, True):
                if type(left) is Variable and left.slot in reset and op in (">", ">="):
                    yield left.slot, op, right


def _named_constants(region: Region) -> set[int]:
    """The global variables that the whole program sets in one place only, to a literal."""
    literal: dict[int, bool] = {}
    for it in region.program.code:
        if isinstance(it, Assign | Input) and type(it.target) is Variable:
            is_literal = type(it) is Assign and type(it.value) is Constant
            literal[it.target.slot] = is_literal and it.target.slot not in literal
    return {slot for slot in literal if literal[slot] and slot < region.program.slots.result}


def _class_of(values: Range) -> Range:
    sort = unsigned if values.low >= 0 else signed
    return next(sort(bits) for bits in _CLASSES if values.within(sort(bits)))
