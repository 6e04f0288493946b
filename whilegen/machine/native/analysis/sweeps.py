"""Loops that move through arrays at an even pace.

A *sweep* is an innermost loop whose counter goes toward a fixed bound by a fixed stride. An index
that is linear in the counter is within a window in every round, if it is in the first and the last.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from ....ir.comparisons import implied_comparisons
from ....ir.expressions import (
    COMPARISONS,
    Binary,
    Cell,
    Constant,
    Expression,
    Unary,
    Variable,
    fold,
    nodes,
)
from ....ir.instructions import Assign, Block, Branch, Call, Input, Jump, Loop, Return
from ....ir.regions import Region
from .ranges import WORD

_MOST_INSTRUCTIONS, _MOST_INDEX_NODES, _MOST_PRODUCTS = 60, 24, 2


class Sweep(NamedTuple):
    """The loop's test is `counter op bound`, and each round moves the counter by `stride`."""

    counter: int
    op: str
    bound: Expression
    stride: Constant | Variable
    # In terms of the counter as a round begins, and of variables that the loop does not set.
    indices: dict[Cell, Expression]

    @property
    def rises(self) -> bool:
        return self.op in ("<", "<=")


def as_sweep(region: Region, loop: Loop) -> Sweep | None:
    """None also if no index is linear."""
    inside = region.inside(loop)[1:]
    is_comparison = type(loop.test) is Binary and loop.test.op in COMPARISONS
    if not is_comparison or loop.body_first or len(inside) > _MOST_INSTRUCTIONS:
        return None
    if any(isinstance(it, Loop | Call | Return) for it in inside):
        return None
    writes = Counter(region.set_by(inside))
    targets = (it.target for it in inside if isinstance(it, Assign | Input))
    stored = {target.array for target in targets if type(target) is Cell}

    def is_fixed(expression: Expression) -> bool:
        return not any(
            (type(it) is Variable and it.slot in writes)
            or (type(it) is Cell and it.array in stored)
            or (type(it) is Constant and not WORD.holds(it.value))
            for it in nodes(expression)
        )

    for left, op, bound in implied_comparisons(loop.test, True):
        if type(left) is Variable and writes[left.slot] == 1 and op[0] in "<>" and is_fixed(bound):
            stride = _stride(region, loop, left.slot, "+" if op[0] == "<" else "-")
            if stride and is_fixed(stride):
                finder = _IndexFinder(left, set(writes), region)
                finder.walk(loop.body)  # A `continue` may come to the latch with other values.
                return Sweep(left.slot, op, bound, stride, finder.found) if finder.found else None
    return None


def every_round(region: Region, loop: Loop) -> Block:
    """The instructions that each round takes once, unless it leaves the loop."""
    jumps = (it for it in region.inside(loop) if type(it) is Jump and it.loop is loop)
    return loop.latch if any(it.kind == "continue" for it in jumps) else [*loop.body, *loop.latch]


def _stride(region: Region, loop: Loop, counter: int, sign: str) -> Constant | Variable | None:
    for it in every_round(region, loop):
        match it:
            case Assign(Variable(slot), Binary(op, Variable(again), Constant() | Variable() as by)):
                if slot == again == counter and op == sign:
                    return by
    return None


class _Term(NamedTuple):
    linear: Expression | None  # Its value in the terms of `Sweep.indices`, if it has one.
    moves: bool  # Whether it depends on the counter, other than through a cell.


class _IndexFinder:
    """Leaves out the cells that a test of the counter protects, as in `if i > 0 then a[i - 1]`.

    Those may well lie outside the window, and the whole sweep would be refused for it.
    """

    def __init__(self, counter: Variable, written: set[int], region: Region) -> None:
        self.found: dict[Cell, Expression] = {}
        self._region, self._is_protected = region, False
        self._terms = dict.fromkeys(written, _Term(None, False))
        self._terms[counter.slot] = _Term(counter, True)

    def walk(self, block: Block) -> None:
        for it in block:
            terms = [fold(expression, self) for expression in it.expressions]
            inside = self._region.inside(it)
            if type(it) is Branch:
                before, was_protected = self._terms, self._is_protected
                self._is_protected |= terms[0].moves
                for arm in it.blocks:
                    self._terms = dict(before)
                    self.walk(arm)
                self._terms = before
                if not any(type(inner) is Jump for inner in inside):
                    self._is_protected = was_protected
            if isinstance(it, Assign | Input) and type(it.target) is Cell:
                self.cell(it.target, terms[0])
            for slot in self._region.set_by(inside):
                self._terms[slot] = terms[0] if type(it) is Assign else _Term(None, False)

    def constant(self, node: Constant) -> _Term:
        return _Term(node if WORD.holds(node.value) else None, False)

    def variable(self, node: Variable) -> _Term:
        return self._terms.get(node.slot, _Term(node, False))

    def cell(self, node: Cell, index: _Term) -> _Term:
        if index.linear and not self._is_protected:
            self.found[node] = index.linear
        return _Term(None, False)

    def unary(self, node: Unary, operand: _Term) -> _Term:
        return _Term(None, operand.moves)

    def binary(self, node: Binary, left: _Term, right: _Term) -> _Term:
        moves, is_square = left.moves or right.moves, left.moves and right.moves and node.op == "*"
        if not (left.linear and right.linear) or node.op not in ("+", "-", "*") or is_square:
            return _Term(None, moves)
        whole = Binary(node.op, left.linear, right.linear)
        products = sum(type(it) is Binary and it.op == "*" for it in nodes(whole))
        is_small = whole.size <= _MOST_INDEX_NODES and products <= _MOST_PRODUCTS
        return _Term(whole if is_small else None, moves)

    def connective(self, node: Binary, left: _Term, right: Callable[[], _Term]) -> _Term:
        was_protected = self._is_protected
        self._is_protected |= left.moves
        moves, self._is_protected = right().moves or left.moves, was_protected
        return _Term(None, moves)
