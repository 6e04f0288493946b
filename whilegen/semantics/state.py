"""States: the paper's functions from variables to values, with `lkp` and `upd`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from operator import index

from ..errors import InputError
from ..syntax.integers import format_int


class State(Mapping[str, int]):
    """An immutable mapping in which a missing name reads 0.

    A variable that is 0 cannot be told from one never set, so iteration, `len` and `in` cover the
    others only. A state equals any mapping that agrees with it on every variable.
    """

    # An update copies `_recent` alone. That is merged into `_older` when it passes the square root
    # of its size, so updates stay cheap in a program with very many variables.
    __slots__ = ("_older", "_recent")

    def __init__(self, values: Mapping[str, int] | None = None) -> None:
        self._older: dict[str, int] = {}
        self._recent: dict[str, int] = {}
        if values is None:
            return
        if not isinstance(values, Mapping):
            raise InputError(f"a state maps names to integers; found {type(values).__name__}")
        for name, value in values.items():
            if not isinstance(name, str) or not hasattr(value, "__index__"):
                found = f"{type(name).__name__} to {type(value).__name__}"
                raise InputError(f"a state maps names to integers; found {found}")
            self._older[name] = int(index(value))

    @classmethod
    def _adopt(cls, values: dict[str, int]) -> State:
        """For the engines: a state that takes over a dictionary known to hold integers."""
        state = cls.__new__(cls)
        state._older, state._recent = values, {}
        return state

    def __getitem__(self, name: str) -> int:
        value = self._recent.get(name)
        return self._older.get(name, 0) if value is None else value

    def get(self, name: str, default: object = None) -> int:
        """`state[name]`: every name has a value, so there is never need of the default."""
        return self._recent[name] if name in self._recent else self._older.get(name, 0)

    def set(self, name: str, value: int) -> State:
        """A state like this one, in which `name` is `value`."""
        updated = State.__new__(State)
        updated._older, updated._recent = self._older, {**self._recent, name: value}
        if len(updated._recent) ** 2 > 256 + len(self._older):
            updated._older, updated._recent = self._older | updated._recent, {}
        return updated

    def _not_zero(self) -> dict[str, int]:
        return {name: value for name, value in (self._older | self._recent).items() if value}

    def __iter__(self) -> Iterator[str]:
        return iter(self._not_zero())

    def __len__(self) -> int:
        return len(self._not_zero())

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and self[name] != 0

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Mapping):
            return NotImplemented
        return self._not_zero() == {name: value for name, value in other.items() if value != 0}

    def __hash__(self) -> int:
        return hash(frozenset(self._not_zero().items()))

    def __repr__(self) -> str:
        pairs = (f"{name!r}: {format_int(value)}" for name, value in self._not_zero().items())
        return f"State({{{', '.join(pairs)}}})"

    def __reduce__(self) -> tuple[type[State], tuple[dict[str, int]]]:
        return State, (self._not_zero(),)


def as_state(values: Mapping[str, int] | None) -> State:
    return values if isinstance(values, State) else State(values)


def as_settings(values: Mapping[str, int] | None) -> dict[str, int]:
    """The variables that a caller sets, checked. Unlike a State, it keeps those set to 0."""
    state = as_state(values)
    return {name: state[name] for name in values or ()}
