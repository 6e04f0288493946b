"""Input and output, through the buffers that the context points into."""

from __future__ import annotations

from ...runtime.buffers import LEAST_OUTPUT, MAX_STRING, Transport
from ..analysis.ranges import WORD, Range
from ..interface import INPUT_AT, INPUT_END, OUTPUT_AT, OUTPUT_END, Stop
from .values import Checks, Value
from .writer import Writer

CURSORS = {"input": INPUT_AT, "output": OUTPUT_AT}
_BYTE = Range(0, 255)


class Streams:
    def __init__(self, writer: Writer, checks: Checks, transport: Transport, inputs: Range) -> None:
        self.strings: list[str] = []
        self._writer, self._checks, self._inputs = writer, checks, inputs
        self._of_bytes = transport == "bytes"
        self._item = "i8" if self._of_bytes else "i64"

    def peek(self) -> str:
        """The next input, which `take` must follow once nothing else can fail."""
        writer, at = self._writer, self._writer.load("input", "ptr")
        empty = writer.compute(f"icmp eq ptr {at}, {writer.context(INPUT_END, 'ptr')}")
        self._checks.fail_if(empty, Stop.BUFFER)
        item = writer.compute(f"load {self._item}, ptr {at}")
        if self._of_bytes:
            return writer.compute(f"zext i8 {item} to i64")
        self._checks.require_within(Value(item, WORD), self._inputs, Stop.UNEXPECTED)
        return item

    def take(self) -> None:
        self._advance("input", self._writer.load("input", "ptr"), 1)

    def put(self, value: Value) -> None:
        allowed = _BYTE if self._of_bytes else Range(LEAST_OUTPUT, WORD.high)
        self._checks.require_within(value, allowed, Stop.BUFFER)
        narrowed = self._of_bytes and self._writer.compute(f"trunc i64 {value.text} to i8")
        self._put_items([narrowed or value.text])

    def put_string(self, text: str) -> None:
        if len(text) > MAX_STRING:
            self._checks.fail_if("true", Stop.BUFFER)
        elif self._of_bytes:
            self._put_items([str(byte) for byte in text.encode()])
        else:
            self._put_items([str(WORD.low + len(self.strings))])
            self.strings.append(text)

    def _put_items(self, items: list[str]) -> None:
        writer, at = self._writer, self._writer.load("output", "ptr")
        if items:
            last = writer.compute(f"getelementptr {self._item}, ptr {at}, i64 {len(items) - 1}")
            full = writer.compute(f"icmp uge ptr {last}, {writer.context(OUTPUT_END, 'ptr')}")
            self._checks.fail_if(full, Stop.BUFFER)
        for offset, item in enumerate(items):
            place = writer.compute(f"getelementptr {self._item}, ptr {at}, i64 {offset}")
            writer.emit(f"store {self._item} {item}, ptr {place}")
        self._advance("output", at, len(items))

    def _advance(self, cursor: str, at: str, count: int) -> None:
        moved = self._writer.compute(f"getelementptr {self._item}, ptr {at}, i64 {count}")
        self._writer.store(cursor, moved, "ptr")
