"""Where an array's window goes when a cell outside it is set.

The window is a part of the measure of memory, so these rules look at nothing but the stores so far.
"""

from __future__ import annotations

from array import array
from collections.abc import Collection

from .pieces import ZERO, Pieces, batches, spans, zeros

FARTHEST = 2**62  # No window reaches past this, so that an offset into it cannot overflow.
FIRST_WINDOW = 4096  # A first store below this index makes a window from 0.

_NEAR = 256  # A store so near the window extends it.
_DOUBLES_BELOW = 2**14  # A larger window grows by an eighth.
_LEAST_GROWTH = 16
_MOST_GROWTH_UPWARD = 2**19  # That moves no cell, so small steps cost no more than large ones.
_THINNEST = 32  # Sparse cells join the window if there is one in so many indices.


def is_near(window: range, index: int) -> bool:
    if not window:
        return 0 <= index < FIRST_WINDOW
    return window.start - _NEAR <= index < window.stop + _NEAR and abs(index) <= FARTHEST // 2


def grown_to(window: range, index: int, words: array[int], *, may_drop: bool) -> Pieces[range]:
    """For an index that is near. With `may_drop`, the `words` are all that the window holds."""
    length = len(window)
    if not length:
        return range(max(1 << index.bit_length(), _LEAST_GROWTH))
    growth = max(length if length < _DOUBLES_BELOW else length // 8, _LEAST_GROWTH)
    if index < window.start:
        start = index - (growth if index >= 0 or window.start < 0 else _LEAST_GROWTH)
        return range(max(start, 0) if index >= 0 else start, window.stop)
    # A queue leaves zeros behind it, and must not grow for ever.
    drops = may_drop and length > _DOUBLES_BELOW and (yield from _begins_with_zeros(words))
    stop = max(window.stop + min(growth, _MOST_GROWTH_UPWARD), index + 1)
    return range(window.start + drops * (length // 2), stop)


def _begins_with_zeros(words: array[int]) -> Pieces[bool]:
    """Whether the lower half is all 0."""
    for start, stop in spans(len(words) // 2):
        if words[start:stop] != ZERO * (stop - start):
            return False
        yield
    return True


def grown_over(window: range, index: int, sparse: Collection[int]) -> Pieces[range | None]:
    """Over the sparse cells that lie close enough, if that takes in `index`."""
    window = window or range(index, index + 1)
    low, last, reach = window.start, window.stop - 1, _THINNEST * (len(sparse) + 1)
    if not low - reach <= index <= last + reach or abs(index) > FARTHEST // 2:
        return None
    under, over = array("q"), array("q")
    for batch in batches(sparse):
        under.extend([low - i for i in batch if low - reach <= i < low])
        over.extend([i - last for i in batch if last < i <= last + reach])
        yield
    below, above = (yield from _farthest(under)), (yield from _farthest(over))
    grown = range(0 if 0 < low - below < _NEAR else low - below, window.stop + above)
    return grown if (below or above) and index in grown else None


def _farthest(distances: array[int]) -> Pieces[int]:
    """The greatest distance up to which they lie close enough, or else 0.

    They are counted in bands of _THINNEST indices, since a sort cannot pause.
    """
    counts = yield from zeros(len(distances) + 1)
    reach = _THINNEST * len(counts)
    for batch in batches(distances):
        for distance in batch:
            if distance <= reach:
                counts[(distance - 1) // _THINNEST] += 1
        yield
    within = reach = farthest = 0
    for bands in batches(enumerate(counts)):
        for band, count in bands:
            within += count
            if count and band <= within:
                reach = _THINNEST * (band + 1)
        yield
    for batch in batches(distances if reach else ()):
        farthest = max([farthest, *filter(reach.__ge__, batch)])
        yield
    return farthest
