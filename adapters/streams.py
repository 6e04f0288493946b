"""Values from and to blocking streams, such as a terminal, a pipe or a file."""

from __future__ import annotations

import codecs
import io
import time
import warnings
from collections import deque
from collections.abc import Callable
from typing import IO, Any

from whilegen import InputError, WhileWarning
from whilegen.syntax import printable

from . import wire
from .empty_cells import EmptyCell

_CHUNK = 65536
_BATCH_SECONDS = 0.002
_PROMPT = "? "


def _is_terminal(stream: IO[Any] | None) -> bool:
    return stream is not None and stream.isatty()


class Writer:
    """Batches output. Without a stream it keeps the values in `kept`."""

    def __init__(self, stream: IO[Any] | None, mode: wire.Mode) -> None:
        self.kept: list[int | str] = []
        self.on_terminal = _is_terminal(stream)
        self.mid_line = False
        self._encode = wire.encoder(mode)
        self._escapes = self.on_terminal and mode != "bytes"
        self._batch: list[bytes] = []
        self._due = 0.0
        # For a stream that takes only text. In "bytes" mode a batch may end inside a character.
        self._text = codecs.getincrementaldecoder("utf-8")("replace")
        if stream is not None:
            stream.flush()  # What the host printed comes first.
        self._stream: IO[Any] | None = getattr(stream, "buffer", stream)

    def put(self, value: int | str) -> None:
        """Raises RunError for a value that the mode cannot carry."""
        if self._escapes and isinstance(value, str):
            value = "".join(char if char in "\n\t" else printable(char) for char in value)
        data = self._encode(value)
        if self._stream is None:
            self.kept.append(value)
            return
        self._batch.append(data)
        if time.monotonic() >= self._due:
            self.flush()

    def flush_if_due(self) -> None:
        if self._batch and time.monotonic() >= self._due:
            self.flush()

    def flush(self) -> None:
        data = b"".join(self._batch)
        self._batch.clear()
        if not data or self._stream is None:
            return
        self.mid_line = not data.endswith(b"\n")
        if isinstance(self._stream, io.TextIOBase):
            self._stream.write(self._text.decode(data))
        else:
            while data:  # An unbuffered stream may take a part, when a signal comes.
                data = data[self._stream.write(data) or 0 :]
        self._stream.flush()
        self._due = time.monotonic() + _BATCH_SECONDS


class Reader:
    """Reads values as they are wanted, and flushes `writer` before it waits for any.

    On a terminal it prompts and asks again after a typo, both on `messages`. An empty cell is
    told to `warn`.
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
        self.unread: deque[wire.Item] = deque()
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
            while not self.unread:
                if self._ended:
                    return self._decoder.at_end
                self._fill()
            item = self.unread.popleft()
            if isinstance(item, int):
                return item
            if isinstance(item, EmptyCell):
                self._writer.flush()
                self._warn(item.warning())
                continue
            if not self._interactive:
                raise InputError(str(item), hint="give integers, parted by white space or commas")
            # The rest of the line would be read into the wrong variables.
            rest = ", and the rest of the line" if self.unread else ""
            self.unread.clear()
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
        self.unread.extend(self._decoder.feed(data) if data else self._decoder.finish())
        if self._prompts and self._ended:
            self._say("\n")
        if self._prompts and self._writer.on_terminal:
            self._writer.mid_line = False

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
