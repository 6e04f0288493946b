"""The cells of one array.

A *window* of neighbouring indices is kept as machine words, which compiled code reads and writes in
place. Every other cell that is not 0 is *sparse*, and kept in a dictionary. The window moves only
here, to where `windows.py` says.

Each change is made with no call in between, so that Ctrl-C finds it either made or not.
"""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterator, Mapping
from itertools import chain, compress
from weakref import ref

from . import windows
from .long_steps import splitting
from .pieces import ITEMS_A_PIECE, ZERO, LongStep, Pieces, batches, finish, spans, zeros
from .registers import LEAST_WORD, MOST_WORD, bytes_for_bits, is_word, wide_bytes

WORD_BYTES = 8
SPARSE_BYTES = 192
FIRST_REVIEW = 8

_QUICKLY_MOVED_WORDS = 2**19
_MOST_WORDS_HELD_TWICE = 2**26

Claim = Callable[[int], bool]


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
            window = finish(windows.grown_over(made.window, middle, made.sparse))
            if window := window or finish(made._window_near(middle)):
                finish(made._move_window(window, lambda _: True, aside=False))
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

    def store(self, index: int, value: int, claim: Claim, may_pause: bool = False) -> bool:
        """Returns false, and sets no cell, if `claim` refuses the bytes that this would add.

        With `may_pause` it can raise LongStep, and must then be called again after `make_room`.
        """
        sparse, fits = self.sparse, LEAST_WORD <= value <= MOST_WORD
        inside, old = self.low <= index < self.high, sparse.get(index)
        is_far = not self.low - windows.FIRST_WINDOW <= index < self.high + windows.FIRST_WINDOW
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
        if not inside and value and fits and old is None and self._may_move_for(index):
            is_large = len(sparse) > ITEMS_A_PIECE or len(self.words) > _QUICKLY_MOVED_WORDS
            if may_pause and is_large and splitting.get():
                raise LongStep
            has_room = finish(self.make_room(index, claim, aside=False))
            return has_room and self.store(index, value, claim)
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
        self.sparse_bytes += after - before
        return True

    def _may_move_for(self, index: int) -> bool:
        return len(self.sparse) >= self.next_review or windows.is_near(self.window, index)

    def make_room(self, index: int, claim: Claim, *, aside: bool) -> Pieces[bool]:
        """Move the window for a new cell, or put off the next review. False if `claim` refuses.

        With `aside` the array is whole at every pause, but `words` may become another object.
        """
        window = yield from self._window_near(index)
        window = window or (yield from windows.grown_over(self.window, index, self.sparse))
        if window:
            return (yield from self._move_window(window, claim, aside=aside))
        self.next_review = 2 * len(self.sparse)
        return True

    def _window_near(self, index: int) -> Pieces[range | None]:
        if not windows.is_near(self.window, index):
            return None
        return (
            yield from windows.grown_to(self.window, index, self.words, may_drop=not self.hidden)
        )

    def _move_window(self, window: range, claim: Claim, *, aside: bool) -> Pieces[bool]:
        old, sparse = self.window or range(window.start, window.start), self.sparse
        front, back = range(window.start, old.start), range(old.stop, window.stop)
        joining, wide = array("q"), 0
        for batch in batches(
            sparse if len(sparse) < len(front) + len(back) else chain(front, back)
        ):
            covered = [i for i in batch if i in sparse and (i in front or i in back)]
            fitting = [index for index in covered if is_word(sparse[index])]
            joining.extend(fitting)
            wide += len(covered) - len(fitting)
            yield
        growth = WORD_BYTES * (len(window) - len(old)) - SPARSE_BYTES * len(joining)
        if growth > 0 and not claim(growth):
            return False
        moves_cells = joining or window.start != old.start
        if aside and moves_cells and len(old) <= _MOST_WORDS_HELD_TWICE:
            yield from self._rebuild(old, window, joining, wide)
        else:
            self._stretch(old, window, joining, wide)
        return True

    def _stretch(self, old: range, window: range, joining: array[int], wide: int) -> None:
        """In place. The window newly covers `wide` sparse cells, apart from those `joining` it."""
        words, hidden = self.words, self.hidden + len(joining) + wide
        in_front, behind = ZERO * (old.start - window.start), ZERO * (window.stop - old.stop)
        dropped = max(window.start - old.start, 0)
        words += behind
        words[:dropped] = in_front
        self.low, self.high, self.hidden = window.start, window.stop, hidden
        for index in joining:
            words[index - window.start] = self.sparse[index]
            del self.sparse[index]
            self.hidden -= 1
            self.sparse_bytes -= SPARSE_BYTES
        if joining:
            self.sparse = dict(self.sparse.items())

    def _rebuild(self, old: range, window: range, joining: array[int], wide: int) -> Pieces[None]:
        """`_stretch`, on new words and a new dictionary that then replace the old."""
        words = yield from zeros(len(window))
        first = max(old.start, window.start)
        source, target = first - old.start, first - window.start
        for start, stop in spans(old.stop - first):
            words[target + start : target + stop] = self.words[source + start : source + stop]
            yield
        former, sparse = self.sparse, {} if joining else self.sparse
        for indices in batches(former if joining else ()):
            for index in indices:
                if index in window and index not in old and is_word(former[index]):
                    words[index - window.start] = former[index]
                else:
                    sparse[index] = former[index]
            yield
        freed = SPARSE_BYTES * len(joining)
        self.low, self.high, self.words, self.sparse = window.start, window.stop, words, sparse
        self.hidden += wide
        self.sparse_bytes -= freed
        for batch in batches(range(len(former) if joining else 0)):  # Freeing is slow too.
            for _ in batch:
                former.popitem()
            yield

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
