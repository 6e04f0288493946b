"""The cells of arrays. One outside the window is 0, unless the array has sparse cells."""

from __future__ import annotations

from ....ir.expressions import Cell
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
    """`inside` has the index of each cell that is known to be in its window in this round."""

    def __init__(
        self, writer: Writer, checks: Checks, region: Region, shifted: frozenset[int]
    ) -> None:
        self._writer, self._checks, self._shifted = writer, checks, shifted
        self.inside: dict[Cell, str] = {}
        self._fields = {
            array: CONTEXT_HEADER + ARRAY_FIELDS * at for at, array in enumerate(region.arrays)
        }

    def load(self, cell: Cell, index: str) -> str:
        writer, tag = self._writer, self._tag(cell.array)
        if cell in self.inside:
            self._checks.spend(1)
            return writer.compute(f"load i64, ptr {self._address_inside(cell)}, {tag}")
        address, outside, done = self._locate(cell.array, index, "false")
        value, inside = writer.compute(f"load i64, ptr {address}, {tag}"), writer.label
        writer.go_to(done)
        writer.begin(done)
        return writer.compute(f"phi i64 [{value}, %{inside}], [0, %{outside}]")

    def store(self, cell: Cell, index: str, value: str) -> None:
        writer, tag = self._writer, self._tag(cell.array)
        if cell in self.inside:
            writer.emit(f"store i64 {value}, ptr {self._address_inside(cell)}, {tag}")
            return
        needs_room = writer.compute(f"icmp ne i64 {value}, 0")
        address, _, done = self._locate(cell.array, index, needs_room)
        writer.emit(f"store i64 {value}, ptr {address}, {tag}")
        writer.go_to(done)
        writer.begin(done)

    def misses(self, array: int, index: str) -> str:
        """Whether an index is outside the window."""
        length = self._writer.context(self._fields[array] + WINDOW_LENGTH)
        return self._writer.compute(f"icmp uge i64 {self._offset(array, index)}, {length}")

    def _locate(self, array: int, index: str, needs_room: str) -> tuple[str, str, str]:
        """Goes on where the index is in the window, with the address.

        Otherwise a block whose label is returned next goes to the label that is returned last.
        """
        writer, fields, failure = self._writer, self._fields[array], self._checks.exit()
        inside, outside, done = (writer.fresh(name) for name in ("inside", "outside", "done"))
        writer.branch(self.misses(array, index), outside, inside, UNLIKELY)
        writer.begin(outside)
        sparse = writer.compute(f"icmp ne i64 {writer.context(fields + SPARSE_CELLS)}, 0")
        writer.branch(writer.compute(f"or i1 {sparse}, {needs_room}"), failure, done)
        writer.begin(inside)
        return self._address(array, index), outside, done

    def _address_inside(self, cell: Cell) -> str:
        return self._address(cell.array, self.inside[cell])

    def _address(self, array: int, index: str) -> str:
        words = self._writer.context(self._fields[array] + WORDS_START, "ptr")
        offset = self._offset(array, index)
        return self._writer.compute(f"getelementptr inbounds i64, ptr {words}, i64 {offset}")

    def _offset(self, array: int, index: str) -> str:
        if array not in self._shifted:
            return index
        low = self._writer.context(self._fields[array] + WINDOW_LOW)
        return self._writer.compute(f"sub i64 {index}, {low}")

    def _tag(self, array: int) -> str:
        """Tells LLVM that no two arrays overlap."""
        kind = f'!{{!"array {array}", !{{!"cells"}}, i64 0}}'
        return f"!tbaa !{{{kind}, {kind}, i64 0}}"
