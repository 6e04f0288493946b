"""Output on its way to a client."""

from __future__ import annotations

from whilegen.syntax import printable

from .. import wire

# One `%` formats many small integers in a third of the time that the encoder takes for them.
_SMALL = {
    "lines": (b"%d\n", -(2**64), 2**64),
    "plain": (b"%d", -(2**64), 2**64),
    "bytes": (b"%c", 0, 255),
}
_LINE_FEED = 10
_ENOUGH_BYTES = 2**16


class Outbox:
    """An `int` from `least` to `most` may be appended to `small`, in place of a call to `put`."""

    __slots__ = ("_chunks", "_encode", "_format", "_last_taken", "least", "most", "small")

    def __init__(self, mode: wire.Mode) -> None:
        self._encode = wire.encoder(mode)
        self._format, self.least, self.most = _SMALL[mode]
        self.small: list[int] = []
        self._chunks: list[bytes] = []
        self._last_taken = _LINE_FEED

    def __len__(self) -> int:
        """About how many outputs it holds."""
        return len(self.small) + len(self._chunks)

    def put(self, value: int | str) -> None:
        """Raises RunError for a value that the mode cannot carry."""
        self._add(self._encode(value))

    def put_bytes(self, data: bytes) -> bool:
        """Add outputs that are already encoded. Returns whether it is time to send."""
        self._add(data)
        return sum(map(len, self._chunks)) >= _ENOUGH_BYTES

    def complain(self, problem: str) -> None:
        """Add an error, on a line of its own."""
        self._add(b"")
        last = self._chunks[-1][-1] if self._chunks else self._last_taken
        self._add(b"\n" * (last != _LINE_FEED) + f"error: {printable(problem)}\n".encode())

    def take(self) -> bytes:
        data = self._take_small()
        if self._chunks:
            data = b"".join(self._chunks) + data
            self._chunks.clear()
        if data:
            self._last_taken = data[-1]
        return data

    def _add(self, data: bytes) -> None:
        if self.small:
            self._chunks.append(self._take_small())
        if data:
            self._chunks.append(data)

    def _take_small(self) -> bytes:
        small = self.small
        data = self._format * len(small) % tuple(small)
        small.clear()
        return data
