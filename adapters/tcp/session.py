"""One run between a client's bytes and ours, with no I/O of its own.

`advance` returns within a slice of time and one event, whatever the resumption does. Outputs are
encoded on the clock, so that bounds their size as well. Input is asked for only when all that came
before is used up. So a driver that sends the output before it advances again holds bounded memory.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from enum import Enum, auto
from functools import partial
from time import monotonic

from whilegen import Choose, Delay, Event, In, Out, Resumption, WhileError
from whilegen.syntax import printable

from .. import wire
from ..driving import check_resumption, choice_source, not_an_event
from ..turns import SLICE_SECONDS
from .limits import Limits

# Input is decoded this many bytes at a time, which takes under a slice even if all of it is bad.
_PIECE = 1024
# Converting a longer integer, to or from decimal, takes many slices.
_QUICK_BITS = 2**16
_QUICK_DIGITS = 20_000
_NO_ITEMS: Iterator[wire.Item] = iter(())
_START = Delay(0)


class Need(Enum):
    """What a session wants before it is advanced again."""

    INPUT = auto()
    TURN = auto()
    CHORE = auto()  # That `chore` be called, away from the event loop.
    NOTHING = auto()  # The run is over, and `outcome` says how.


class LimitReached(WhileError):
    """The server ends this run, for the reason that the client is told."""


class Session:
    """Makes its resumption at the first `advance`, so that a factory fails as a run does."""

    __slots__ = (
        "_decoder",
        "_encode",
        "_ended",
        "_event",
        "_factory",
        "_items",
        "_limits",
        "_mid_line",
        "_output",
        "_resumption",
        "_sides",
        "_token_bytes",
        "_unread",
        "bad_tokens",
        "chore",
        "outcome",
        "silent_seconds",
        "steps",
    )
    chore: Callable[[], None]

    def __init__(
        self, factory: Callable[[], Resumption], mode: wire.Mode, limits: Limits, seed: int | None
    ) -> None:
        self.steps = 0
        self.bad_tokens = 0
        self.outcome = ""
        self.silent_seconds = 0.0  # Of its own turns, since the last input or output.
        self._factory = factory
        self._limits = limits
        self._resumption: Resumption | None = None
        self._event: Event = _START  # Yielded, and not yet taken.
        self._sides = choice_source(None, seed)
        self._decoder = wire.decoder(mode, limits.max_int_bits)
        self._encode = wire.encoder(mode)
        self._unread = b""
        self._ended = False
        self._items = _NO_ITEMS
        self._token_bytes = 0  # Decoded since the last item.
        self._output: list[bytes] = []
        self._mid_line = False

    def feed(self, data: bytes, ended: bool) -> None:
        self._unread += data
        self._ended = ended

    def take_output(self) -> bytes:
        data = b"".join(self._output)
        self._output.clear()
        if data:
            self._mid_line = data[-1] != 0x0A
            self.silent_seconds = 0.0
        return data

    def complain(self, problem: str) -> None:
        """Add an error, on a line of its own, to the output."""
        last = next(filter(None, reversed(self._output)), None)
        mid_line = self._mid_line if last is None else not last.endswith(b"\n")
        self._output.append(b"\n" * mid_line + f"error: {printable(problem)}\n".encode())

    def close(self) -> None:
        self._unread, self._items = b"", _NO_ITEMS
        if self._resumption is not None:
            self._resumption.close()

    def advance(self) -> Need:
        """Run for at most a slice. Whatever the resumption raises escapes, and LimitReached."""
        started = monotonic()
        due = started + SLICE_SECONDS
        if self._resumption is None:
            resumption = self._factory()
            check_resumption(resumption)
            self._resumption = resumption
        send, emit, encode = self._resumption.send, self._output.append, self._encode
        event, items, steps, has_read = self._event, self._items, self.steps, False
        try:
            while True:
                reply = None
                if type(event) is Delay:
                    steps += event.steps
                elif type(event) is In:
                    item = next(items, None)
                    if type(item) is int:
                        reply, has_read = item, True
                    else:
                        answer = self._next_input(item, due)
                        if isinstance(answer, Need):
                            return answer
                        reply, items = answer, self._items
                        has_read = has_read or answer != self._decoder.at_end
                    steps += 1
                elif type(event) is Out:
                    value = event.value
                    if isinstance(value, int) and value.bit_length() > _QUICK_BITS:
                        self.chore, event = partial(self._write, value), _START
                        steps += 1
                        return Need.CHORE
                    emit(encode(value))
                    steps += 1
                elif type(event) is Choose:
                    reply = next(self._sides)
                    steps += 1
                else:
                    raise not_an_event(event)
                event = send(reply)
                if monotonic() >= due:
                    self._charge(monotonic() - started)
                    return Need.TURN
        except StopIteration:
            self.outcome = "returned"
            return Need.NOTHING
        finally:
            self._event, self.steps = event, steps
            if has_read:
                self.silent_seconds = 0.0

    def _charge(self, seconds: float) -> None:
        allowed = self._limits.compute_timeout
        if allowed is not None and self.silent_seconds > allowed:
            raise LimitReached(f"computed for {allowed:g} s with no input or output, the limit")
        self.silent_seconds += seconds

    def _next_input(self, item: wire.Item | None, due: float) -> int | Need:
        """The slow way to the next value, from `item` on: past bad tokens, or by decoding more."""
        while not isinstance(item, int):
            if item is not None:
                self.bad_tokens += 1
                self.complain(str(item))
            elif self._unread:
                if self._token_bytes > _QUICK_DIGITS and self._allows_slow_tokens():
                    self.chore = self._decode
                    return Need.CHORE
                self._decode()
            elif not self._ended:
                return Need.INPUT
            elif last := self._decoder.finish():
                self._items = iter(last)
            elif self._decoder.at_end is not None:
                return self._decoder.at_end
            else:
                self.outcome = "input ended"
                return Need.NOTHING
            if monotonic() >= due:
                return Need.TURN
            item = next(self._items, None)
        return item

    def _allows_slow_tokens(self) -> bool:
        bits = self._limits.max_int_bits
        return bits is None or bits > _QUICK_BITS

    def _decode(self) -> None:
        piece, self._unread = self._unread[:_PIECE], self._unread[_PIECE:]
        items = self._decoder.feed(piece)
        self._items = iter(items)
        self._token_bytes = 0 if items else self._token_bytes + len(piece)

    def _write(self, value: int) -> None:
        self._output.append(self._encode(value))
