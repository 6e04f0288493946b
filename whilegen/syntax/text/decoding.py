"""From a file as it was saved to a `Source`: size, encoding and line endings."""

from __future__ import annotations

import codecs
from typing import NamedTuple

from ...errors import ProgramTooLarge, WhileSyntaxError
from ..limits import MAX_SOURCE_BYTES
from ..source import Source, Span

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF8: "UTF-8",
    codecs.BOM_UTF32_LE: "UTF-32-LE",
    codecs.BOM_UTF32_BE: "UTF-32-BE",
    codecs.BOM_UTF16_LE: "UTF-16-LE",
    codecs.BOM_UTF16_BE: "UTF-16-BE",
}
_LINE_ENDINGS = ("\r\r\n", "\r\n", "\r", "\x85", "\u2028", "\u2029")
_DOS_END_OF_FILE = "\x1a"


GUESS_HINT = "save the file as UTF-8: until then, its other bytes are read as Windows-1252"


class Decoded(NamedTuple):
    source: Source
    is_guess: bool  # Some bytes were in no encoding of Unicode, and were read as Windows-1252.


def decode(content: str | bytes, filename: str) -> Decoded:
    """The text of a program, with plain line feeds and no byte-order mark."""
    if not isinstance(content, str | bytes | bytearray):
        hint = "to parse a file, pass its read_bytes()" if hasattr(content, "read_bytes") else None
        raise WhileSyntaxError(
            f"expected a program as str or bytes, found {type(content).__name__}", hint=hint
        )
    _check_size(len(content), filename)
    if not isinstance(content, str):
        text = _unicode(content, filename)
        return Decoded(_source(_guess(content) if text is None else text, filename), text is None)
    try:
        _check_size(len(content.encode()), filename)
    except UnicodeEncodeError as error:
        raise _invalid("Unicode", content[: error.start], filename) from None
    return Decoded(_source(content, filename), is_guess=False)


def _check_size(size: int, filename: str) -> None:
    if size > MAX_SOURCE_BYTES:
        raise ProgramTooLarge(
            f"{filename} is larger than the limit of {MAX_SOURCE_BYTES >> 20} MiB for a program"
        )


def _source(text: str, filename: str) -> Source:
    for ending in _LINE_ENDINGS:
        text = text.replace(ending, "\n")
    return Source(filename, text.removeprefix("\ufeff").removesuffix(_DOS_END_OF_FILE))


def _unicode(data: bytes, filename: str) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            try:
                return data.decode(encoding)
            except UnicodeDecodeError as error:
                raise _invalid(encoding, data[: error.start].decode(encoding), filename) from None
    for encoding in _likely_encodings(data):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            continue
    return None


def _guess(data: bytes) -> str:
    """UTF-8 with some stray bytes if it is mostly that, and otherwise all Windows-1252."""
    # Windows reads the five bytes that its code page leaves out as Latin-1 does; Python does not.
    page = {byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)}
    mixed = data.decode("UTF-8", "surrogateescape")  # A stray byte becomes 0xDC00 plus itself.
    valid = len(data.decode("UTF-8", "ignore"))
    strays, beyond_ascii = len(mixed) - valid, valid - len(data.decode("ascii", "ignore"))
    if strays <= beyond_ascii:
        return mixed.translate({0xDC00 + byte: char for byte, char in page.items()})
    return data.decode("latin-1").translate(page)


def _likely_encodings(data: bytes) -> list[str]:
    """In UTF-16 every ASCII character has a zero byte, and its side tells the byte order."""
    if 0 not in data:
        return ["UTF-8"]
    even, odd = data[::2].count(0), data[1::2].count(0)
    wide = "UTF-16-BE" if even > odd else "UTF-16-LE"
    return [wide, "UTF-8"] if abs(even - odd) > min(2, len(data) // 8) else ["UTF-8", wide]


def _invalid(encoding: str, valid_part: str, filename: str) -> WhileSyntaxError:
    source = _source(valid_part + "\ufffd", filename)
    span = Span(source, len(source.text) - 1, len(source.text))
    return WhileSyntaxError(f"the text is not valid {encoding}", span, "save the file as UTF-8")
