"""The most steps that a loop can take, where its ranges show that."""

from __future__ import annotations

from collections import Counter
from math import inf

from ....ir.expressions import Binary, Constant, Variable
from ....ir.instructions import Assign, Block, Call, Loop, Return
from ....ir.regions import Region
from .facts import Facts
from .sweeps import every_round


def most_steps(region: Region, facts: Facts, block: Block) -> float:
    """Infinite if the block has a call, a return, or a loop that is not known to end."""
    total: float = 0
    for it in block:
        inner = [most_steps(region, facts, part) for part in it.blocks]
        if type(it) is Loop:
            total += (_most_rounds(region, facts, it) + 1) * (sum(inner) + 1)
        else:
            total += inf if isinstance(it, Call | Return) else max(inner, default=0) + 1
    return total


def _most_rounds(region: Region, facts: Facts, loop: Loop) -> float:
    """A variable that every round moves one way, and nothing else sets, soon leaves its range."""
    writes, rounds = Counter(region.set_by(region.inside(loop))), inf
    for it in every_round(region, loop):
        match it:
            case Assign(Variable(slot), Binary(op, Variable(again), Constant(by))) if (
                slot == again and writes[slot] == 1 and it.position in facts.before
            ):
                low, high = facts.before[it.position].ranges[slot]
                if op in ("+", "-") and by:
                    rounds = min(rounds, (high - low) // abs(by) + 1)
                elif op == "/" and by > 1 and low > 0:
                    rounds = min(rounds, high.bit_length())
    return rounds
