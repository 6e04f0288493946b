"""Moves a timeline to its next stop, or back to its last."""

from __future__ import annotations

from time import monotonic

from whilegen import Delay, Event, Out

from ..views.labels import line_of
from .stops import Stops
from .timeline import Stop, Timeline
from .traps import Traps

# Arming copies the program and the arrays, and may compile. So a search first looks at each step
# for this long, and again after each trap that fired for nothing.
WALK_SECONDS = 0.01

_FIRST_WINDOW = 64  # Steps.


def run_on(timeline: Timeline, stops: Stops, until: int | None = None) -> Stop:
    """Take a step, and more until there is a reason to stop or step `until` is taken."""
    if not stops:
        while (end := timeline.advance(None)) == "arrived":
            pass
        return end
    stops.begin(timeline.machine)
    seconds = WALK_SECONDS
    while (stop := _walk(timeline, stops, until, seconds)) is None:
        started = monotonic()
        program, traps = timeline.machine.program, stops.traps(timeline.machine)
        armed = traps and traps.armed()
        if traps and armed:
            timeline.machine = timeline.machine.fork(program=armed)
        seconds = max(WALK_SECONDS, 4 * (monotonic() - started))
        if traps and armed:
            try:
                stop = _to_a_trap(timeline, traps, until)
            finally:
                timeline.machine = timeline.machine.fork(program=program)
            if stop := _outcome(timeline, stops, stop, until):
                break
    return stop


def _to_a_trap(timeline: Timeline, traps: Traps, until: int | None) -> Stop:
    def is_on_a_trapped_line(event: Event) -> bool:
        node = None if isinstance(event, Delay | Out) else timeline.machine.statement
        return node is not None and line_of(node) in traps.lines

    stop = timeline.advance(until, is_on_a_trapped_line)
    # A refused answer is gone, and a host function must not be called twice.
    if stop != "failed" or timeline.question:
        return stop
    timeline.error = None  # If it was no trap's, it comes again, in the program's own words.
    return "arrived"


def _walk(timeline: Timeline, stops: Stops, until: int | None, seconds: float) -> Stop | None:
    """Look at every step for so long. None if the run can go on."""
    deadline, found = monotonic() + seconds, None

    def is_far_enough(event: Event) -> bool:
        nonlocal found
        if not isinstance(event, Delay | Out) or timeline.is_edited(timeline.machine.steps):
            return True
        found = stops.reason(timeline.machine)
        return bool(found) or monotonic() >= deadline

    while True:
        # No event comes between an answer and the step after it, so such a step is taken alone.
        stop = timeline.advance(timeline.machine.steps + 1)
        if (outcome := _outcome(timeline, stops, stop, until)) or monotonic() >= deadline:
            return outcome
        stop = timeline.advance(until, is_far_enough, quantum=1)
        if outcome := found or _outcome(timeline, stops, stop, until):
            return outcome


def _outcome(timeline: Timeline, stops: Stops, stop: Stop, until: int | None) -> Stop | None:
    machine = timeline.machine
    if machine.statement is None:
        return "returned"
    if reason := stops.reason(machine):
        timeline.error = None  # The step that fails is yet to be tried.
        return reason
    return stop if stop != "arrived" or machine.steps == until else None


def run_back(timeline: Timeline, stops: Stops) -> Stop:
    """Go to the last step before this one at which `run_on` would stop, or else to the start.

    Ever longer stretches of the past are replayed until one has a stop, and that one is halved.
    """
    latest, window, found = timeline.machine.steps - 1, _FIRST_WINDOW, 0
    while stops and latest > found:
        start = (found + latest) // 2 if found else max(0, latest - window)
        if (stop := _replay(timeline, stops, start, latest)) == "interrupted":
            return stop
        if stop == "arrived":
            latest, window = start, window * 4
        else:
            found = timeline.machine.steps
    return _replay(timeline, stops, found - 1, found) if found else timeline.go_to(0)


def _replay(timeline: Timeline, stops: Stops, start: int, end: int) -> Stop:
    stop = timeline.go_to(start)
    return run_on(timeline, stops, end) if stop == "arrived" else stop
