"""How fast a loop's integers can grow, so that the Python tier need not check each result.

Let M be a bound on every variable's magnitude, at least 2 ** floor. Each expression is then at most
2 ** scale * M ** degree. An assignment of degree 1 and small scale multiplies M by a known factor,
so a known number of them is safe without a look. The others, and inputs, are checked against a cap.
Before a stretch of steps, `plan` picks the cap and the number of steps so that no result on the
way can pass the limit on integers, and so that the stretch takes about a millisecond at worst.
"""

from __future__ import annotations

from collections import Counter
from math import inf, log2
from typing import NamedTuple

from ..syntax.nodes import ARITHMETIC, Binary, Expr, Neg, Not, Num, Var
from .code import ASSIGN, LOOP, Step
from .long_steps import splitting

_UNCHECKED_BITS = 4  # The most that an assignment may add without a check.
_UNTIMED_CAP = 600  # Past this, products and quotients are too slow to go by a count.
_HEADROOM = 8192  # The bits that values may gain in one stretch; less where they are multiplied.
_UNSPLIT_BITS = 2**16  # Past this, one of them may take more than a millisecond.
_STRETCH_NS = 1_000_000
_DIGIT_BITS = 30


class _Bound(NamedTuple):
    degree: int
    scale: float


class Plan(NamedTuple):
    steps: int  # May be taken on top of one pass through the loop's statements.
    cap: int  # The most bits in a checked value.
    timed: bool  # Whether to read the clock before each heavy statement.


class Growth:
    """The analysis of one loop, given as its statements with its own test first."""

    def __init__(self, steps: list[Step], max_bits: float) -> None:
        self.checked: set[int] = set()  # Positions of the assignments to check.
        self.heavy: set[int] = set()  # Positions of the statements whose cost is quadratic.
        # For each loop, its test and the statements of one round, less the loops inside it.
        self.round_steps: Counter[int] = Counter()
        self._floor = int(min(64, max_bits / 8))
        self._peaks: dict[int, float] = {0: 1.0, 1: 0.0}  # The largest scale met at each degree.
        round_bits: dict[int, float] = {}
        round_nodes: Counter[int] = Counter()
        for step in steps:
            loop = step.position if step.kind == LOOP or not step.loop else step.loop.position
            self.round_steps[loop] += 1
            round_nodes[loop] += step.expression.size
            bound = self._bound(step.expression, step.position)
            if step.kind == ASSIGN:
                bits = self._at_degree(bound, 1) if bound.degree <= 1 else inf
                if bits > _UNCHECKED_BITS:
                    self.checked.add(step.position)
                else:
                    round_bits[loop] = round_bits.get(loop, 0) + max(bits, 0)
        rounds = self.round_steps.items()
        self._bits_a_pass = sum(round_bits.values()) + 2  # Two to spare for rounding.
        self._bits_a_step = max(round_bits.get(loop, 0) / count for loop, count in rounds) + 1e-9
        self._nodes_a_step = max(round_nodes[loop] / count for loop, count in rounds)
        self._most_bits = min(
            (max_bits - 1 - scale) / degree if degree else inf if scale < max_bits else 0
            for degree, scale in self._peaks.items()
        )

    def plan(self, bits: int) -> Plan | None:
        """A safe stretch from a state whose largest value has `bits` bits, if there is one."""
        ceiling = self._most_bits - self._bits_a_pass
        least = max(bits, self._floor)
        if ceiling < least:
            return None
        roomy = 2 * bits + (_UNTIMED_CAP // 2 if 2 * bits <= _UNTIMED_CAP // 2 else _HEADROOM)
        cap = int(min(roomy, (least + ceiling) / 2))
        timed = bool(self.heavy) and cap > _UNTIMED_CAP
        if timed and splitting.get() and cap * max(self._peaks) > _UNSPLIT_BITS:
            return None
        digits = max(bits, cap // 4) / _DIGIT_BITS
        if self.heavy and not timed:
            headroom, node_ns = _HEADROOM // 8, 8 + digits + digits**2 / 4
        else:
            headroom, node_ns = _HEADROOM, 8 + digits / 2
        by_size = min(ceiling - cap, headroom + bits // 4) / self._bits_a_step
        return Plan(int(min(by_size, _STRETCH_NS / node_ns / self._nodes_a_step)), cap, timed)

    def _at_degree(self, bound: _Bound, degree: int) -> float:
        """The bound's scale when it is written with a degree at least its own."""
        return bound.scale - self._floor * (degree - bound.degree)

    def _bound(self, expression: Expr, position: int) -> _Bound:
        match expression:
            case Var():
                return _Bound(1, 0)
            case Num(value):
                return self._met(_Bound(0, log2(abs(value) or 1)))
            case Neg(operand):
                return self._bound(operand, position)
            case Not(operand):
                self._bound(operand, position)
            case Binary():
                first, operations = expression.chain()
                left = self._bound(first, position)
                for operation in operations:
                    right = self._bound(operation.right, position)
                    if _is_quadratic(operation.op, left, right):
                        self.heavy.add(position)
                    left = self._met(self._combine(operation.op, left, right))
                return left
        return _Bound(0, 0)

    def _combine(self, op: str, left: _Bound, right: _Bound) -> _Bound:
        if op not in ARITHMETIC:
            return _Bound(0, 0)
        if op == "*":
            return _Bound(left.degree + right.degree, left.scale + right.scale)
        if op == "/":
            return left
        if op == "%":
            return min(left, right)
        degree = max(left.degree, right.degree)
        low, high = sorted((self._at_degree(left, degree), self._at_degree(right, degree)))
        return _Bound(degree, high + log2(1 + 2 ** (low - high)))

    def _met(self, bound: _Bound) -> _Bound:
        self._peaks[bound.degree] = max(self._peaks.get(bound.degree, 0), bound.scale + 1e-6)
        return bound


def _is_quadratic(op: str, left: _Bound, right: _Bound) -> bool:
    short = _Bound(0, 2 * _DIGIT_BITS)
    return right > short and (op in ("/", "%") or (op == "*" and left > short))
