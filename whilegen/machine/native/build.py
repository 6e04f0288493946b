"""What the helper process does for the native tier: analyse a region, write it out, compile it."""

from __future__ import annotations

from array import array
from collections.abc import Sequence

from ...ir.expressions import Constant
from ...ir.regions import Region
from ..compiler.llvm import machine_code
from ..runtime.buffers import Transport
from .analysis.assumption import assume
from .analysis.facts import Facts
from .analysis.ranges import WORD
from .codegen.function import Function
from .interface import MAX_CALL_STEPS, Sample, Version

_MAX_FACTS = 3_000_000  # Instructions times variables.


def build(
    region: Region, transport: Transport, samples: Sequence[Sample], max_bits: float, most_cost: int
) -> Version | bool:
    """Code that is right for values like those of all the samples. False if there can be none."""
    # Native code compares with a wide literal without a look at the limit on integers.
    literals = (node.value.bit_length() for node in region.nodes if type(node) is Constant)
    if region.count * len(region.slots) > _MAX_FACTS or max(literals, default=0) > max_bits:
        return False
    facts = Facts(region, assume(region, transport, samples))
    function = Function(region, facts, transport)
    optimise = function.cost <= most_cost
    if not optimise:
        function = Function(region, facts, transport, plain=True)
    rows = {}
    for head in facts.heads:
        ranges = facts.on_entry(head)
        cells = (word for slot in function.slots for word in (slot, *ranges.get(slot, WORD)))
        rows[head] = array("q", cells).tobytes()
    longest = max(sum(it.size for it in each.expressions) for each in region.instructions)
    slowness = (1 + longest // 32) * (
        4 if region.arrays else 1
    )  # A cell may be far from the cache.
    return Version(
        machine_code(function.text, optimise=optimise),
        transport,
        rows,
        function.written,
        region.arrays,
        facts.assumption.shifted,
        function.strings,
        MAX_CALL_STEPS // slowness,
    )
