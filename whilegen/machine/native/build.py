"""What the helper process does for the native tier: analyse a region, write it out, compile it."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from contextlib import suppress

from ...ir.expressions import Constant
from ...ir.regions import Region
from ..compiler.llvm import NeedsLinking, machine_code
from ..runtime.buffers import Transport
from ..runtime.registers import bytes_for_bits
from .analysis.assumption import assume
from .analysis.facts import Facts
from .analysis.ranges import WORD
from .codegen.function import Function
from .interface import MAX_CALL_STEPS, MAX_RECORDS, WIDE_BITS, WIDE_WORDS, Sample, Version

_MAX_FACTS = 3_000_000  # Instructions times variables.


def build(
    region: Region,
    transport: Transport,
    samples: Sequence[Sample],
    max_bits: float,
    most_cost: int,
    selects: bool = True,
) -> Version | bool:
    """Code that is right for values like those of all the samples. False if there can be none."""
    # Native code compares with a wide literal without a look at the limit on integers.
    literals = (node.value.bit_length() for node in region.nodes if type(node) is Constant)
    if region.count * len(region.slots) > _MAX_FACTS or max(literals, default=0) > max_bits:
        return False
    facts = Facts(region, assume(region, transport, samples, max_bits))
    function = Function(region, facts, transport, selects=selects)
    code = None
    if function.cost <= most_cost:
        with suppress(NeedsLinking):  # The optimiser may think of a wide division by itself.
            code = machine_code(function.text)
    if code is None:
        function = Function(region, facts, transport, plain=True)
        code = machine_code(function.text, optimise=False)
    longest = max(sum(it.size for it in each.expressions) for each in region.instructions)
    # A cell may be far from the cache, and a wide division is long.
    slowness = (1 + longest // 32) * (4 if facts.assumption.is_wide else 2 if region.arrays else 1)
    wide_values = len(facts.wide.keys() & region.written)
    wide_values += function.has_records * MAX_RECORDS * len(facts.wide.keys() & region.frame_slots)
    return Version(
        code,
        transport,
        {head: _table(function, facts, head) for head in facts.heads},
        region.slots,
        wide_values * bytes_for_bits(WIDE_BITS),
        function.has_records,
        region.arrays,
        facts.assumption.shifted,
        function.strings,
        MAX_CALL_STEPS // slowness,
        function.has_selects,
    )


def _table(function: Function, facts: Facts, head: int) -> bytes:
    ranges = facts.on_entry(head)
    words = array("q", [head, len(function.slots), function.written, len(facts.wide)])
    for slot in function.slots:
        words.extend((slot, *ranges.get(slot, WORD)))
    for slot in facts.wide:
        words.append(slot)
        for bound in ranges[slot]:
            words.frombytes(bound.to_bytes(8 * WIDE_WORDS, "little", signed=True))
    return words.tobytes()
