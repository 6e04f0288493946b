"""Long work as a generator that yields wherever it may pause, and returns its result."""

from __future__ import annotations

from array import array
from collections.abc import Generator, Iterable, Iterator
from itertools import islice
from typing import TypeAlias, TypeVar

T = TypeVar("T")
Pieces: TypeAlias = Generator[None, None, T]

# What takes about half a millisecond.
ITEMS_A_PIECE = 2**11
WORDS_A_PIECE = 2**16

ZERO = array("q", [0])


class LongStep(Exception):
    """The driver wants long steps split, and this may be one. Nothing has been changed."""


def finish(work: Pieces[T]) -> T:
    """With no pause."""
    try:
        while True:
            next(work)
    except StopIteration as done:
        result: T = done.value
        return result


def batches(items: Iterable[T]) -> Iterator[list[T]]:
    remaining = iter(items)
    while batch := list(islice(remaining, ITEMS_A_PIECE)):
        yield batch


def spans(count: int) -> Iterator[tuple[int, int]]:
    """The start and the stop of each piece of so many words."""
    return ((at, min(at + WORDS_A_PIECE, count)) for at in range(0, count, WORDS_A_PIECE))


def zeros(count: int) -> Pieces[array[int]]:
    words = array("q")
    for start, stop in spans(count):
        words += ZERO * (stop - start)
        yield
    return words
