"""How fast a region's integers can grow, so that the Python tier need not check each result.

Let M be a bound on every variable's magnitude, at least 2 ** floor. Each expression is then at most
2 ** scale * M ** degree. An assignment of degree 1 and small scale multiplies M by a known factor,
so a known number of them is safe without a look. The others are checked against a cap.
Before a stretch of steps, `plan` picks the cap and the number of steps so that no result on the
way can pass the limit on integers, and so that the stretch takes a few milliseconds at worst.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from math import inf, log2
from typing import NamedTuple

from ...gmp import Promote
from ...ir.expressions import COMPARISONS, EXTREMES, Binary, Cell, Constant, Unary, Variable, fold
from ...ir.instructions import Assign, Call, Input, Instruction, Return
from ...ir.regions import Region
from ..runtime.long_steps import splitting
from .layout import DISPATCHER, Layout

_UNCHECKED_BITS = 4  # The most that an assignment may add without a check.
_ROOMY_LIMIT = 256  # Under a lower limit on integers, unchecked stretches would be too short.
_UNTIMED_CAP = 600  # Past this, products and quotients are too slow to go by a count.
_HEADROOM = 8192  # The bits that values may gain in one stretch; less where they are multiplied.
_UNSPLIT_BITS = 2**16  # Past this, one of them may take more than a millisecond.
_GMP_UNSPLIT_BITS = 2**19
_GMP_SPEED_UP = 4  # Of sums, at the least.
_STRETCH_NS = 1_000_000
_MOST_STRETCHING = 3  # How much longer a stretch may be, where the clock shows that it is quick.
_TIMED_STEPS = 64
_DIGIT_BITS = 30


class _Bound(NamedTuple):
    degree: int
    scale: float


_TRUTH = _Bound(0, 0)


class Plan(NamedTuple):
    steps: int  # May be taken on top of one pass through the region's instructions.
    quick_steps: int  # So many need no evidence from the clock that they are quick.
    cap: int  # The most bits in a checked value.
    timed: bool  # Whether to read the clock before each heavy instruction.
    peak: int  # No value on the way has more bits.
    promote: Promote | None  # Makes GMP's integers, if they are to be used.


class Growth:
    def __init__(self, region: Region, layout: Layout, max_bits: float) -> None:
        self.checked: set[int] = set()  # Positions of the instructions whose results are checked.
        self.heavy: set[int] = set()  # Positions of those whose cost is quadratic.
        # For each loop, its test and the instructions of one round, less the loops inside it.
        self.round_steps: Counter[int] = Counter()
        self._max_bits = max_bits
        self._usual_plan: Plan | None = None  # For small values, with memory to spare.
        self._floor = int(min(64, max_bits / 8))
        bounds = _Bounds(self._floor)
        unchecked_bits = _UNCHECKED_BITS if max_bits >= _ROOMY_LIMIT else 0
        round_bits: dict[int, float] = {}
        round_nodes: Counter[int] = Counter()
        self._added: dict[int, float] = {}
        for it in region.instructions:
            loop = layout.loop_of(it)
            self.round_steps[loop] += 1
            round_nodes[loop] += sum(expression.size for expression in it.expressions) or 1
            bits = self._bits_added(it, bounds)
            if bits > unchecked_bits:
                self.checked.add(it.position)
            else:
                round_bits[loop] = round_bits.get(loop, 0) + bits
                self._added[it.position] = bits
        rounds = self.round_steps.items()
        self._peaks = bounds.peaks
        copies = region.longest_pass // region.count
        self._bits_a_pass = copies * sum(round_bits.values()) + 2  # Two to spare for rounding.
        nested = (round_bits.get(loop, 0) / count for loop, count in rounds if loop != DISPATCHER)
        self._bits_a_step, self._bits_a_segment = max(nested, default=0) + 1e-9, 0.0
        self._nodes_a_step = max(round_nodes[loop] / count for loop, count in rounds)
        self._most_bits = self._most_bits_for(max_bits)
        self.round_steps[DISPATCHER] = 1

    def note_segment(self, positions: Sequence[int]) -> None:
        """One way through a segment. Until all are noted, the dispatching loop has no bounds."""
        self.round_steps[DISPATCHER] = max(self.round_steps[DISPATCHER], len(positions))
        bits = sum(self._added.get(position, 0) for position in positions)
        self._bits_a_segment = max(self._bits_a_segment, bits)

    def _bits_added(self, it: Instruction, bounds: _Bounds) -> float:
        bounds.is_heavy = False
        values = [fold(expression, bounds) for expression in it.expressions]
        if bounds.is_heavy:
            self.heavy.add(it.position)
        if type(it) is Input:
            values = [bounds.word]  # It is within the limit, or else the stepper takes it.
        elif not isinstance(it, Call | Return | Assign):
            return 0
        if isinstance(it, Assign | Input) and type(it.target) is Cell:
            return 0  # A wide cell is checked when it is read.
        return max([0, *(bounds.scale_at(v, 1) if v.degree <= 1 else inf for v in values)])

    def _most_bits_for(self, limit: float) -> float:
        """The most bits in a variable with which no result has more than `limit`."""
        return min(
            (limit - 1 - scale) / degree if degree else inf if scale < limit else 0
            for degree, scale in self._peaks.items()
        )

    def plan(self, bits: int, affordable: int, promote: Promote | None) -> Plan | None:
        """A safe stretch from a state whose largest value has `bits` bits, if there is one.

        No result will have more bits than are `affordable`, or than the limit on integers.
        """
        if bits > self._floor or affordable < self._max_bits or promote:
            return self._plan(bits, affordable, promote)
        self._usual_plan = self._usual_plan or self._plan(self._floor, int(self._max_bits), None)
        return self._usual_plan

    def _plan(self, bits: int, affordable: int, promote: Promote | None) -> Plan | None:
        most = self._most_bits if affordable >= self._max_bits else self._most_bits_for(affordable)
        ceiling, least = most - self._bits_a_pass, max(bits, self._floor)
        if ceiling < least:
            return None
        roomy = 2 * bits + (_UNTIMED_CAP // 2 if 2 * bits <= _UNTIMED_CAP // 2 else _HEADROOM)
        cap = int(min(roomy, (least + ceiling) / 2))
        timed = bool(self.heavy) and cap > _UNTIMED_CAP
        unsplit = _GMP_UNSPLIT_BITS if promote else _UNSPLIT_BITS
        if timed and splitting.get() and cap * max(self._peaks) > unsplit:
            return None
        digits = max(bits, cap // 4) / _DIGIT_BITS / (_GMP_SPEED_UP if promote else 1)
        if self.heavy and not timed:
            headroom, node_ns = _HEADROOM // 4, 8 + digits + digits**2 / 4
        else:
            headroom, node_ns = _HEADROOM, 8 + digits / 2
        bits_a_step = max(self._bits_a_step, self._bits_a_segment / self.round_steps[DISPATCHER])
        by_size = min(ceiling - cap, headroom + bits // 4) / bits_a_step
        by_time = int(_STRETCH_NS / node_ns / self._nodes_a_step)
        steps = int(min(by_size, _MOST_STRETCHING * by_time))
        largest = cap + steps * bits_a_step + self._bits_a_pass
        peak = max([degree * largest + scale for degree, scale in self._peaks.items()])
        return Plan(
            steps,
            _TIMED_STEPS if timed else by_time,
            cap,
            timed,
            min(int(peak) + 1, affordable),
            promote,
        )


class _Bounds:
    """Folds an expression into its bound, and keeps the largest scale met at each degree."""

    def __init__(self, floor: int) -> None:
        self.peaks: dict[int, float] = {0: 1.0, 1: 0.0}
        self.is_heavy = False
        self._floor = floor
        self.word = _Bound(1, 64 - floor)  # Of a value that is a word, or else within the cap.

    def scale_at(self, bound: _Bound, degree: int) -> float:
        """The bound's scale when it is written with a degree at least its own."""
        return bound.scale - self._floor * (degree - bound.degree)

    def constant(self, node: Constant) -> _Bound:
        return self._met(_Bound(0, log2(abs(node.value) or 1)))

    def variable(self, node: Variable) -> _Bound:
        return _Bound(1, 0)

    def cell(self, node: Cell, index: _Bound) -> _Bound:
        return self._met(self.word)

    def unary(self, node: Unary, operand: _Bound) -> _Bound:
        return _TRUTH if node.op == "not" else operand

    def connective(self, node: Binary, left: _Bound, right: Callable[[], _Bound]) -> _Bound:
        right()
        return _TRUTH

    def binary(self, node: Binary, left: _Bound, right: _Bound) -> _Bound:
        op, short = node.op, _Bound(0, 2 * _DIGIT_BITS)
        self.is_heavy |= right > short and (op in ("/", "%") or (op == "*" and left > short))
        if op in COMPARISONS:
            return _TRUTH
        if op == "*":
            return self._met(_Bound(left.degree + right.degree, left.scale + right.scale))
        if op in ("/", "%"):
            return left if op == "/" else min(left, right)
        degree = max(left.degree, right.degree)
        low, high = sorted((self.scale_at(left, degree), self.scale_at(right, degree)))
        return self._met(_Bound(degree, high + (op not in EXTREMES) * log2(1 + 2 ** (low - high))))

    def _met(self, bound: _Bound) -> _Bound:
        self.peaks[bound.degree] = max(self.peaks.get(bound.degree, 0), bound.scale + 1e-6)
        return bound
