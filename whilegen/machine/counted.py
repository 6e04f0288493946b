"""The most steps that a loop can take, where its ranges show that."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from math import inf

from ..syntax.nodes import Binary, Num, Var
from .code import ASSIGN, LOOP, Code, Step
from .facts import Facts


def most_steps(code: Code, facts: Facts, block: Sequence[Step]) -> float:
    """Infinite if the block has a loop that is not known to end."""
    total: float = 0
    for step in block:
        longer_arm = max(most_steps(code, facts, arm) for arm in (step.body, step.orelse))
        if step.kind == LOOP:
            total += _most_rounds(code, facts, step) * (longer_arm + 1) + 1
        else:
            total += longer_arm + 1
    return total


def _most_rounds(code: Code, facts: Facts, loop: Step) -> float:
    """A variable that every round moves one way, and nothing else sets, soon leaves its range."""
    writes = Counter(step.name for step in code.inside(loop))
    rounds = inf
    for step in loop.body:
        if step.kind != ASSIGN or writes[step.name] > 1:
            continue
        low, high = facts.before[step.position].ranges[step.name]
        match step.expression:
            case Binary("+" | "-", Var(step.name), Num(stride)) if stride:
                rounds = min(rounds, (high - low) // abs(stride) + 1)
            case Binary("/", Var(step.name), Num(divisor)) if divisor > 1 and low > 0:
                rounds = min(rounds, high.bit_length())
    return rounds
