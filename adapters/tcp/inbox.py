"""Input on its way from a client to a run, decoded a piece at a time."""

from __future__ import annotations

from collections.abc import Iterator

from whilegen import Batch

from .. import wire

# Input is decoded this many bytes at a time, which takes a slice or two even if all of it is bad.
_PIECE = wire.QUICK_BYTES
QUICK_DIGITS = 20_000  # Converting a longer token takes many slices.
_NO_ITEMS: Iterator[wire.Item] = iter(())


class Inbox:
    """`items` come first, and then whatever is in the bytes that are `unread`."""

    __slots__ = ("decoder", "ended", "items", "token_bytes", "unread")

    def __init__(self, mode: wire.Mode, max_int_bits: int | None) -> None:
        self.decoder = wire.decoder(mode, max_int_bits, telnet=True)
        self.items, self.unread, self.ended = _NO_ITEMS, b"", False
        self.token_bytes = 0  # Decoded since the last item.

    def clear(self) -> None:
        self.items, self.unread = _NO_ITEMS, b""

    def offer_to(self, batch: Batch) -> bool:
        """Decode nearly all at once, which is possible if it is plain numbers."""
        items, self.unread = self.decoder.feed_plain(self.unread, batch)
        if items:
            self.items, self.token_bytes = batch.offer(items), 0
        return bool(items)

    def decode(self) -> None:
        piece, rest = self.unread, b""
        if len(piece) > _PIECE:  # Whole lines decode fastest.
            cut = piece.rfind(b"\n", 0, _PIECE) + 1 or _PIECE
            piece, rest = piece[:cut], piece[cut:]
        items = self.decoder.feed(piece)
        self.items, self.unread = iter(items), rest
        self.token_bytes = 0 if items else self.token_bytes + len(piece)
