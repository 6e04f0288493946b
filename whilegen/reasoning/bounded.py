"""Bounded checks, for resumptions that have no syntax. They test, and prove nothing.

A generator cannot be forked, so each sequence of replies gets a fresh one, shortest first.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from operator import index
from typing import Literal

from ..errors import AssertionFailed, AssumptionFailed, DivisionByZero, InputError, ProtocolError
from ..semantics import Choose, Delay, HostCall, In, Out, Resumption, State
from ..semantics.stopping import count_argument
from .evidence import Outcome
from .explain import SIDES, counted, doing, listed
from .observation import differences, observed_names

_VALUES = (0, 1, -1, 2)
_Heard = In | Out | Choose | HostCall


@dataclass(frozen=True)
class Bounds:
    """Each input is one of `values`. A run is followed for `max_replies` inputs and choices, for
    `max_events` events, and for `max_delays` silent steps in a row."""

    values: tuple[int, ...]
    max_replies: int
    max_events: int
    max_delays: int


@dataclass(frozen=True)
class BoundedResult:
    """What a bounded check saw. It is true only when `answer` is "passed".

    "passed" says that nothing was wrong within the bounds. "differ" is a real difference. "silent"
    is a resumption that stayed silent past `max_delays`, and might yet have spoken. For those two,
    `replies` leads to `outcomes`, one for each resumption, in which None stands for silence.
    """

    answer: Literal["passed", "differ", "silent"]
    bounds: Bounds
    runs: int
    replies: tuple[int, ...] = ()
    outcomes: tuple[Outcome | None, ...] = ()

    def __bool__(self) -> bool:
        return self.answer == "passed"

    def __str__(self) -> str:
        bounds = self.bounds
        if self:
            return (
                f"bounded check passed, which is no proof: {counted(self.runs, 'run')}, with up to "
                f"{bounds.max_replies:,} replies from {{{listed(bounds.values)}}}, "
                f"{counted(bounds.max_events, 'event')} and {bounds.max_delays:,} delays in a row"
            )
        silence = f"is still silent after {counted(bounds.max_delays, 'delay')}"
        deeds = [
            silence if it is None else f"ends in {it!r}" if isinstance(it, State) else doing(it)
            for it in self.outcomes
        ]
        who = SIDES if len(deeds) == 2 else ("it",)
        what = " and ".join(f"{subject} {deed}" for subject, deed in zip(who, deeds, strict=True))
        return f"bounded check failed: given {listed(self.replies) or 'nothing'}, {what}"


def bounded_responsive(
    make: Callable[[], Resumption],
    values: Iterable[int] = _VALUES,
    *,
    max_replies: int = 4,
    max_events: int = 100,
    max_delays: int = 10_000,
) -> BoundedResult:
    """Test that the resumption that `make()` returns keeps coming to input, output or its end.

    A choice counts as a delay; past `max_replies`, the last choice is made again. `make` is called
    once for each run, and must behave alike each time. A host call is answered like an input. A
    DivisionByZero or an AssertionFailed is an end, a run that fails an assumption does not count,
    and any other exception escapes.
    """
    return _explore([make], _bounds(values, max_replies, max_events, max_delays), None)


def bounded_bisimilar(
    left: Callable[[], Resumption],
    right: Callable[[], Resumption],
    values: Iterable[int] = _VALUES,
    *,
    observe: Iterable[str] | None = None,
    max_replies: int = 4,
    max_events: int = 100,
    max_delays: int = 10_000,
) -> BoundedResult:
    """Test that `left()` and `right()` agree but for delays. Two that both fall silent agree.

    `observe` is as for `bisimilar`, and the rest as for `bounded_responsive`.
    """
    bounds = _bounds(values, max_replies, max_events, max_delays)
    return _explore([left, right], bounds, observed_names(observe))


def _bounds(values: Iterable[int], max_replies: int, max_events: int, max_delays: int) -> Bounds:
    try:
        distinct = tuple(dict.fromkeys(map(index, values)))
    except TypeError:
        distinct = ()
    if not distinct:
        raise InputError("values must be one or more integers")
    return Bounds(
        distinct,
        count_argument("max_replies", max_replies, 0),
        count_argument("max_events", max_events, 1),
        count_argument("max_delays", max_delays, 0),
    )


class _Run:
    def __init__(self, resumption: Resumption, max_delays: int) -> None:
        self._resumption, self._max_delays = resumption, max_delays
        self.silence = 0

    def next_outcome(self, reply: int | None) -> Outcome | None:
        try:
            while self.silence <= self._max_delays:
                event, reply = self._resumption.send(reply), None
                if isinstance(event, _Heard):
                    return event
                if not isinstance(event, Delay):
                    found = type(event).__name__
                    raise ProtocolError(
                        f"a resumption yields In, Out, Delay, Choose or HostCall, not {found}"
                    )
                self.silence += max(1, event.steps)
        except StopIteration as end:
            return State(end.value)
        except (DivisionByZero, AssertionFailed) as failure:
            return failure
        return None


def _start(make: Callable[[], Resumption]) -> Resumption:
    resumption = make() if callable(make) else None
    if not isinstance(resumption, Generator):
        raise ProtocolError(
            "expected a function that returns a new resumption each time it is called",
            hint="pass echo, not echo(); or lambda: small_step(program)",
        )
    return resumption


def _explore(
    makers: Sequence[Callable[[], Resumption]], bounds: Bounds, observed: list[str] | None
) -> BoundedResult:
    scripts: deque[tuple[int, ...]] = deque([()])
    count = 0
    suspicious = None
    while scripts:
        script = scripts.popleft()
        count += 1
        outcomes: tuple[Outcome | None, ...] = ()
        with suppress(AssumptionFailed), ExitStack() as cleanup:
            started = [cleanup.enter_context(closing(_start(make))) for make in makers]
            runs = [_Run(resumption, bounds.max_delays) for resumption in started]
            outcomes = _follow(runs, iter(script), len(script) == bounds.max_replies, bounds)
        if not outcomes:
            continue
        if outcomes.count(None) == 1:  # Look on: a real difference says more.
            if suspicious is None:
                suspicious = BoundedResult("silent", bounds, count, script, outcomes)
            if len(runs) == 1:
                break
        elif differences(outcomes, observed) is not None:
            return BoundedResult("differ", bounds, count, script, outcomes)
        elif isinstance(outcomes[0], In | Choose | HostCall) and len(script) < bounds.max_replies:
            replies = (0, 1) if isinstance(outcomes[0], Choose) else bounds.values
            scripts += [(*script, reply) for reply in replies]
    return BoundedResult("passed", bounds, count) if suspicious is None else suspicious


def _follow(
    runs: list[_Run], script: Iterator[int], last: bool, bounds: Bounds
) -> tuple[Outcome | None, ...]:
    """What the runs do when they differ, end, fall silent or outrun the script. Empty if none."""
    reply, events, habit = None, 0, 0
    while True:
        outcomes = tuple(run.next_outcome(reply) for run in runs)
        event = outcomes[0]
        if not isinstance(event, _Heard) or differences(outcomes, ()) is not None:
            return outcomes
        if isinstance(event, Choose) and len(runs) == 1:
            runs[0].silence += 1
            reply = next(script, habit if last else None)
            habit = reply or 0
        else:
            events += 1
            if events == bounds.max_events:
                return ()
            for run in runs:
                run.silence = 0
            reply = None if isinstance(event, Out) else next(script, None)
        if reply is None and not isinstance(event, Out):
            return outcomes
