"""A run, one step at a time, with all that is known about each step.

The machine decides whether a step is taken, with its limit on integers, and says which statement
takes it. `red` follows it, and gives the configuration after the step in constant time.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Literal, NamedTuple, TypeAlias

from whilegen import (
    Choose,
    Delay,
    Event,
    HostCall,
    In,
    Machine,
    OutOfSteps,
    ProtocolError,
    Resumption,
    State,
    WhileError,
    red,
)
from whilegen.semantics import (
    AskConf,
    ChooseConf,
    DelayConf,
    InConf,
    OutConf,
    differences,
    local_variables,
)
from whilegen.syntax import Node, Procedure, Program, Stmt, step_label, stepping_nodes

from ..driving import as_input
from ..functions import Functions, answer, check_functions
from ..result import Status
from ..wording import exact_repr
from .labels import clip, line_of

EventName: TypeAlias = Literal["delay", "in", "out", "choose", "host"]

_STATEMENT_CELLS = 200


class _Fields(NamedTuple):
    number: int
    line: int | None
    statement: str
    event: EventName
    value: int | str | None
    changed: Mapping[str, int]
    remaining: Stmt
    state: State


class Step(_Fields):
    """One step, numbered from 1, and the configuration after it: `remaining` in `state`.

    `statement` is the text of what took the step, cut at 200 characters; of a loop or an `if`, the
    test. `value` is what was input or output, the side chosen, or the host's answer to `call`.
    `changed` holds the variable or cell that got a new value, if one did. `line` is None in a
    program built without text.

    The step was taken `depth` calls deep, in `procedure`, whose `locals` are as it found them.
    """

    # Not among the tuple's fields, which callers unpack.
    call: HostCall | None = None
    depth = 0
    procedure: str | None = None
    locals: Mapping[str, int] = {}

    def __repr__(self) -> str:
        return exact_repr(self)


def next_event(run: Resumption) -> Event:
    """The first event that is a step. A long step may yield empty delays as it goes."""
    return next(event for event in run if not isinstance(event, Delay) or event.steps)


def take_step(machine: Machine, reply_to: Callable[[Event], int | None]) -> int | None:
    """Take one step, and give back the answer that it got. May raise RunError."""
    run = machine.resume(1)
    reply = reply_to(next_event(run))
    if reply is not None:
        with suppress(StopIteration, OutOfSteps):
            run.send(reply)
    return reply


class Replies:
    """Answers a run's events. Raises StopIteration once it cannot.

    Without `functions`, the answer to a host call is the next input.
    """

    def __init__(
        self, inputs: Iterator[int], sides: Iterator[int], functions: Functions | None = None
    ) -> None:
        check_functions(functions)
        self._inputs, self._sides, self._functions = inputs, sides, functions

    def __call__(self, event: Event) -> int | None:
        if isinstance(event, HostCall) and self._functions is not None:
            return answer(self._functions, event)
        if isinstance(event, In | HostCall):
            return as_input(next(self._inputs))
        return next(self._sides) if isinstance(event, Choose) else None


def procedures_of(program: Stmt) -> list[Procedure]:
    definitions = program.definitions if isinstance(program, Program) else ()
    return [it for it in definitions if isinstance(it, Procedure)]


class Stepping:
    """The steps of a new machine, taken as they are asked for.

    Once they are exhausted, `status` and `error` say why.
    """

    def __init__(self, machine: Machine, replies: Replies, max_steps: int | None) -> None:
        self.machine = machine
        self.max_steps = max_steps
        self.status: Status = "paused"
        self.error: WhileError | None = None
        self._replies = replies
        self._places: dict[int, tuple[int | None, str]] = {}
        self._owners = {
            id(node): procedure.name
            for procedure in procedures_of(machine.program)
            for node in stepping_nodes(procedure)
        }

    def __iter__(self) -> Iterator[Step]:
        machine = self.machine
        remaining, state = machine.program, machine.state
        while (node := machine.statement) is not None:
            if machine.steps == self.max_steps:
                return
            depth = machine.depth
            try:
                reply = take_step(machine, self._replies)
            except StopIteration:
                self.status = "waiting"
                return
            except WhileError as error:
                if isinstance(error, ProtocolError):
                    raise
                self.status, self.error = "failed", error
                return
            step = self._describe(node, depth, reply, remaining, state)
            remaining, state = step.remaining, step.state
            yield step
        self.status = "returned"

    def _describe(self, node: Node, depth: int, reply: int | None, left: Stmt, was: State) -> Step:
        event: EventName
        value: int | str | None = reply
        call = None
        match red(left, was):
            case DelayConf(remaining, state):
                event = "delay"
            case OutConf(value, remaining, state):
                event = "out"
            case InConf(remaining, update):
                event, state = "in", update(reply or 0)
            case ChooseConf(one, other, state):
                event, remaining = "choose", other if reply else one
            case AskConf(question, resume, state):
                call = question if isinstance(question, HostCall) else None
                event, remaining = "host" if call else "in", resume(reply or 0)
        changed = {name: state[name] for name in differences(was, state)}
        locals_ = local_variables(left) if depth else {}
        if depth and depth == self.machine.depth:
            changed.update(local_variables(remaining).items() - locals_.items())
        if id(node) not in self._places:
            self._places[id(node)] = line_of(node), clip(step_label(node), _STATEMENT_CELLS)
        line, text = self._places[id(node)]
        step = Step(self.machine.steps, line, text, event, value, changed, remaining, state)
        if depth or call:
            step.call, step.depth, step.locals = call, depth, locals_
            step.procedure = self._owners[id(node)] if depth else None
        return step
