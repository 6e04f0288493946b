"""Reading and setting variables, of which the wide ones are kept as two or three words.

Those always make the whole value in two's complement, so that code can stop anywhere. A read takes
only the words that the value's range needs there.
"""

from __future__ import annotations

from collections.abc import Mapping

from ..analysis.ranges import WORD, Range
from ..interface import WIDE_WORDS
from .integers import Integers
from .values import Value, constant, width
from .writer import Writer, word_name


class Variables:
    """`wide` has all the values that each wide variable may take."""

    def __init__(self, writer: Writer, wide: Mapping[int, Range]) -> None:
        self._writer, self._integers = writer, Integers(writer)
        self._words = {slot: width(values.join(WORD)) // 64 for slot, values in wide.items()}

    def load(self, slot: int, values: Range) -> Value:
        if values.low == values.high:
            return constant(values.low)
        words = [self._writer.load(word_name(slot, at)) for at in range(width(values) // 64)]
        return Value(self._integers.from_limbs(words), values)

    def store(self, slot: int, value: Value) -> None:
        if slot not in self._words:
            self._writer.store(word_name(slot), self._integers.cast(value, 64))
            return
        for at, word in enumerate(self._integers.limbs(value, self._words[slot])):
            self._writer.store(word_name(slot, at), word)

    def restate(self, ranges: Mapping[int, Range]) -> None:
        """Set the upper words from these ranges, so that one that is 0 takes up no register."""
        for slot in self._words:
            self.store(slot, self.load(slot, ranges[slot]))

    def store_word(self, slot: int, word: str) -> None:
        self.store(slot, Value(word, WORD))

    def write_back_wide(self) -> None:
        writer = self._writer
        for slot, count in self._words.items():
            words = [writer.load(word_name(slot, at)) for at in range(count)]
            words += [writer.compute(f"ashr i64 {words[-1]}, 63")] * (WIDE_WORDS - count)
            for at, word in enumerate(words):
                writer.emit(f"store i64 {word}, ptr {writer.home(word_name(slot, at))}")
