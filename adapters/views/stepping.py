"""A run, one step at a time, with all that is known about each step.

The machine decides whether a step is taken, with its limit on integers, and says which statement
takes it. `red` follows it, and gives the configuration after the step in constant time.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Literal, NamedTuple

from whilegen import InputError, Machine, OutOfSteps, RunError, State, WhileError, red
from whilegen.semantics import ChooseConf, DelayConf, InConf, OutConf
from whilegen.syntax import Assign, Choice, Input, Node, Stmt

from ..driving import as_input
from ..result import Status
from ..wording import exact_repr
from .labels import clip, head, line_of

_STATEMENT_CELLS = 200


class Step(NamedTuple):
    """One step, numbered from 1, and the configuration after it: `remaining` in `state`.

    `statement` is the text of what took the step, cut at 200 characters; of a loop or an `if`, the
    test. `value` is what was input or output, or the side chosen. `changed` holds the variable that
    got a new value, if one did. `line` is None in a program built without text.
    """

    number: int
    line: int | None
    statement: str
    event: Literal["delay", "in", "out", "choose"]
    value: int | str | None
    changed: Mapping[str, int]
    remaining: Stmt
    state: State

    def __repr__(self) -> str:
        return exact_repr(self)


def take_step(machine: Machine, reply: int | None = None) -> None:
    """Take one step, which `reply` answers if it is an input or a choice. May raise RunError."""
    run = machine.resume(1)
    next(run)
    if reply is not None:
        with suppress(StopIteration, OutOfSteps):
            run.send(reply)


class Stepping:
    """The steps of a new machine, taken as they are asked for.

    Once they are exhausted, `status` and `error` say why.
    """

    def __init__(
        self, machine: Machine, inputs: Iterator[int], sides: Iterator[int], max_steps: int | None
    ) -> None:
        self.machine = machine
        self.max_steps = max_steps
        self.status: Status = "paused"
        self.error: WhileError | None = None
        self._answers = {Input: map(as_input, inputs), Choice: sides}
        self._places: dict[int, tuple[int | None, str]] = {}

    def __iter__(self) -> Iterator[Step]:
        machine = self.machine
        remaining, state = machine.program, machine.state
        while (node := machine.statement) is not None:
            if machine.steps == self.max_steps:
                return
            answers = self._answers.get(type(node))
            try:
                reply = next(answers) if answers else None
                take_step(machine, reply)
            except StopIteration:
                self.status = "waiting"
                return
            except (InputError, RunError) as error:
                self.status, self.error = "failed", error
                return
            step = self._describe(node, reply, remaining, state)
            remaining, state = step.remaining, step.state
            yield step
        self.status = "returned"

    def _describe(self, node: Node, reply: int | None, before: Stmt, was: State) -> Step:
        event: Literal["delay", "in", "out", "choose"]
        value: int | str | None = reply
        match red(before, was):
            case DelayConf(remaining, state):
                event = "delay"
            case OutConf(value, remaining, state):
                event = "out"
            case InConf(remaining, update):
                event, state = "in", update(reply or 0)
            case ChooseConf(left, right, state):
                event, remaining = "choose", right if reply else left
        changed = {}
        if isinstance(node, Assign | Input) and state[node.name] != was[node.name]:
            changed[node.name] = state[node.name]
        if id(node) not in self._places:
            self._places[id(node)] = line_of(node), clip(head(node), _STATEMENT_CELLS)
        line, text = self._places[id(node)]
        return Step(self.machine.steps, line, text, event, value, changed, remaining, state)
