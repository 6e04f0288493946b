"""What native code takes for granted about its variables, on the evidence of values seen.

An assumption need not be true. Calls check it, and one that fails leads to a wider one.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ..syntax.nodes import Binary, Expr, Node, Num, Var, variables, walk
from .code import ASSIGN, BRANCH, LOOP, Code, Step
from .comparisons import implied_comparisons
from .ranges import WORD, Known, Range, signed, unsigned

CAP_BITS = 56

_CLASSES = (31, 32, CAP_BITS - 1, 63)


class Assumption(NamedTuple):
    """The variables are within `ranges` at the tests of the loops `entries`."""

    ranges: dict[str, Range]
    entries: frozenset[int]

    @classmethod
    def seen(cls, code: Code, root: Step, values: Mapping[str, int]) -> Assumption:
        """That values stay like these.

        Of the variables that the nest never sets, divisors and the program's named constants stay
        exactly so. One that is tested against such a constant and lies below it stays below it,
        as `x` does in `if x >= m then x := x - m`.
        """
        written, read = code.names(root)
        fixed = (_divisors(root.node) | _named_constants(code)).intersection(read)
        ranges = {name: _class_of(Range(value, value)) for name, value in values.items()}
        ranges |= {name: Range(values[name], values[name]) for name in fixed}
        known = Known(dict(ranges))
        for name, op, limit in _wrap_arounds(code.inside(root)):
            low, high = known.range(limit)
            below = Range(0, high - (op == ">="))
            if name in written and low == high and below.holds(values[name]):
                ranges[name] = below
        return cls(ranges, frozenset({root.position}))

    @classmethod
    def nothing(cls, code: Code, root: Step) -> Assumption:
        loops = frozenset(step.position for step in code.inside(root) if step.kind == LOOP)
        return cls(dict.fromkeys(variables(root.node), WORD), loops)

    def widened(self, head: int, values: Mapping[str, int]) -> Assumption:
        """This, and also these values at the test of the loop `head`."""
        ranges = dict(self.ranges)
        for name, value in values.items():
            if not ranges[name].holds(value):
                ranges[name] = _class_of(ranges[name].join(Range(value, value)))
        return Assumption(ranges, self.entries | {head})


def _divisors(node: Node) -> set[str]:
    """The variables that something in a tree is divided by."""
    divisions = (part for part in walk(node) if isinstance(part, Binary) and part.op in ("/", "%"))
    return {part.right.name for part in divisions if isinstance(part.right, Var)}


def _wrap_arounds(steps: list[Step]) -> Iterator[tuple[str, str, Expr]]:
    """The tests `x > limit` and `x >= limit` of the `if` statements that then set `x`."""
    for step in steps:
        if step.kind == BRANCH:
            reset = {inner.name for inner in step.body}
            for left, op, right in implied_comparisons(step.expression, True):
                if isinstance(left, Var) and left.name in reset and op in (">", ">="):
                    yield left.name, op, right


def _named_constants(code: Code) -> set[str]:
    """The variables that the whole program sets in one place only, to a literal."""
    literal: dict[str, bool] = {}
    for step in code.steps:
        if step.name:
            is_literal = step.kind == ASSIGN and isinstance(step.expression, Num)
            literal[step.name] = is_literal and step.name not in literal
    return {name for name, is_literal in literal.items() if is_literal}


def _class_of(values: Range) -> Range:
    sort = unsigned if values.low >= 0 else signed
    return next(sort(bits) for bits in _CLASSES if values.within(sort(bits)))
