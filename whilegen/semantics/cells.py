"""The cells of one array in a `State`: an immutable mapping that is cheap to update."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from sys import hash_info
from typing import TypeAlias

from ..syntax.integers import format_int, parse_int

MAX_SHOWN = 1000  # The most cells of one array that a `repr` lists.

_CELL_NAME = re.compile(r"([^\[\]]+)\[ *([-+]?[0-9]+) *\]")

# Updates are kept in a hash trie. A leaf is a small dictionary, and a branch is a list of tries,
# chosen by the next few bits of the index's hash. An update copies only the path to its leaf.
_Trie: TypeAlias = "dict[int, int] | list[_Trie]"
_BITS = 5
_WIDTH = 2**_BITS


def _find(trie: _Trie, index: int) -> int | None:
    bits = hash(index)
    while isinstance(trie, list):
        trie, bits = trie[bits % _WIDTH], bits >> _BITS
    return trie.get(index)


def _put(trie: _Trie, index: int, value: int, shift: int = 0) -> _Trie:
    if isinstance(trie, list):
        branch, place = trie.copy(), (hash(index) >> shift) % _WIDTH
        branch[place] = _put(trie[place], index, value, shift + _BITS)
        return branch
    leaf = {**trie, index: value}
    if len(leaf) <= _WIDTH or shift >= hash_info.width:
        return leaf
    leaves: list[dict[int, int]] = [{} for _ in range(_WIDTH)]
    for key, held in leaf.items():
        leaves[(hash(key) >> shift) % _WIDTH][key] = held
    return [*leaves]


def _entries(trie: _Trie) -> Iterator[tuple[int, int]]:
    pending = [trie]
    while pending:
        if isinstance(part := pending.pop(), list):
            pending += part
        else:
            yield from part.items()


class Cells(Mapping[int, int]):
    """The cells that are not 0, in the order of their indices. A missing index reads 0."""

    __slots__ = ("_base", "_gained", "_hash", "_updates")

    def __init__(self, base: Mapping[int, int]) -> None:
        """`base` holds no 0 and never changes. It may be huge, so it is never copied."""
        self._base = base
        self._updates: _Trie = {}
        self._gained = 0  # How many more cells there are than in the base.
        self._hash: int | None = None

    def __getitem__(self, index: int) -> int:
        value = _find(self._updates, index)
        return self._base.get(index, 0) if value is None else value

    def _set(self, index: int, value: int) -> Cells:
        old = self[index]
        if value == old:
            return self
        updated = Cells(self._base)
        updated._updates = _put(self._updates, index, value)
        updated._gained = self._gained + (old == 0) - (value == 0)
        return updated

    def _simplest(self) -> Mapping[int, int]:
        """The base itself if nothing was updated, so that whoever made it knows it again."""
        return self if self._updates else self._base

    def _unordered(self) -> Iterator[tuple[int, int]]:
        if not self._updates:
            yield from self._base.items()
            return
        yield from (cell for cell in self._base.items() if _find(self._updates, cell[0]) is None)
        yield from (cell for cell in _entries(self._updates) if cell[1])

    def __iter__(self) -> Iterator[int]:
        return iter(sorted(index for index, _ in self._unordered()))

    def __len__(self) -> int:
        return len(self._base) + self._gained

    def __contains__(self, index: object) -> bool:
        return isinstance(index, int) and self[index] != 0

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Mapping):
            return NotImplemented
        if not isinstance(other, Cells):
            other = Cells({index: value for index, value in other.items() if value != 0})
        if self._base is other._base and self._updates == other._updates:
            return True
        return len(self) == len(other) and all(other[i] == value for i, value in self._unordered())

    def __hash__(self) -> int:
        if self._hash is None:
            self._hash = hash(sum(map(hash, self._unordered())))
        return self._hash

    def _shown(self, name: str | None = None) -> Iterator[str]:
        """The entries of a `repr`, as cells of the array `name` if that is given."""
        from heapq import nsmallest

        for index, value in nsmallest(MAX_SHOWN, self._unordered()):
            key = format_int(index) if name is None else repr(cell_name(name, index))
            yield f"{key}: {format_int(value)}"
        if len(self) > MAX_SHOWN:
            yield f"... {len(self) - MAX_SHOWN:,} more cells"

    def __repr__(self) -> str:
        return f"{{{', '.join(self._shown())}}}"

    def __reduce__(self) -> tuple[type[Cells], tuple[dict[int, int]]]:
        return Cells, (dict(self._unordered()),)


NO_CELLS = Cells({})


def cell_name(array: str, index: int) -> str:
    return f"{array}[{format_int(index)}]"


def split_cell_name(name: object) -> tuple[str, int] | None:
    """The array and the index of a name such as "a[3]". None for a variable's name."""
    found = isinstance(name, str) and name.endswith("]") and _CELL_NAME.fullmatch(name)
    return (found[1], parse_int(found[2])) if found else None
