"""The states from which runs start, and the way between a `State` and the provers' variables."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ...semantics import State
from ...semantics.cells import Cells, split_cell_name
from ...syntax import Expr
from ..logic import terms
from ..logic.terms import ARRAY, Term, Value


class Start:
    """The `given` variables and cells, with the rest 0 or, with `any_state`, anything.

    Only runs that meet the `preconditions` count. `Flow` says where each is tested.
    """

    def __init__(
        self, given: Mapping[str, int], any_state: bool = False, preconditions: Sequence[Expr] = ()
    ) -> None:
        self.any_state, self.preconditions, self._given = any_state, preconditions, given
        self._cells: dict[str, dict[int, int]] = {}
        for name, value in given.items():
            if cell := split_cell_name(name):
                self._cells.setdefault(ARRAY + cell[0], {})[cell[1]] = value
        self.names = [*[name for name in given if not split_cell_name(name)], *self._cells]

    def value(self, name: str) -> Term:
        if not name.startswith(ARRAY):
            free = self.any_state and name not in self._given
            return terms.variable(name) if free else terms.number(self._given.get(name, 0))
        cells = self._cells.get(name, {})
        if not self.any_state:
            return terms.literal(Cells({index: value for index, value in cells.items() if value}))
        array = terms.variable(name)
        for index, value in cells.items():
            array = terms.stored(array, terms.number(index), terms.number(value))
        return array

    def state(self, free: Mapping[str, Value]) -> State:
        """The one in which the variables that may be anything have these values."""
        return State({**as_state(free if self.any_state else {}), **self._given})


def as_state(values: Mapping[str, Value]) -> State:
    numbers = {name: value for name, value in values.items() if not name.startswith(ARRAY)}
    arrays = {name[1:]: value for name, value in values.items() if name.startswith(ARRAY)}
    return State._adopt(numbers, arrays)


def value_in(state: State, name: str) -> Value:
    return state.array(name[1:]) if name.startswith(ARRAY) else state[name]
