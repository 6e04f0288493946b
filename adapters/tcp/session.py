"""One run between a client's bytes and ours, with no I/O of its own.

`advance` returns after about a slice of time, whatever the resumption does. Long outputs are
encoded on the clock, so that bounds their size as well. Input is asked for only when all that came
before is used up. So a driver that sends the output before it advances again holds bounded memory.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from enum import Enum, auto
from functools import partial
from time import monotonic

from whilegen import Choose, Delay, Event, In, Out, Resumption, WhileError

from .. import wire
from ..driving import check_resumption, choice_source, not_an_event
from ..empty_cells import EmptyCell
from ..turns import SLICE_SECONDS
from .limits import Limits
from .outbox import Outbox

# Input is decoded this many bytes at a time, which takes a slice or two even if all of it is bad.
_PIECE = wire.QUICK_BYTES
# Converting a longer integer, to or from decimal, takes many slices.
_QUICK_BITS = 2**16
_QUICK_DIGITS = 20_000
# The clock costs as much as an event. It is read after each round of input, delay and output, but
# while these prove quick and their delays short, only after each stride of them.
_ROUND, _STRIDE = range(1), range(10)
_QUICK_SECONDS = 0.00005
_QUICK_STEPS = 100
_ONE_DIGIT = 2**30 - 1  # CPython compares such integers three times faster than longer ones.

_NO_ITEMS: Iterator[wire.Item] = iter(())
_NO_EVENT = Delay(0)


class Need(Enum):
    """What a session wants before it is advanced again."""

    INPUT = auto()
    TURN = auto()
    CHORE = auto()  # That `chore` be called, away from the event loop.
    NOTHING = auto()  # The run is over, and `outcome` says how.


NEED_INPUT = Need.INPUT  # Looking a member up is slow, and each exchange wants this one.


class LimitReached(WhileError):
    """The server ends this run, for the reason that the client is told."""


class Session:
    """Makes its resumption at the first `advance`, so that a factory fails as a run does."""

    chore: Callable[[], None]

    def __init__(
        self, factory: Callable[[], Resumption], mode: wire.Mode, limits: Limits, seed: int | None
    ) -> None:
        self.outbox = Outbox(mode)
        self.steps = 0
        self.bad_tokens = 0
        self.empty_cell: EmptyCell | None = None  # The first that the run has read past.
        self.outcome = ""
        self.silent_seconds = 0.0  # Of its own turns, since the last input or output.
        self._factory = factory
        self._limits = limits
        self._resumption: Resumption | None = None
        self._event: Event = _NO_EVENT  # Yielded, and not yet taken.
        self._sides = choice_source(None, seed)
        self._decoder = wire.decoder(mode, limits.max_int_bits, telnet=True)
        self._unread = b""
        self._ended = False
        self._items = _NO_ITEMS
        self._token_bytes = 0  # Decoded since the last item.

    def feed(self, data: bytes, ended: bool) -> None:
        """For a session that has used up its input."""
        self._unread, self._ended = data, ended
        if self._token_bytes <= _QUICK_DIGITS:
            self._decode()

    def close(self) -> None:
        self._unread, self._items = b"", _NO_ITEMS
        if self._resumption is not None:
            self._resumption.close()

    def advance(self) -> Need:
        """Run for a slice. Whatever the resumption raises escapes, and so does LimitReached."""
        started = before = monotonic()
        due = started + SLICE_SECONDS
        send, outbox = (self._resumption or self._start()).send, self.outbox
        small, least, most = outbox.small, outbox.least, outbox.most
        short = most if most < _ONE_DIGIT else _ONE_DIGIT
        event, items, rounds = self._event, self._items, _ROUND
        steps, has_read = 0, False
        try:
            while True:
                for _ in rounds:
                    if type(event) is In:
                        item = next(items, None)
                        if type(item) is int:
                            has_read = True
                        elif item is None and not self._unread and not self._ended:
                            return NEED_INPUT
                        else:
                            answer = self._next_input(item, due)
                            if isinstance(answer, Need):
                                return answer
                            item, items = answer, self._items
                            has_read = has_read or item != self._decoder.at_end
                        steps += 1
                        event = send(item)
                    if type(event) is Delay:
                        delay = event.steps
                        steps += delay
                        if delay > _QUICK_STEPS:
                            event = _NO_EVENT
                            break
                        event = send(None)
                    if type(event) is Out:
                        steps += 1
                        value = event.value
                        if type(value) is int and (0 <= value <= short or least <= value <= most):
                            small.append(value)
                            event = send(None)
                            continue
                        if isinstance(value, int) and value.bit_length() > _QUICK_BITS:
                            self.chore, event = partial(outbox.put, value), _NO_EVENT
                            return Need.CHORE
                        outbox.put(value)
                        event = send(None)
                        break
                    if type(event) is Choose:
                        steps += 1
                        event = send(next(self._sides))
                    elif type(event) is Delay:
                        break
                    elif type(event) is not In:
                        raise not_an_event(event)
                self.steps += steps
                steps = 0  # A count below 256 is added to without allocating.
                now = monotonic()
                took, before = now - before, now
                if now + took >= due:
                    if not (has_read or outbox):
                        self._charge(now - started)
                    return Need.TURN
                rounds = _STRIDE if took < _QUICK_SECONDS else _ROUND
        except StopIteration:
            self.outcome = "returned"
            return Need.NOTHING
        finally:
            self._event = event
            self.steps += steps
            if has_read or outbox:
                self.silent_seconds = 0.0

    def _start(self) -> Resumption:
        resumption = self._factory()
        check_resumption(resumption)
        self._resumption = resumption
        return resumption

    def _charge(self, seconds: float) -> None:
        allowed = self._limits.compute_timeout
        if allowed is not None and self.silent_seconds > allowed:
            raise LimitReached(f"computed for {allowed:g} s with no input or output, the limit")
        self.silent_seconds += seconds

    def _next_input(self, item: wire.Item | None, due: float) -> int | Need:
        """The slow way to the next value, from `item` on: past bad tokens, or by decoding more."""
        while True:
            if isinstance(item, EmptyCell):
                self.empty_cell = item
            elif item is not None:
                self.bad_tokens += 1
                self.outbox.complain(str(item))
            elif self._unread:
                if self._token_bytes > _QUICK_DIGITS and self._allows_slow_tokens():
                    self.chore = self._decode
                    return Need.CHORE
                self._decode()
            elif not self._ended:
                return NEED_INPUT
            elif last := self._decoder.finish():
                self._items = iter(last)
            elif self._decoder.at_end is not None:
                return self._decoder.at_end
            else:
                self.outcome = "input ended"
                return Need.NOTHING
            item = next(self._items, None)
            if type(item) is int:
                return item
            if item is None and self._unread and monotonic() >= due:
                return Need.TURN

    def _allows_slow_tokens(self) -> bool:
        bits = self._limits.max_int_bits
        return bits is None or bits > _QUICK_BITS

    def _decode(self) -> None:
        piece, rest = self._unread, b""
        if len(piece) > _PIECE:  # Whole lines decode fastest.
            cut = piece.rfind(b"\n", 0, _PIECE) + 1 or _PIECE
            piece, rest = piece[:cut], piece[cut:]
        items = self._decoder.feed(piece)
        self._items, self._unread = iter(items), rest
        self._token_bytes = 0 if items else self._token_bytes + len(piece)
