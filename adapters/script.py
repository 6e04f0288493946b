"""The two ends of a run that is given its inputs and keeps its outputs, in batches if it can."""

from __future__ import annotations

import sys
from array import array
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any

from whilegen import Batch, Resumption

from .driving import check_count

# An iterator is never read ahead, and nor is a subclass of these, which may have one of its own.
_SEQUENCES = (list, tuple, range, bytes, bytearray, array)
_MANY = 256  # So many inputs, or outputs in a row, pay for a batch.
_PIECE = 2**14


class Script:
    """The driver answers `In` from `inputs`, and sets `has_read` when it does. It appends an `Out`
    to `outputs` if there are fewer than `watch`, or else if `has_room`. Once there is a `batch`,
    it calls `collect` at each `Delay`, and when an exception escapes.
    """

    __slots__ = ("_most", "_resumption", "batch", "has_read", "inputs", "outputs", "watch")
    watch: int

    def __init__(
        self,
        resumption: Resumption,
        inputs: Iterable[Any],
        outputs: list[int | str],
        max_outputs: int | None,
    ) -> None:
        self._most = sys.maxsize
        if max_outputs is not None:
            check_count("max_outputs", max_outputs, 0)
            self._most = int(max_outputs)
        self._resumption, self.outputs = resumption, outputs
        self.batch: Batch | None = None
        self.has_read = False
        self.inputs: Iterator[Any] = iter(inputs)
        if _is_long_sequence(inputs):
            self._attach()
        if self.batch is not None:
            self.inputs = chain.from_iterable(map(self.batch.offer, _pieces(inputs)))
        self.look_ahead()

    def has_room(self) -> bool:
        """Whether one more may be appended. It moves `watch`, and may bring a `batch`."""
        if self.batch is None and not self.has_read:
            self._attach()
        self.has_read = False
        self.look_ahead(1)
        return len(self.outputs) < self._most

    def collect(self) -> None:
        if self.batch is not None and (taken := self.batch.take()):
            self.outputs += taken
            self.look_ahead()

    def _attach(self) -> None:
        batch = Batch(capacity=2 * _PIECE)
        self.batch = batch if batch.attach(self._resumption) else None

    def look_ahead(self, coming: int = 0) -> None:
        """Set `watch`, and keep the batch from taking the outputs past their limit."""
        count = len(self.outputs) + coming
        if self.batch is None:
            self.watch = min(count - count % _MANY + _MANY, self._most)
            return
        self.watch = self._most - self.batch.capacity
        if count > self.watch:
            self.batch.capacity = max(self._most - count, 0)
            self.watch = 0


def _is_long_sequence(inputs: Any) -> bool:
    if type(inputs) in _SEQUENCES:
        return bool(inputs[_MANY : _MANY + 1])  # A range may be too long for `len`.
    return _is_numpy(inputs) and inputs.ndim == 1 and inputs.size > _MANY


def _is_numpy(inputs: Any) -> bool:
    return type(inputs) is getattr(sys.modules.get("numpy"), "ndarray", None)


def _pieces(inputs: Any) -> Iterator[Sequence[Any]]:
    """They begin small, since a run may want only a few."""
    start, size = 0, _MANY
    while len(piece := inputs[start : start + size]):
        start, size = start + len(piece), min(4 * size, _PIECE)
        if _is_numpy(piece) and piece.dtype.kind in "iu":
            fits = piece.dtype.kind == "i" or piece.max() < 2**63
            piece = array("q", piece.astype("q", copy=False).tobytes()) if fits else piece.tolist()
        yield piece
