"""The cells of one array.

A *window* of neighbouring indices is kept as machine words, which compiled code reads and writes in
place. Every other cell that is not 0 is *sparse*, and kept in a dictionary. The window is a part of
the measure of memory, so it moves only here, by rules that look at nothing but the stores so far.

Each change is made with no call in between, so that Ctrl-C finds it either made or not.
"""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterator, Mapping
from itertools import compress
from weakref import ref

from .registers import LEAST_WORD, MOST_WORD, bytes_for_bits, is_word, wide_bytes

WORD_BYTES = 8
SPARSE_BYTES = 192
FIRST_REVIEW = 8

_FIRST_WINDOW = 4096  # A first store below this index makes a window from 0.
_NEAR = 256  # A store so near the window extends it.
_DOUBLES_BELOW = 2**14  # A larger window grows by an eighth.
_LEAST_GROWTH = 16
_MOST_GROWTH_UPWARD = 2**19  # That moves no cell, so small steps cost no more than large ones.
_THINNEST = 32  # Sparse cells join the window if there is one in so many indices.
FARTHEST = 2**62  # No window reaches past this, so that an offset into it cannot overflow.

_ZERO = array("q", [0])


class Array:
    """`words[i]` is the cell `low + i`, unless `sparse` has that cell, as it has all wide ones.

    `hidden` counts the cells of the window that are sparse. Compiled code needs it to be 0.
    """

    __slots__ = ("_loan", "hidden", "high", "low", "next_review", "sparse", "sparse_bytes", "words")

    def __init__(
        self,
        low: int = 0,
        words: array[int] | None = None,
        sparse: dict[int, int] | None = None,
        next_review: int = FIRST_REVIEW,
    ) -> None:
        self.low, self.words, self.sparse = low, words or array("q"), sparse or {}
        self.high = low + len(self.words)
        self.next_review = next_review  # With so many sparse cells, look whether they lie close.
        self.sparse_bytes = sum(map(_sparse_bytes, self.sparse, self.sparse.values()))
        self.hidden = sum(map(self.window.__contains__, self.sparse))
        self._loan: ref[FrozenCells] | None = None

    @classmethod
    def of(cls, cells: Mapping[int, int]) -> Array:
        if type(cells) is FrozenCells:
            return cells.array.copy()
        made = cls(sparse=dict(cells.items()))
        if made.sparse:
            middle = sorted(made.sparse)[len(made.sparse) // 2]
            made.next_review = max(2 * len(made.sparse), FIRST_REVIEW)
            if window := made._window_over_sparse(middle) or made._window_near(middle):
                made._move_window(window, lambda _: True)
        return made

    @property
    def window(self) -> range:
        return range(self.low, self.high)

    @property
    def bytes(self) -> int:
        return WORD_BYTES * len(self.words) + self.sparse_bytes

    def is_sound(self) -> bool:
        """For an array that comes from outside."""
        covered = (self.words[index - self.low] for index in self.sparse if index in self.window)
        return all(self.sparse.values()) and not any(covered) and bool(self.words or not self.low)

    def load(self, index: int) -> int:
        if index in self.sparse:
            return self.sparse[index]
        return self.words[index - self.low] if self.low <= index < self.high else 0

    def store(self, index: int, value: int, claim: Callable[[int], bool]) -> bool:
        """Returns false, and changes nothing, if `claim` refuses the bytes that this would add."""
        sparse, fits = self.sparse, LEAST_WORD <= value <= MOST_WORD
        inside, old = self.low <= index < self.high, sparse.get(index)
        is_far = not self.low - _FIRST_WINDOW <= index < self.high + _FIRST_WINDOW
        if is_far and value and fits:  # Short cuts for an array that serves as a dictionary.
            if old and LEAST_WORD <= old <= MOST_WORD:
                sparse[index] = value
                return True
            if not old and LEAST_WORD <= index <= MOST_WORD and len(sparse) < self.next_review:
                if allowed := claim(SPARSE_BYTES):
                    sparse[index] = value
                    self.sparse_bytes += SPARSE_BYTES
                return allowed
        if old and not fits and not LEAST_WORD <= old <= MOST_WORD:  # And one for wide cells.
            growth = bytes_for_bits(value.bit_length()) - bytes_for_bits(old.bit_length())
            if allowed := growth <= 0 or claim(growth):
                sparse[index] = value
                self.sparse_bytes += growth
            return allowed
        review = False
        if not inside and value and fits and old is None:
            review = len(sparse) >= self.next_review
            window = self._window_near(index) or (review and self._window_over_sparse(index))
            if window:
                return self._move_window(window, claim) and self.store(index, value, claim)
        before = 0 if old is None else _sparse_bytes(index, old)
        after = 0 if not value or (inside and fits) else _sparse_bytes(index, value)
        if after > before and not claim(after - before):
            return False
        if before and not after and sparse.__sizeof__() > SPARSE_BYTES * (len(sparse) + 64):
            sparse = self.sparse = dict(sparse.items())  # A dictionary never shrinks by itself.
        if after:
            sparse[index] = value
        elif before:
            del sparse[index]
        if inside:
            self.words[index - self.low] = value if fits else 0
            self.hidden += (after > 0) - (before > 0)
        if review:
            self.next_review *= 2
        self.sparse_bytes += after - before
        return True

    def _window_near(self, index: int) -> range | None:
        """The window, grown to hold an index that is close to it."""
        low, length = self.low, len(self.words)
        if not length:
            first = range(max(1 << index.bit_length(), _LEAST_GROWTH))
            return first if 0 <= index < _FIRST_WINDOW else None
        if not low - _NEAR <= index < low + length + _NEAR or abs(index) > FARTHEST // 2:
            return None
        growth = max(length if length < _DOUBLES_BELOW else length // 8, _LEAST_GROWTH)
        if index < low:
            start = index - (growth if index >= 0 or low < 0 else _LEAST_GROWTH)
            return range(max(start, 0) if index >= 0 else start, low + length)
        # A queue leaves zeros behind it, and must not grow for ever.
        spent = length // 2 if length > _DOUBLES_BELOW and self._all_zero(length // 2) else 0
        return range(low + spent, max(low + length + min(growth, _MOST_GROWTH_UPWARD), index + 1))

    def _window_over_sparse(self, index: int) -> range | None:
        """The window, grown over the sparse cells that lie close enough. It must hold `index`."""
        window = self.window or range(index, index + 1)
        reach = _THINNEST * (len(self.sparse) + 1)
        if not window.start - reach <= index < window.stop + reach or abs(index) > FARTHEST // 2:
            return None
        near = sorted(i for i in self.sparse if window.start - reach <= i < window.stop + reach)
        below = _farthest([window.start - i for i in reversed(near) if i < window.start])
        above = _farthest([i + 1 - window.stop for i in near if i >= window.stop])
        start = window.start - below
        grown = range(0 if 0 < start < _NEAR else start, window.stop + above)
        return grown if (below or above) and index in grown else None

    def _all_zero(self, count: int) -> bool:
        zeros = _ZERO * _DOUBLES_BELOW
        parts = (self.words[at : min(at + len(zeros), count)] for at in range(0, count, len(zeros)))
        return not self.hidden and all(part == zeros[: len(part)] for part in parts)

    def _move_window(self, window: range, claim: Callable[[int], bool]) -> bool:
        old, words = self.window or range(window.start, window.start), self.words
        front, back = range(window.start, old.start), range(old.stop, window.stop)
        if len(self.sparse) < len(front) + len(back):
            covered = [index for index in self.sparse if index in front or index in back]
        else:
            covered = [index for index in (*front, *back) if index in self.sparse]
        joining = [index for index in covered if is_word(self.sparse[index])]
        growth = WORD_BYTES * (len(window) - len(old)) - SPARSE_BYTES * len(joining)
        if growth > 0 and not claim(growth):
            return False
        hidden, dropped = self.hidden + len(covered), max(window.start - old.start, 0)
        zeros_in_front, zeros_behind = _ZERO * len(front), _ZERO * len(back)
        words += zeros_behind
        words[:dropped] = zeros_in_front
        self.low, self.high, self.hidden = window.start, window.stop, hidden
        for index in joining:
            words[index - window.start] = self.sparse[index]
            del self.sparse[index]
            self.hidden -= 1
            self.sparse_bytes -= SPARSE_BYTES
        if joining:
            self.sparse = dict(self.sparse.items())
        return True

    def copy(self) -> Array:
        copy = self._sharing()
        copy.words, copy.sparse = self.words[:], self.sparse.copy()
        return copy

    def _sharing(self) -> Array:
        twin = Array(self.low, next_review=self.next_review)
        twin.words, twin.sparse = self.words, self.sparse
        twin.high, twin.hidden, twin.sparse_bytes = self.high, self.hidden, self.sparse_bytes
        return twin

    def lend(self) -> FrozenCells:
        """The cells, not copied. `take_back` must come before the next store."""
        cells = self._loan() if self._loan else None
        if cells is None:
            cells = FrozenCells(self._sharing())
            self._loan = ref(cells)
        return cells

    def take_back(self) -> None:
        """Copy the cells after all, if what was lent is still in use."""
        if self._loan and self._loan() is not None:
            self.words, self.sparse = self.words[:], self.sparse.copy()
        self._loan = None


def _sparse_bytes(index: int, value: int) -> int:
    return SPARSE_BYTES + wide_bytes(index) + wide_bytes(value)


def _farthest(distances: list[int]) -> int:
    """The greatest of these rising distances up to which they lie close enough, or else 0."""
    close = (far for count, far in enumerate(distances, 1) if far <= _THINNEST * (count + 1))
    return max(close, default=0)


class FrozenCells(Mapping[int, int]):
    """An array as a `State` holds it: the cells that are not 0, never to change."""

    __slots__ = ("__weakref__", "_count", "array")

    def __init__(self, array: Array) -> None:
        self.array = array
        self._count: int | None = None

    def __getitem__(self, index: int) -> int:
        if isinstance(index, int) and (value := self.array.load(index)):
            return value
        raise KeyError(index)

    def __iter__(self) -> Iterator[int]:
        yield from compress(self.array.window, self.array.words)
        yield from self.array.sparse

    def __len__(self) -> int:
        if self._count is None:
            words = self.array.words
            self._count = len(words) - words.count(0) + len(self.array.sparse)
        return self._count
