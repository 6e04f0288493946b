"""The cells of arrays. One outside the window is 0, unless the array has sparse cells."""

from __future__ import annotations

from ....ir.regions import Region
from ..interface import (
    ARRAY_FIELDS,
    CONTEXT_HEADER,
    SPARSE_CELLS,
    WINDOW_LENGTH,
    WINDOW_LOW,
    WORDS_START,
)
from .values import Checks
from .writer import UNLIKELY, Writer


class Cells:
    def __init__(
        self, writer: Writer, checks: Checks, region: Region, shifted: frozenset[int]
    ) -> None:
        self._writer, self._checks, self._shifted = writer, checks, shifted
        self._fields = {
            array: CONTEXT_HEADER + ARRAY_FIELDS * at for at, array in enumerate(region.arrays)
        }

    def load(self, array: int, index: str) -> str:
        writer = self._writer
        address, outside, done = self._locate(array, index, "false")
        value, inside = writer.compute(f"load i64, ptr {address}"), writer.label
        writer.go_to(done)
        writer.begin(done)
        return writer.compute(f"phi i64 [{value}, %{inside}], [0, %{outside}]")

    def store(self, array: int, index: str, value: str) -> None:
        writer = self._writer
        address, _, done = self._locate(array, index, writer.compute(f"icmp ne i64 {value}, 0"))
        writer.emit(f"store i64 {value}, ptr {address}")
        writer.go_to(done)
        writer.begin(done)

    def _locate(self, array: int, index: str, needs_room: str) -> tuple[str, str, str]:
        """Goes on where the index is in the window, with the address.

        Otherwise a block whose label is returned next goes to the label that is returned last.
        """
        writer, fields, failure = self._writer, self._fields[array], self._checks.exit()
        inside, outside, done = (writer.fresh(name) for name in ("inside", "outside", "done"))
        if array in self._shifted:
            index = writer.compute(f"sub i64 {index}, {writer.context(fields + WINDOW_LOW)}")
        misses = writer.compute(f"icmp uge i64 {index}, {writer.context(fields + WINDOW_LENGTH)}")
        writer.branch(misses, outside, inside, UNLIKELY)
        writer.begin(outside)
        sparse = writer.compute(f"icmp ne i64 {writer.context(fields + SPARSE_CELLS)}, 0")
        writer.branch(writer.compute(f"or i1 {sparse}, {needs_room}"), failure, done)
        writer.begin(inside)
        words = writer.context(fields + WORDS_START, "ptr")
        return (
            writer.compute(f"getelementptr inbounds i64, ptr {words}, i64 {index}"),
            outside,
            done,
        )
