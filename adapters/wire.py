"""The three `--io` modes, as conversions between bytes and values that do no I/O themselves.

A decoder's output depends on the bytes alone, never on how they were cut into chunks, and it holds
at most one token, of bounded length. A bad token takes the place of a value, so a driver meets it
at the very `input` that would have read it, and can go on after it. So it does
the stream's first empty cell, which is no error but is owed a warning.
"""

from __future__ import annotations

import codecs
import re
from collections.abc import Callable, Sequence
from copy import copy
from functools import cache
from typing import Literal, NamedTuple, TypeAlias, get_args

from whilegen import Batch, ProtocolError, RunError
from whilegen.syntax import MAX_INT_BITS, format_int, max_digits, parse_int

from .driving import as_integer, check_choice
from .empty_cells import EmptyCell, EmptyCellFinder
from .telnet import TelnetFilter

Mode: TypeAlias = Literal["lines", "plain", "bytes"]
MODES: tuple[Mode, ...] = get_args(Mode)

# `int` takes this many digits whatever the interpreter's limit on them is set to.
_SHORT = 640
QUICK_BYTES = _SHORT  # Whole lines are decoded fastest in pieces of at most this size.
_SHOWN = 40
_TOKEN = re.compile(r"\n|[^\s,]+")
_INTEGER = re.compile(r"[+-]?\d+")


class BadToken(NamedTuple):
    """Input that is not a value. `problem` names it, and is one line with no control characters."""

    line: int
    problem: str

    def __str__(self) -> str:
        return f"input line {self.line}: {self.problem}"


Item: TypeAlias = int | BadToken | EmptyCell


class ByteDecoder:
    """Each byte is a value."""

    __slots__ = ()
    at_end: int | None = -1  # What every read after the end of input gives.

    def feed(self, data: bytes) -> Sequence[Item]:
        return data

    def feed_plain(self, data: bytes, batch: Batch) -> tuple[Sequence[Item], bytes]:
        return data, b""

    def finish(self) -> Sequence[Item]:
        return ()


class TextDecoder:
    """Decimal integers parted by white space or commas, in UTF-8 or Windows-1252.

    With `utf16`, the first two bytes may tell that it is UTF-16 instead. That suits saved text. In
    a conversation, two bytes of noise would garble all that follows. With `telnet`, what a telnet
    client adds to the text is dropped.
    """

    __slots__ = (
        "_after_return",
        "_bits",
        "_cells",
        "_codec",
        "_line",
        "_overlong",
        "_settled",
        "_tail",
        "_telnet",
        "_undecoded",
    )
    at_end: int | None = None  # A read after the end of input is never answered.

    def __init__(self, max_int_bits: int | None, utf16: bool, telnet: bool) -> None:
        self._bits = max_int_bits
        self._codec = "" if utf16 else "utf-8"  # Fewer than two bytes cannot complete a token.
        self._undecoded = b""
        self._tail = ""  # The start of a token whose end has not come.
        self._overlong = False  # Whether that token was refused, and its rest is being dropped.
        self._line = 1
        self._after_return = False
        self._telnet = TelnetFilter() if telnet else None
        self._cells = EmptyCellFinder()
        self._settled = not utf16  # Whether a new line of UTF-8 starts here, with nothing pending.

    def feed(self, data: bytes) -> Sequence[Item]:
        """The items that `data` completes."""
        # A server's speed rests on this case: a few whole lines of digits, with nothing pending.
        if (
            self._settled
            and data[-1:] == b"\n"
            and len(data) <= QUICK_BYTES
            and not data.translate(None, b"0123456789- \n")
        ):
            try:
                values = list(map(int, data.split()))
            except ValueError:
                return self._scan(data.decode())
            self._line += data.count(b"\n")
            return values
        if self._telnet is not None:
            data = self._telnet.feed(data)
        items = self._scan(self._decode(data, final=False))
        self._settled = (
            self._codec == "utf-8"
            and not (self._undecoded or self._tail or self._overlong or self._after_return)
            and not (self._telnet and self._telnet.unfinished)
            and self._cells.between_lines
        )
        return items

    def feed_plain(self, data: bytes, batch: Batch) -> tuple[Sequence[Item], bytes]:
        """The quick way with a long piece: the items up to its last blank, and the bytes after it.

        Unless those are all plain numbers, it takes nothing, and leaves `data` to `feed`.
        """
        if self._settled and data[-1:] == b"\n" and (parsed := batch.parse(data)):
            self._line += parsed[1]
            return parsed[0], b""
        end = max(data.rfind(blank, -_SHORT) for blank in (b"\n", b" ", b"\t", b",")) + 1
        is_midway = self._undecoded or self._overlong or (self._telnet and self._telnet.unfinished)
        if not end or is_midway or len(self._tail) > _SHORT or not self._tail.isascii():
            return (), data
        if (self._codec or _sniff(data[:2])) != "utf-8":
            return (), data
        new = memoryview(data)[self._after_return and data[0] == ord("\n") : end]
        text = self._tail.encode() + new
        parsed = batch.parse(text.replace(b",", b" ") if b"," in text else text)
        if parsed is None:
            return (), data
        cells = copy(self._cells)
        if cells.find_in_plain(text, self._line):
            return (), data
        if self._telnet:
            self._telnet = TelnetFilter()
        self._cells, self._line = cells, self._line + parsed[1]
        self._codec, self._tail, self._after_return = "utf-8", "", False
        self._settled = cells.between_lines
        return parsed[0], data[end:]

    def finish(self) -> Sequence[Item]:
        """The last item, if the input ended with no separator."""
        return self._scan(self._decode(b"", final=True) + "\n")

    def _decode(self, data: bytes, *, final: bool) -> str:
        if self._codec == "utf-8" and not self._undecoded and data.isascii():
            return data.decode()
        data = self._undecoded + data
        if not self._codec:
            if len(data) < 2 and not final:
                self._undecoded = data
                return ""
            self._codec = _sniff(data[:2])
        errors = "surrogateescape" if self._codec == "utf-8" else "replace"
        decoder = codecs.getincrementaldecoder(self._codec)(errors)
        text = decoder.decode(data, final)
        self._undecoded = decoder.getstate()[0]
        return text if text.isascii() else text.translate(_look_alikes())

    def _scan(self, text: str) -> Sequence[Item]:
        if self._after_return or "\r" in text:
            text = self._with_line_feeds(text)
        if found := self._cells.find(text, self._line):
            end, cell = found
            return [*self._scan_numbers(text[:end]), cell, *self._scan_numbers(text[end:])]
        return self._scan_numbers(text)

    def _scan_numbers(self, text: str) -> Sequence[Item]:
        """Converts plain ASCII numbers all at once, and leaves any other text to a closer look."""
        if not text:
            return ()
        spaced = (self._tail + text).replace(",", " ")
        if self._overlong or len(self._tail) > _SHORT or "_" in spaced or not spaced.isascii():
            return self._scan_tokens(text)
        words = spaced.split()
        if len(spaced) > _SHORT and max(map(len, words), default=0) > _SHORT:
            return self._scan_tokens(text)
        tail = "" if spaced[-1].isspace() else words.pop()
        try:
            values = list(map(int, words))
        except ValueError:
            return self._scan_tokens(text)
        self._tail = tail
        self._line += text.count("\n")
        return values

    def _scan_tokens(self, text: str) -> list[Item]:
        items: list[Item] = []
        end = 0
        for match in _TOKEN.finditer(text):
            if match.start() > end or match[0] == "\n":
                self._end_token(items)
            if match[0] == "\n":
                self._line += 1
            else:
                self._extend_token(match[0], items)
            end = match.end()
        if end < len(text):
            self._end_token(items)
        return items

    def _extend_token(self, piece: str, items: list[Item]) -> None:
        if self._overlong:
            return
        self._tail += piece
        # A number just past the limit goes through: the machine fails the step that reads it.
        if self._bits is not None and len(self._tail) > max(_SHORT, max_digits(self._bits) + 1):
            problem = f"{_quote(self._tail)} is too long for the limit of {self._bits:,} bits"
            items.append(BadToken(self._line, problem))
            self._tail, self._overlong = "", True

    def _end_token(self, items: list[Item]) -> None:
        token, self._tail, self._overlong = self._tail, "", False
        if _INTEGER.fullmatch(token):
            items.append(parse_int(token))
        elif token:
            items.append(BadToken(self._line, f"{_quote(token)} is not an integer"))

    def _with_line_feeds(self, text: str) -> str:
        if not text:
            return text
        split_pair = self._after_return and text[0] == "\n"
        self._after_return = text[-1] == "\r"
        return text[split_pair:].replace("\r\n", "\n").replace("\r", "\n")


Decoder: TypeAlias = ByteDecoder | TextDecoder


def _sniff(start: bytes) -> str:
    if start == codecs.BOM_UTF16_LE or (start[1:] == b"\0" and start[0]):
        return "utf-16-le"
    if start == codecs.BOM_UTF16_BE or (start[:1] == b"\0" and any(start)):
        return "utf-16-be"
    return "utf-8"


@cache
def _look_alikes() -> dict[int, str]:
    """Signs as word processors write them, and bytes that are not UTF-8 read as Windows-1252."""
    table = {ord(dash): "-" for dash in "\u2212\u2010\u2011\u2012\u2013\ufe63\uff0d"}
    table |= {0xFEFF: " ", 0xFF0B: "+", 0xFF0C: ","}
    for byte in range(0x80, 0x100):
        table[0xDC00 + byte] = bytes([byte]).decode("cp1252", "replace").translate(table)
    return table


def _quote(token: str) -> str:
    return repr(token if len(token) <= _SHOWN else token[:_SHOWN] + "...")


def _text(value: int | str) -> str:
    return value if isinstance(value, str) else format_int(_integer(value))


def _integer(value: object) -> int:
    if (integer := as_integer(value)) is None:
        raise ProtocolError(f"Out holds an integer or a string, not {type(value).__name__}")
    return integer


def _encode_line(value: int | str) -> bytes:
    if type(value) is int and value.bit_length() < _SHORT:
        return b"%d\n" % value
    return _encode_plain(value) + b"\n"


def _encode_plain(value: int | str) -> bytes:
    return _text(value).encode("utf-8", "replace")


def _encode_byte(value: int | str) -> bytes:
    if isinstance(value, str):
        return _encode_plain(value)
    if not 0 <= _integer(value) <= 255:
        raise RunError(f"output {_quote(_text(value))} is not a byte (0 to 255)")
    return b"%c" % value


def check_mode(mode: str) -> None:
    check_choice("the I/O mode", mode, MODES)


def decoder(
    mode: Mode,
    max_int_bits: int | None = MAX_INT_BITS,
    *,
    utf16: bool = False,
    telnet: bool = False,
) -> Decoder:
    """A new decoder for one stream. `max_int_bits` bounds the length of a token."""
    check_mode(mode)
    return ByteDecoder() if mode == "bytes" else TextDecoder(max_int_bits, utf16, telnet)


def encoder(mode: Mode) -> Callable[[int | str], bytes]:
    """The function from an output to its bytes. For `bytes` it may raise RunError."""
    check_mode(mode)
    return {"lines": _encode_line, "plain": _encode_plain, "bytes": _encode_byte}[mode]
