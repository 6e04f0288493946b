"""What a driver holds: the inputs that it offers a machine, and the outputs that it gets back."""

from __future__ import annotations

from array import array
from collections.abc import Iterator, Sequence
from functools import cache
from types import GeneratorType
from typing import Any, Literal, TypeVar, get_args

from ...errors import ProtocolError
from ...semantics.events import Resumption
from ...semantics.stopping import count_argument
from ..run import Run
from ..runtime.buffers import Buffers, Words
from ..runtime.registers import LEAST_WORD, MOST_WORD
from . import decimal
from .words import as_words

_Item = TypeVar("_Item")
_Mode = Literal["lines", "plain", "bytes"]

_FEW = 16  # Fewer inputs are quicker as events.
_BULK = 2**16  # So many at once will be worth native code.


class Batch:
    """Inputs at hand and room for outputs, which a machine may use in place of `In` and `Out`.

    The steps that it takes so are counted in its next `Delay`, and it may still yield any event.
    So a driver answers `In` from what `offer` returns, and takes the outputs at every `Delay` and
    when an exception escapes. `io` says how values are written, as it does for the adapters.
    """

    __slots__ = ("_buffers", "_end", "_may_compile")

    def __init__(self, io: _Mode = "lines", capacity: int = 2**15) -> None:
        if io not in get_args(_Mode):
            raise ProtocolError(f"io must be 'lines', 'plain' or 'bytes', not {io!r}")
        self._buffers = Buffers(of_bytes=io == "bytes")
        self._end = "\n" if io == "lines" else ""
        self._may_compile = False
        self.capacity = capacity

    def attach(self, resumption: Resumption) -> bool:
        """Let a resumption use this batch from now on. False if it never will."""
        if type(resumption) is not GeneratorType or resumption.gi_code is not Run.events.__code__:
            return False
        if resumption.gi_frame is None:
            return False
        run: Run = resumption.gi_frame.f_locals["self"]
        self._may_compile = run.engine != "python"
        return run.use(self._buffers)

    @property
    def capacity(self) -> int:
        """The most outputs that it holds. With "bytes", a string counts as one at least."""
        return self._buffers.capacity

    @capacity.setter
    def capacity(self, count: int) -> None:
        self._buffers.capacity = min(count_argument("capacity", count, 0), 2**24)

    @property
    def at_hand(self) -> int:
        """How many inputs the machine can still take without asking."""
        return len(self._buffers.inputs) - self._buffers.taken

    def offer(self, inputs: Sequence[_Item]) -> Iterator[_Item | int]:
        """An iterator over `inputs` that skips those which the machine has taken by itself.

        Whatever is no integer of 64 bits is left to the iterator, as it is. Advance it only to
        answer `In` or after the run, and use it up before the next offer.
        """
        if len(inputs) < _FEW:
            return iter(inputs)
        if len(inputs) >= _BULK and self._may_compile:
            _start_compiler()
        if self._buffers.of_bytes:
            return self._share(inputs) if isinstance(inputs, bytes) else iter(inputs)
        words = as_words(inputs, may_compile=self._may_compile)
        return self._share_runs(inputs) if words is None else self._share(words)

    def take(self) -> list[int | str]:
        """The outputs since the last take. With "bytes", a string comes as its bytes."""
        buffers = self._buffers
        outputs: list[int | str] = []
        for chunk in buffers.take() if buffers.chunks or buffers.tail else ():
            values = chunk.values() if isinstance(chunk, Words) else chunk
            if outputs or not isinstance(values, list):
                outputs += values
            else:
                outputs = values
        return outputs

    def take_words(self) -> array[int] | None:
        """The same outputs, with no Python object for each.

        None, and nothing is taken, unless it is sure that all are integers of 64 bits.
        """
        buffers, words = self._buffers, array("q")
        buffers.close_tail()
        for chunk in buffers.chunks:
            if isinstance(chunk, Words):
                part = None if chunk.strings else chunk.words
            else:
                part = as_words(chunk, may_compile=self._may_compile)
            if part is None:
                return None
            words = words + part if words else part
        buffers.take()
        return words

    def take_bytes(self) -> bytes:
        """The same outputs, as `io` writes them."""
        buffers = self._buffers
        if not (buffers.chunks or buffers.tail):  # As at every Delay of a run that yields events.
            return b""
        return b"".join(map(self._written, buffers.take()))

    def parse(self, text: bytes) -> tuple[Sequence[int], int] | None:
        """The integers in a text, ready to be offered, and the number of its line feeds.

        None unless it has only decimal integers of up to 63 bits, parted by blanks and line ends.
        """
        return decimal.parse(text, may_compile=self._may_compile)

    def _written(self, chunk: Words | list[int | str] | bytearray | array[int]) -> Any:
        if isinstance(chunk, Words):
            return decimal.print_words(chunk, self._end)
        return decimal.print_values(chunk, self._end) if isinstance(chunk, list) else chunk

    def _share(self, inputs: array[int] | bytes) -> Iterator[int]:
        buffers, count = self._buffers, len(inputs)
        buffers.refill(inputs)
        while buffers.taken < count and buffers.inputs is inputs:
            yield buffers.next_input()
        if buffers.inputs is inputs:
            buffers.refill(b"" if buffers.of_bytes else array("q"))  # An idle run keeps none.

    def _share_runs(self, inputs: Sequence[Any]) -> Iterator[Any]:
        """Shares each long run of words."""
        odd = [
            at
            for at, it in enumerate(inputs)
            if not (type(it) is int and LEAST_WORD <= it <= MOST_WORD)
        ]
        start = given = 0
        for end in (*odd, len(inputs)):
            if end - start >= _FEW:
                yield from inputs[given:start]
                yield from self._share(array("q", list(inputs[start:end])))
                given = end
            start = end + 1
        yield from inputs[given:]


@cache
def _start_compiler() -> None:
    """It takes longer to start than the loop takes to prove hot."""
    from ..native.tier import start_compiler

    start_compiler()
