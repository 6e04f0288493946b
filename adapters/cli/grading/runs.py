"""A program's run on one test, as the sequence of what can be seen of it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from time import monotonic
from typing import NamedTuple, TypeAlias

from whilegen import (
    AssertionFailed,
    AssumptionFailed,
    Choose,
    Delay,
    DivisionByZero,
    HostCall,
    In,
    Machine,
    Out,
    OutOfSteps,
    RunError,
    State,
)
from whilegen.syntax import Stmt

from ...driving import choice_source
from ...views.labels import clip, short_int, short_value
from ...wording import count

# An event, a failure that is the program's own, or the state at its end. As in the prover.
Sight: TypeAlias = In | Out | Choose | HostCall | RunError | State


class Limits(NamedTuple):
    max_steps: int
    timeout: float
    max_memory: int | None


class Unfinished(Exception):
    """A run has met a limit. The message says which."""


def watch(
    program: Stmt, state: dict[str, int], inputs: Sequence[int], limits: Limits
) -> Iterator[Sight]:
    """The last sight is an end, a failure, or a question for which no input is left.

    Host calls are answered from the inputs too, and every run is given the same choices.
    """
    values, sides, reply = iter(inputs), choice_source(None, seed=0), None
    deadline = monotonic() + limits.timeout
    try:
        events = Machine(program, state, max_memory=limits.max_memory).resume(limits.max_steps)
        while monotonic() < deadline:
            event, reply = events.send(reply), None
            if not isinstance(event, Delay):
                yield event
            if isinstance(event, Choose):
                reply = next(sides)
            elif isinstance(event, In | HostCall) and (reply := next(values, None)) is None:
                return
        raise Unfinished(f"still running after {limits.timeout:g} s")
    except StopIteration as end:
        yield end.value
    except (DivisionByZero, AssertionFailed, AssumptionFailed) as failure:
        yield failure
    except OutOfSteps:
        raise Unfinished(f"still running after {count(limits.max_steps, 'step')}") from None
    except RunError as error:
        raise Unfinished(error.message + _line(error)) from None


def doing(sight: object) -> str:
    """A sight as a verb."""
    match sight:
        case In():
            return "asks for input"
        case Choose():
            return "makes a choice"
        case Out(value):
            return f"outputs {short_value(value)}"
        case HostCall(name, arguments):
            return f"calls {clip(name + '(' + ', '.join(map(short_int, arguments)) + ')', 80)}"
        case DivisionByZero():
            return "divides by zero" + _line(sight)
        case RunError():
            return "fails an assertion" + _line(sight)
        case State():
            return "ends"
    return "hangs"


def _line(error: RunError) -> str:
    return f" (line {error.line})" if error.line else ""
