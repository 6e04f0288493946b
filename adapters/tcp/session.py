"""One run between a client's bytes and ours, with no I/O of its own.

`advance` returns after about a slice of time, whatever the resumption does. Long outputs are
encoded on the clock, so that bounds their size as well, and a batch has its capacity. Input is
asked for only when all that came before is used up. So a driver that sends the output before it
advances again holds bounded memory.
"""

from __future__ import annotations

from collections.abc import Awaitable, Callable
from enum import Enum, auto
from functools import partial
from time import monotonic

from whilegen import Batch, Choose, Delay, Event, HostCall, In, Out, Resumption, WhileError

from .. import wire
from ..driving import check_resumption, choice_source, not_an_event
from ..empty_cells import EmptyCell
from ..functions import Functions, abandon, begin, finish
from ..turns import SLICE_SECONDS
from .inbox import QUICK_DIGITS, Inbox
from .limits import Limits
from .outbox import Outbox

_QUICK_BITS = 2**16  # Converting a longer integer, to or from decimal, takes many slices.
# A connection gets a batch once so much has come at once, or is waiting to go.
_BULKY_BYTES, _BULKY_OUTPUTS = 640, 400
_BUSY_OUTPUTS = 4  # So does one that makes so many in a slice that it uses up.
_CAPACITY = {"lines": 2**14, "plain": 2**14, "bytes": 2**17}
# The clock costs as much as an event. It is read after each round of input, delay and output, but
# while these prove quick and their delays short, only after each stride of them.
_ROUND, _STRIDE = range(1), range(10)
_QUICK_SECONDS = 0.00005
_QUICK_STEPS = 100
_ONE_DIGIT = 2**30 - 1  # CPython compares such integers three times faster than longer ones.

_NO_EVENT = Delay(0)


class Need(Enum):
    """What a session wants before it is advanced again."""

    INPUT = auto()
    TURN = auto()
    SEND = auto()  # That its output be sent. Then it can use the rest of its turn.
    CHORE = auto()  # That `chore` be called, away from the event loop.
    HOST = auto()  # That `wait_for_host` be awaited.
    NOTHING = auto()  # The run is over, and `outcome` says how.


NEED_INPUT, NEED_SEND = Need.INPUT, Need.SEND  # Looking a member up is slow, for each exchange.


class LimitReached(WhileError):
    """The server ends this run, for the reason that the client is told."""


class Session:
    """Makes its resumption at the first `advance`, so that a factory fails as a run does."""

    __slots__ = (
        "_answer",
        "_batch",
        "_event",
        "_factory",
        "_functions",
        "_inbox",
        "_is_light",
        "_limits",
        "_mode",
        "_pending",
        "_resumption",
        "_sides",
        "bad_tokens",
        "chore",
        "empty_cell",
        "host_function",
        "outbox",
        "outcome",
        "silent_seconds",
        "steps",
    )
    chore: Callable[[], None]

    def __init__(
        self,
        factory: Callable[[], Resumption],
        mode: wire.Mode,
        limits: Limits,
        seed: int | None,
        functions: Functions | None,
    ) -> None:
        self.outbox = Outbox(mode)
        self.steps = 0
        self.bad_tokens = 0
        self.empty_cell: EmptyCell | None = None  # The first that the run has read past.
        self.outcome = self.host_function = ""  # The latter is the last one called.
        self.silent_seconds = 0.0  # Of its own turns, since the last input or output.
        self._factory = factory
        self._limits = limits
        self._resumption: Resumption | None = None
        self._event: Event = _NO_EVENT  # Yielded, and not yet taken.
        self._sides = choice_source(None, seed)
        self._inbox = Inbox(mode, limits.max_int_bits)
        self._mode, self._functions = mode, functions
        self._is_light = True
        self._batch: Batch | None = None
        self._pending: tuple[HostCall, Awaitable[object]] | None = None
        self._answer: int | None = None

    def feed(self, data: bytes, ended: bool) -> None:
        """For a session that has used up its input."""
        inbox = self._inbox
        inbox.unread, inbox.ended = data, ended
        if len(data) > _BULKY_BYTES and (batch := self._attach()) and inbox.offer_to(batch):
            return
        if inbox.token_bytes <= QUICK_DIGITS:
            inbox.decode()

    def close(self) -> None:
        self._inbox.clear()
        self._batch = None
        if self._pending is not None:
            abandon(self._pending[1])
        if self._resumption is not None:
            self._resumption.close()

    async def wait_for_host(self) -> None:
        """Raises HostCallFailed."""
        if self._pending is not None:
            pending, self._pending = self._pending, None
            self._answer = await finish(*pending)

    def advance(self, started: float) -> Need:
        """Run for the slice that began at `started`. What the resumption raises escapes, and so
        does LimitReached."""
        before, due = monotonic(), started + SLICE_SECONDS
        send, outbox = (self._resumption or self._start()).send, self.outbox
        small, least, most = outbox.small, outbox.least, outbox.most
        short = most if most < _ONE_DIGIT else _ONE_DIGIT
        inbox, batch = self._inbox, self._batch
        event, items, rounds = self._event, inbox.items, _ROUND
        at_hand = 0 if batch is None else batch.at_hand
        steps, has_read = 0, False
        try:
            while True:
                for _ in rounds:
                    if type(event) is In:
                        item = next(items, None)
                        if type(item) is int:
                            has_read = True
                        elif item is None and not inbox.unread and not inbox.ended:
                            return NEED_INPUT
                        else:
                            answer = self._next_input(item, due)
                            if isinstance(answer, Need):
                                return answer
                            item, items = answer, inbox.items
                            has_read = has_read or item != inbox.decoder.at_end
                        steps += 1
                        event = send(item)
                    if type(event) is Delay:
                        delay = event.steps
                        steps += delay
                        if batch is not None and delay:
                            has_read = has_read or batch.at_hand != at_hand
                            if (data := batch.take_bytes()) and outbox.put_bytes(data):
                                event = _NO_EVENT
                                return Need.SEND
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
                    elif type(event) is HostCall:
                        if (reply := self._call_host(event)) is None:
                            if not (has_read or outbox):
                                self._charge(monotonic() - started)
                            return Need.HOST
                        steps += 1
                        event = send(reply)
                        break
                    elif type(event) is not In:
                        raise not_an_event(event)
                self.steps += steps
                steps = 0  # A count below 256 is added to without allocating.
                if self._is_light and len(outbox) >= _BULKY_OUTPUTS:
                    batch = self._attach()
                now = monotonic()
                took, before = now - before, now
                if now + took >= due:
                    if not (has_read or outbox):
                        self._charge(now - started)
                    elif len(outbox) >= _BUSY_OUTPUTS:
                        self._attach()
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
        inbox = self._inbox
        while True:
            if isinstance(item, EmptyCell):
                self.empty_cell = item
            elif item is not None:
                self.bad_tokens += 1
                self.outbox.complain(str(item))
            elif inbox.unread:
                if inbox.token_bytes > QUICK_DIGITS and self._allows_slow_tokens():
                    self.chore = inbox.decode
                    return Need.CHORE
                inbox.decode()
            elif not inbox.ended:
                return NEED_INPUT
            elif last := inbox.decoder.finish():
                inbox.items = iter(last)
            elif inbox.decoder.at_end is not None:
                return inbox.decoder.at_end
            else:
                self.outcome = "input ended"
                return Need.NOTHING
            item = next(inbox.items, None)
            if type(item) is int:
                return item
            if item is None and inbox.unread and monotonic() >= due:
                return Need.TURN

    def _allows_slow_tokens(self) -> bool:
        bits = self._limits.max_int_bits
        return bits is None or bits > _QUICK_BITS

    def _attach(self) -> Batch | None:
        """The batch, which a resumption is offered once."""
        if self._is_light and self._resumption is not None:
            batch, self._is_light = Batch(self._mode, _CAPACITY[self._mode]), False
            self._batch = batch if batch.attach(self._resumption) else None
        return self._batch

    def _call_host(self, call: HostCall) -> int | None:
        """The answer, or None if `wait_for_host` must get it."""
        if self._answer is not None:
            answer, self._answer = self._answer, None
            return answer
        self.host_function = call.name
        result = begin(self._functions, call)
        if isinstance(result, int):
            return result
        self._pending = (call, result)
        return None
