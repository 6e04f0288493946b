"""What native code takes for granted about its values, on the evidence of samples.

An assumption need not be true. Calls check it, and a value outside its range has the region
compiled again with a wider one; the fourth time, with none.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ....ir.comparisons import implied_comparisons
from ....ir.expressions import DIVISIONS, Binary, Constant, Expression, Variable
from ....ir.instructions import Assign, Branch, Call, Input, Loop, Return
from ....ir.regions import Region
from ...runtime.buffers import Transport
from ..interface import Sample
from .ranges import WORD, Known, Range, signed, unsigned

CAP_BITS = 56
BYTES = Range(-1, 255)  # The end of input is the stepper's to read, but the code must expect it.

_CLASSES = (31, 32, CAP_BITS - 1, 63)
_MOST_SAMPLES = 3


class Assumption(NamedTuple):
    """The variables are within `ranges` at the positions `entries`, and inputs within `inputs`.

    The window of an array that is not `shifted` begins at 0.
    """

    ranges: dict[int, Range]
    entries: frozenset[int]
    inputs: Range
    shifted: frozenset[int]


def heads(region: Region) -> list[int]:
    """The positions at which native code can be entered."""
    return [
        it.position
        for it in region.instructions
        if isinstance(it, Loop | Call) or (type(it) is Return and region.callers(it))
    ]


def assume(region: Region, transport: Transport, samples: Sequence[Sample]) -> Assumption:
    if len(samples) > _MOST_SAMPLES:
        return assume_nothing(region)
    first, *later = samples
    ranges = _like(region, first.registers)
    for sample in later:
        for slot, known in ranges.items():
            if not known.holds(value := sample.registers[slot]):
                ranges[slot] = _class_of(known.join(Range(value, value)))
    lows, highs = zip(*(sample.inputs for sample in samples), strict=True)
    return Assumption(
        ranges,
        frozenset([region.start, *(sample.head for sample in later)]),
        BYTES if transport == "bytes" else _class_of(Range(min(lows), max(highs))),
        frozenset().union(*(sample.shifted for sample in samples)),
    )


def assume_nothing(region: Region) -> Assumption:
    entries = frozenset([region.start, *heads(region)])
    return Assumption(dict.fromkeys(region.slots, WORD), entries, WORD, frozenset(region.arrays))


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
