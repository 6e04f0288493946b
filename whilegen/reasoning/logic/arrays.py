"""A formula about arrays as one about numbers, by Ackermann's method.

Each cell that is read becomes a variable, and two cells are equal if their indices are. Two arrays
count as the same if they agree at every index in the formula, and at one more index that is free:
if they differ at all, it can be where they do.
"""

from __future__ import annotations

from collections.abc import Mapping
from itertools import combinations

from ...semantics.cells import Cells
from ..budget import GaveUp
from . import terms
from .rewriting import fold, rebuild, subterms
from .terms import Term, Value, all_of, any_of, equal, negation, variable
from .values import valuation

_MAX_CELLS = 150


class WithoutArrays:
    """`formula` can hold if and only if the original can."""

    def __init__(self, original: Term) -> None:
        self._reads: dict[str, dict[Term, Term]] = {}  # For each array, the cell at each index.
        formula = fold(_cell_by_cell(original), self._name_cells, {})
        if sum(map(len, self._reads.values())) > _MAX_CELLS:
            raise GaveUp("too many cells are read")
        consistent = [
            any_of(negation(equal(one, other)), equal(cells[one], cells[other]))
            for cells in self._reads.values()
            for one, other in combinations(cells, 2)
        ]
        self.formula = all_of(formula, *consistent)

    def _name_cells(self, term: Term, args: list[Term]) -> Term:
        if term.op != "cell":
            return rebuild(term, args)
        array, index = args[0].data, args[1]
        cells = self._reads.setdefault(array, {})
        return cells.setdefault(index, variable(f"[{len(cells)}]{array}"))

    def with_arrays(self, model: Mapping[str, Value]) -> dict[str, Value]:
        """A model of the original, from one of `formula`."""
        value_of = valuation(model)
        return dict(model) | {
            array: Cells({value_of(at): value_of(it) for at, it in cells.items() if value_of(it)})
            for array, cells in self._reads.items()
        }


def _cell_by_cell(formula: Term) -> Term:
    parts = subterms([formula])
    free = [variable(f"[{at}]") for at, part in enumerate(parts) if part.op == "same"]
    if not free:
        return formula
    used = [part.args[1] for part in parts if part.op in ("cell", "store")]
    filled = [terms.number(at) for part in parts if part.op == "cells" for at in part.data]
    indices = dict.fromkeys(free + used + filled)
    if len(indices) > _MAX_CELLS or any(part.op == "same" for part in subterms(used)):
        raise GaveUp("too many cells are compared")

    def expand(term: Term, args: list[Term]) -> Term:
        if term.op != "same":
            return rebuild(term, args)
        return all_of(*[equal(*[terms.cell(array, at) for array in args]) for at in indices])

    return fold(formula, expand, {})
