"""Where two states differ, without a look at what they share."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import chain

from .cells import Cells, _entries, _Trie, cell_name
from .state import State


def differences(before: State, after: State) -> Iterator[str]:
    """The names of the variables, and then of the cells, that have different values.

    For states that `red` or `State.set` made of one another, the time does not grow with the
    arrays. Any others are compared cell by cell.
    """
    names: Iterable[str] = chain(after._recent, before._recent)
    if before._older is not after._older:
        names = chain(after._older, before._older, names)
    yield from (name for name in dict.fromkeys(names) if before[name] != after[name])
    if before._arrays is not after._arrays:
        for name in sorted(before._arrays.keys() | after._arrays.keys()):
            old, new = before.array(name), after.array(name)
            assert isinstance(old, Cells) and isinstance(new, Cells)
            indices = set(_unshared(old._updates, new._updates))
            if old._base is not new._base:
                indices.update(old._base, new._base)
            yield from (cell_name(name, i) for i in sorted(indices) if old[i] != new[i])


def _unshared(one: _Trie, other: _Trie) -> Iterator[int]:
    if one is other:
        return
    if isinstance(one, list) and isinstance(other, list):
        for pair in zip(one, other, strict=True):
            yield from _unshared(*pair)
    else:
        yield from (index for index, _ in chain(_entries(one), _entries(other)))
