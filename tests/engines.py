"""Running a program on any engine, and recording all that can be seen of the run."""

from typing import NamedTuple

from whilegen import (
    Choose,
    Delay,
    HostCall,
    In,
    Machine,
    Out,
    OutOfSteps,
    RunError,
    big_step,
    limit,
    small_step,
    withdraw,
)

MACHINE_ENGINES = ["auto", "python", "native"]
REFERENCE_ENGINES = ["small-step", "big-step"]
ENGINES = [*REFERENCE_ENGINES, *MACHINE_ENGINES]


class Record(NamedTuple):
    events: list
    status: str
    steps: int
    state: dict
    error: tuple | None


def start(engine, program, state, max_steps):
    if engine in MACHINE_ENGINES:
        return Machine(program, state, engine).resume(max_steps)
    return limit((big_step if engine == "big-step" else small_step)(program, state), max_steps)


def add_event(events, kind, value):
    if kind == "delay" and events and events[-1][0] == "delay":
        events[-1][1] += value
    else:
        events.append([kind, value])


def record(
    resumption, inputs=(), choices=(), after_event=lambda event, steps: None, functions=None
):
    """Events as the conformance files write them, with delays in a row merged.

    A host call is `["host", [name, arguments, result]]`. One not in `functions` is left waiting.
    """
    events, steps, reply = [], 0, None
    answers = {In: ("in", iter(inputs)), Choose: ("choose", iter(choices))}
    try:
        while True:
            event, reply = resumption.send(reply), None
            if isinstance(event, Delay):
                assert event.steps >= 1
                add_event(events, "delay", event.steps)
                steps += event.steps
            elif isinstance(event, Out):
                assert type(event.value) in (int, str)
                add_event(events, "out", event.value)
                steps += 1
            after_event(event, steps)
            if isinstance(event, HostCall):
                assert all(type(argument) is int for argument in event.arguments)
                if event.name not in (functions or {}):
                    return Record(events, "waiting", steps, withdraw(resumption, event), None)
                reply = functions[event.name](*event.arguments)
                add_event(events, "host", [event.name, event.arguments, reply])
                steps += 1
            elif type(event) in answers:
                kind, supply = answers[type(event)]
                reply = next(supply, None)
                if reply is None:
                    return Record(events, "waiting", steps, withdraw(resumption, event), None)
                add_event(events, kind, reply)
                steps += 1
    except StopIteration as end:
        return Record(events, "returned", steps, end.value, None)
    except OutOfSteps as error:
        return Record(events, "paused", steps, error.state, None)
    except RunError as error:
        return Record(events, "failed", steps, error.state, (type(error), error.line, error.column))
