"""`replay` for `verify`, on the machine: a failure may lie millions of steps into a run."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import closing

from ...errors import AssertionFailed, AssumptionFailed, DivisionByZero, WhileError
from ...machine import Machine
from ...semantics import Choose, Delay, Out, State
from ...syntax import Stmt
from ..budget import Budget, GaveUp
from ..evidence import Counterexample
from ..translation.questions import Question
from .replay import MAX_BITS, take

_MAX_MEMORY = 2**26


def suits_machine(question: Question) -> bool:
    """The machine cannot stop to test a precondition, nor watch for a hang."""
    return bool(question.faults) and not question.programs[0].flow.assumed


def replay_on_machine(
    question: Question, state: State, replies: Iterable[int], budget: Budget
) -> Counterexample | None:
    """None means that the run came to an end with nothing wrong. Raises GaveUp at any limit."""
    program, supply = question.programs[0].flow.statement, iter(replies)
    inputs: list[int] = []
    choices: list[int] = []
    events, reply = 0, None
    try:
        machine = Machine(program, state, max_int_bits=MAX_BITS, max_memory=_MAX_MEMORY)
        with closing(machine.resume()) as run:
            while True:
                budget.check()
                event, reply = run.send(reply), None
                events += not isinstance(event, Delay)
                if isinstance(event, Choose):
                    choices.append(reply := int(take(supply) != 0))
                elif not isinstance(event, Delay | Out):
                    inputs.append(reply := take(supply))
    except (StopIteration, AssumptionFailed):
        return None
    except (AssertionFailed, DivisionByZero) as failure:
        local = machine.frames[-1].locals if machine.depth else {}
        failure.state = State({**machine.state, **local})
        at = machine.statement if isinstance(machine.statement, Stmt) else None
        outcomes = (failure.with_traceback(None),)
        return Counterexample(state, (*inputs,), (*choices,), events, outcomes, (at,))
    except WhileError as error:
        raise GaveUp(error.message) from None
