"""The next stretch of steps, planned from the values and the memory that a run has now."""

from __future__ import annotations

from ...gmp import Promote, promoter
from ...ir.regions import MAX_INLINING
from ..runtime.budget import SLICE_SECONDS
from ..runtime.memory import Memory
from ..runtime.registers import bits_for_bytes, bytes_for_bits
from .growth import Plan
from .layout import DISPATCHER
from .variant import Compiled

BIG_BITS = 500  # GMP is faster than CPython on values with more.

_MOST_BIG_SLOTS = 16  # Each one that is found means compiling again.
_SPARE_SEGMENTS = 2  # On the way in, and the one under way.


def most_bits(registers: list[int], slots: list[int]) -> int:
    return max([registers[slot].bit_length() for slot in slots], default=0)


class BigSlots:
    """Which of a region's slots have been seen with a value of over BIG_BITS bits."""

    def __init__(self) -> None:
        self._seen = frozenset[int]()

    def after_a_look(self, registers: list[int], slots: list[int]) -> frozenset[int]:
        if len(self._seen) < _MOST_BIG_SLOTS:
            self._seen |= {slot for slot in slots if registers[slot].bit_length() > BIG_BITS}
        return self._seen


def plan_for(memory: Memory, compiled: Compiled, bits: int) -> Plan | None:
    """From a state whose widest variable has `bits` bits. What was wider lately may be so again."""
    expected = max(bits, memory.recent_bits)
    memory.recent_bits = expected * 7 // 8
    promote = promoter(expected, SLICE_SECONDS / 4) if expected > BIG_BITS else None
    plan = _plan(memory, compiled, expected, promote)
    if plan and (not promote or promoter(plan.peak, 0)):
        return plan
    return _plan(memory, compiled, bits, None) if promote or expected > bits else None


def _plan(memory: Memory, compiled: Compiled, bits: int, promote: Promote | None) -> Plan | None:
    """A quarter of the spare memory may go to wide variables, and another to frames."""
    share = memory.spare() // 4
    plan = compiled.growth.plan(bits, bits_for_bytes(share // (len(compiled.slots) or 1)), promote)
    if plan and DISPATCHER in compiled.prices:
        segments = share // _segment_bytes(memory, compiled, plan) - _SPARE_SEGMENTS
        steps = min(plan.steps, segments * compiled.growth.round_steps[DISPATCHER])
        return plan._replace(steps=steps) if segments >= 0 else None
    return plan


def most_bytes_added(memory: Memory, compiled: Compiled, plan: Plan, steps: int) -> int:
    """By wide variables and by frames, in so many steps of a plan."""
    added = len(compiled.slots) * _value_bytes(plan)
    if DISPATCHER in compiled.prices:
        segments = steps // compiled.growth.round_steps[DISPATCHER] + _SPARE_SEGMENTS
        added += segments * _segment_bytes(memory, compiled, plan)
    return added


def _segment_bytes(memory: Memory, compiled: Compiled, plan: Plan) -> int:
    """The most that the calls of one segment can add."""
    return MAX_INLINING * (memory.frame_bytes + compiled.frame_slots * _value_bytes(plan))


def _value_bytes(plan: Plan) -> int:
    return bytes_for_bits(plan.peak) if plan.peak > 63 else 0
