"""Values from and to blocking streams, such as a terminal, a pipe or a file."""

from __future__ import annotations

import codecs
import io
import time
import warnings
from collections.abc import Callable, Iterator
from copy import deepcopy
from itertools import chain
from typing import IO, Any

from whilegen import Batch, InputError, Resumption, WhileWarning
from whilegen.syntax import printable

from . import wire
from .empty_cells import EmptyCell

_CHUNK = 2**18
_HELD_BYTES = 2**14
_HELD_SECONDS = 0.002
_PROMPT = "? "


def _is_terminal(stream: IO[Any] | None) -> bool:
    return stream is not None and stream.isatty()


def _escaped(value: int | str) -> int | str:
    if not isinstance(value, str):
        return value
    return "".join(char if char in "\n\t" else printable(char) for char in value)


class Writer:
    """Holds output back for a moment. Without a stream it keeps the values in `kept`."""

    def __init__(self, stream: IO[Any] | None, mode: wire.Mode) -> None:
        self.kept: list[int | str] = []
        self.on_terminal = _is_terminal(stream)
        self.mid_line = False
        self._encode = wire.encoder(mode)
        self.batch = Batch(mode, _CHUNK if mode == "bytes" else _CHUNK // 8)
        self._can_batch = stream is not None or mode != "bytes"  # It would take strings apart.
        self._escapes = self.on_terminal and mode != "bytes"
        self._held: list[bytes] = []
        self._due = 0.0
        # For a stream that takes only text. In "bytes" mode a write may end inside a character.
        self._text = codecs.getincrementaldecoder("utf-8")("replace")
        if stream is not None:
            stream.flush()  # What the host printed comes first.
        self._stream: IO[Any] | None = getattr(stream, "buffer", stream)

    def attach(self, resumption: Resumption) -> bool:
        """If so, `collect` is owed at each Delay."""
        return self._can_batch and self.batch.attach(resumption)

    def collect(self) -> None:
        """Take the outputs that are in the batch."""
        if self._stream is None:
            self.kept += self.batch.take()
        elif self._escapes:
            self._held += [self._encode(_escaped(value)) for value in self.batch.take()]
        elif data := self.batch.take_bytes():
            self._held.append(data)
            if len(data) >= _HELD_BYTES:
                self.flush()

    def put(self, value: int | str) -> None:
        """Raises RunError for a value that the mode cannot carry."""
        data = self._encode(_escaped(value) if self._escapes else value)
        if self._stream is None:
            self.kept.append(value)
            return
        self._held.append(data)
        if time.monotonic() >= self._due:
            self.flush()

    def flush_if_due(self) -> None:
        if self._held and time.monotonic() >= self._due:
            self.flush()

    def flush(self) -> None:
        data = b"".join(self._held)
        self._held.clear()
        if not data or self._stream is None:
            return
        self.mid_line = not data.endswith(b"\n")
        if isinstance(self._stream, io.TextIOBase):
            self._stream.write(self._text.decode(data))
        else:
            while data:  # An unbuffered stream may take a part, when a signal comes.
                data = data[self._stream.write(data) or 0 :]
        self._stream.flush()
        self._due = time.monotonic() + _HELD_SECONDS


class Reader:
    """Reads values as they are wanted, and flushes `writer` before it waits for any.

    On a terminal it prompts and asks again after a typo, both on `messages`. An empty cell is
    told to `warn`. What it reads ahead is offered to the writer's batch.
    """

    def __init__(
        self,
        stream: IO[Any] | None,
        mode: wire.Mode,
        max_int_bits: int | None,
        writer: Writer,
        messages: IO[str] | None,
        warn: Callable[[WhileWarning], object] = warnings.warn,
    ) -> None:
        self.unread: Iterator[wire.Item] = iter(())
        self.seconds_waited = 0.0
        self._stream: Any = getattr(stream, "buffer", stream or io.BytesIO())
        self._decoder = wire.decoder(mode, max_int_bits, utf16=not _is_terminal(stream))
        self._writer = writer
        self._messages = messages
        self._warn = warn
        self._interactive = _is_terminal(stream) and mode != "bytes"
        self._prompts = self._interactive and _is_terminal(messages)
        self._ended = False

    def get(self) -> int | None:
        """The next value, or None if there is no more. Raises InputError at a bad token."""
        while True:
            while (item := next(self.unread, None)) is None:
                if self._ended:
                    return self._decoder.at_end
                self._fill()
            if isinstance(item, int):
                return item
            if isinstance(item, EmptyCell):
                self._writer.flush()
                self._warn(item.warning())
                continue
            if not self._interactive:
                raise InputError(str(item), hint="give integers, parted by white space or commas")
            # The rest of the line would be read into the wrong variables.
            rest = ", and the rest of the line" if list(self.unread) else ""
            self._writer.flush()
            self._say(f"{item.problem}: type it again{rest}\n")

    def leftovers(self) -> list[wire.Item]:
        """What was read from the stream and never asked for. Nothing can be got afterwards."""
        items = (*self.unread, *self._decoder.finish())
        return [item for item in items if not isinstance(item, EmptyCell)]

    def _fill(self) -> None:
        self._writer.flush()
        if self._prompts and not (self._writer.on_terminal and self._writer.mid_line):
            self._say(_PROMPT)  # Output that stops in mid-line is the program's own prompt.
        started = time.perf_counter()
        try:
            data = self._read()
        finally:
            self.seconds_waited += time.perf_counter() - started
        self._ended = not data
        self.unread = self._decode(data) if data else iter(self._decoder.finish())
        if self._prompts and self._ended:
            self._say("\n")
        if self._prompts and self._writer.on_terminal:
            self._writer.mid_line = False

    def _decode(self, data: bytes) -> Iterator[wire.Item]:
        decoder, batch = self._decoder, self._writer.batch
        if len(data) > wire.QUICK_BYTES:
            items, data = decoder.feed_plain(data, batch)
            if items:
                return chain(batch.offer(items), decoder.feed(data))
        return batch.offer(decoder.feed(data))

    def _read(self) -> bytes:
        """Whatever is there, without waiting for more."""
        if isinstance(self._stream, io.TextIOBase):
            return self._stream.readline(_CHUNK).encode("utf-8", "replace")
        data: bytes = getattr(self._stream, "read1", self._stream.read)(_CHUNK)
        return data

    def _say(self, text: str) -> None:
        if self._messages is not None:
            self._messages.write(text)
            self._messages.flush()


class RewindingReader(Reader):
    """Can go back to just after the last value that was got."""

    _last: tuple[wire.Decoder, bytes]  # The last piece, and the decoder as it was before it.

    def _decode(self, data: bytes) -> Iterator[wire.Item]:
        self._last = deepcopy(self._decoder), data
        return super()._decode(data)

    def rewind(self) -> int:
        """Forget what was read ahead. Returns how many bytes of the last piece were needed."""
        decoder, data = self._last
        wanted, needed = len(deepcopy(decoder).feed(data)) - len([*self.unread]), 0
        while half := len(data) // 2:
            trial = deepcopy(decoder)
            if (count := len(trial.feed(data[:half]))) >= wanted:
                data = data[:half]
            else:
                decoder, wanted, needed, data = trial, wanted - count, needed + half, data[half:]
        self._decoder, self.unread = decoder, iter(decoder.feed(data)[wanted:])
        return needed + len(data)
