"""States: the paper's functions from variables to values, with `lkp` and `upd`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TypeAlias

from ..errors import InputError
from ..syntax.integers import as_integer, format_int
from .cells import NO_CELLS, Cells, cell_name, split_cell_name

# What a caller may give as a state. An array is a sequence from index 0, or maps indices to values.
StateLike: TypeAlias = Mapping[str, int | Sequence[int] | Mapping[int, int]]

_new = object.__new__


class State(Mapping[str, int]):
    """An immutable mapping in which a missing name reads 0. A cell's name is like "a[3]".

    A variable that is 0 cannot be told from one never set, so iteration, `len` and `in` cover the
    others only. A state equals any mapping that agrees with it on every variable and cell.
    """

    # An update copies `_recent` alone. That is merged into `_older` when it passes the square root
    # of its size, so updates stay cheap in a program with very many variables.
    __slots__ = ("_arrays", "_older", "_recent")

    def __init__(self, values: StateLike | None = None) -> None:
        self._older: dict[str, int] = {}
        self._recent: dict[str, int] = {}
        self._arrays: dict[str, Cells] = {}
        if isinstance(values, State):
            self._older, self._recent, self._arrays = values._older, values._recent, values._arrays
        elif values is not None:
            self._older, arrays = _checked(values)
            for name, cells in arrays.items():
                self._arrays[name] = Cells({i: value for i, value in cells.items() if value})

    @classmethod
    def _adopt(
        cls, values: dict[str, int], arrays: Mapping[str, Mapping[int, int]] | None = None
    ) -> State:
        """For the engines: a state that takes over mappings known to hold integers.

        Each array must never change again, and must list only the cells that are not 0.
        """
        state = _new(cls)
        state._older, state._recent = values, {}
        state._arrays = {
            name: cells if isinstance(cells, Cells) else Cells(cells)
            for name, cells in (arrays or {}).items()
        }
        return state

    def _parts(self) -> tuple[dict[str, int], dict[str, Mapping[int, int]]]:
        """For the engines: the variables and the arrays, in new dictionaries. No cell is copied."""
        return self._variables(), {name: cells._simplest() for name, cells in self._arrays.items()}

    def get(self, name: str, default: object = None) -> int:
        """`state[name]`: every name has a value, so there is never need of the default."""
        if name in self._recent:
            return self._recent[name]
        if name in self._older:
            return self._older[name]
        cell = self._arrays and split_cell_name(name)
        return self.array(cell[0])[cell[1]] if cell else 0

    def __getitem__(self, name: str) -> int:
        return self.get(name)

    def array(self, name: str) -> Mapping[int, int]:
        """The cells of an array that are not 0, by index. A missing index reads 0."""
        return self._arrays.get(name, NO_CELLS)

    def set(self, name: str, value: int) -> State:
        """A state like this one, in which the variable or cell `name` is `value`."""
        recent = self._recent.copy()
        recent[name] = value
        updated = _new(State)
        updated._older, updated._recent, updated._arrays = self._older, recent, self._arrays
        if name not in self._recent:
            if cell := split_cell_name(name):
                return self._store(*cell, value)
            if len(recent) ** 2 > 4096 + len(self._older):
                updated._older, updated._recent = self._older | recent, {}
        return updated

    def _store(self, array: str, index: int, value: int) -> State:
        """`set` for a cell, without the detour through its name."""
        updated = _new(State)
        updated._older, updated._recent = self._older, self._recent
        cells = self._arrays.get(array, NO_CELLS)._set(index, value)
        updated._arrays = {**self._arrays, array: cells}
        return updated

    def _variables(self) -> dict[str, int]:
        return {name: value for name, value in (self._older | self._recent).items() if value}

    def _filled_arrays(self) -> dict[str, Cells]:
        return {name: cells for name, cells in sorted(self._arrays.items()) if cells}

    def __iter__(self) -> Iterator[str]:
        yield from self._variables()
        for name, cells in self._filled_arrays().items():
            yield from (cell_name(name, index) for index in cells)

    def __len__(self) -> int:
        return len(self._variables()) + sum(map(len, self._arrays.values()))

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and self.get(name) != 0

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Mapping):
            return NotImplemented
        try:
            state = as_state(other)
        except InputError:  # It may still be equal, as 1.0 is to 1.
            given = {name: value for name, value in other.items() if value != 0}
            return len(self) == len(given) and dict(self) == given
        return (self._variables(), self._filled_arrays()) == (
            state._variables(),
            state._filled_arrays(),
        )

    def __hash__(self) -> int:
        return hash(frozenset([*self._variables().items(), *self._filled_arrays().items()]))

    def __repr__(self) -> str:
        entries = [f"{name!r}: {format_int(value)}" for name, value in self._variables().items()]
        for name, cells in self._filled_arrays().items():
            entries += cells._shown(name)
        return f"State({{{', '.join(entries)}}})"

    def __reduce__(self) -> tuple[type[State], tuple[StateLike]]:
        variables = self._variables()
        arrays = {name: dict(cells._unordered()) for name, cells in self._filled_arrays().items()}
        return State, (dict(self) if variables.keys() & arrays else {**variables, **arrays},)


def as_state(values: StateLike | None) -> State:
    return values if isinstance(values, State) else State(values)


def as_settings(values: StateLike | None) -> dict[str, int]:
    """The variables and cells that a caller sets, checked. Unlike a State, it keeps each 0."""
    settings, arrays = _checked({} if values is None else values)
    for name, cells in arrays.items():
        settings.update((cell_name(name, index), value) for index, value in cells.items())
    return settings


def _checked(values: object) -> tuple[dict[str, int], dict[str, dict[int, int]]]:
    """The variables and the arrays of what a caller gave as a state."""
    if not isinstance(values, Mapping):
        raise InputError(f"a state maps names to integers; found {type(values).__name__}")
    variables: dict[str, int] = {}
    arrays: dict[str, dict[int, int]] = {}
    for name, value in values.items():
        number, cell = as_integer(value), split_cell_name(name)
        if isinstance(name, str) and number is not None:
            if cell:
                arrays.setdefault(cell[0], {})[cell[1]] = number
            else:
                variables[name] = number
        elif isinstance(name, str) and not cell and _is_array(value):
            arrays.setdefault(name, {}).update(_checked_cells(name, value))
        else:
            found = f"{type(name).__name__} to {type(value).__name__}"
            found += f" at {name}" if isinstance(name, str) else ""
            raise InputError(f"a state maps names to integers; found {found}")
    return variables, arrays


def _is_array(value: object) -> bool:
    if isinstance(value, Sequence | Mapping):
        return not isinstance(value, str)
    return getattr(value, "ndim", None) == 1  # NumPy's arrays are not registered as sequences.


def _checked_cells(name: str, array: Iterable[object]) -> Iterator[tuple[int, int]]:
    for place, value in array.items() if isinstance(array, Mapping) else enumerate(array):
        position, number = as_integer(place), as_integer(value)
        if position is None:
            raise InputError(f"an index of {name} must be an integer; found {type(place).__name__}")
        if number is None:
            cell = cell_name(name, position)
            raise InputError(f"{cell} must be an integer; found {type(value).__name__}")
        yield position, number
