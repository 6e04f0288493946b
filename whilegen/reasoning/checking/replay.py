"""The checker of counterexamples: a run on the small-step interpreter, with nothing symbolic."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import count
from typing import assert_never

from ...errors import AssertionFailed, AssumptionFailed, DivisionByZero
from ...semantics import Choose, HostCall, In, Out, State, evaluate, red
from ...semantics.configurations import AskConf, ChooseConf, DelayConf, InConf, OutConf, RetConf
from ...semantics.larger.smallstep import local_variables, next_statement
from ...semantics.scope import Scope
from ...syntax import Binary, Cell, Expr, Input, Stmt, Var, walk
from ..budget import Budget, GaveUp
from ..evidence import Counterexample, Hang, Outcome
from ..logic.terms import ARRAY
from ..observation import differences
from ..translation.flow import Flow
from ..translation.questions import Question
from .hangs import Suspicion, holds

MAX_BITS = 2**18


class _Run:
    """One program's run. It gives up after `patience` steps."""

    def __init__(self, flow: Flow, state: State, patience: int, budget: Budget) -> None:
        self._rest, self._state, self._budget = flow.statement, state, budget
        self._steps, self._before = iter(range(patience)), flow.statement
        self._asking: InConf | ChooseConf | AskConf | None = None
        self._multiplies = any(type(it) is Binary and it.op == "*" for it in walk(flow.statement))
        self._assumed, self._due = flow.assumed, flow.assumed.get(None, [])
        self._reads: dict[int, list[Expr]] = {}

    @property
    def statement(self) -> Stmt | None:
        """The one that the last outcome came from."""
        return next_statement(self._before)

    def next_outcome(self, suspicion: Suspicion | None, events: int) -> Outcome | AssumptionFailed:
        due, self._due = self._due, []
        if not all(holds(test, self._state) for test in due):
            return AssumptionFailed("the precondition is false")
        for steps in self._steps:
            self._before = self._rest
            if steps % 16 == 0:
                self._budget.check()
            if suspicion and (hang := suspicion.confirm(self._rest, self._state, steps, events)):
                return hang
            if self._multiplies:
                self._check_sizes()
            try:
                step = red(self._rest, self._state)
            except (DivisionByZero, AssertionFailed, AssumptionFailed) as failure:
                failure.state = State({**self._state, **local_variables(self._rest)})
                return failure.with_traceback(None)
            match step:
                case DelayConf():
                    self._rest, self._state = step
                case OutConf():
                    self._rest = step.statement
                    return Out(step.value)
                case RetConf():
                    return step.state
                case InConf() | ChooseConf() | AskConf():
                    self._asking = step
                    if isinstance(step, AskConf):
                        return step.event
                    return In() if isinstance(step, InConf) else Choose()
                case _:
                    assert_never(step)
        raise GaveUp("the run is longer than was claimed")

    def answer(self, reply: int) -> None:
        if isinstance(self._asking, InConf):
            self._rest, self._state = self._asking.statement, self._asking.update(reply)
            if self._assumed and isinstance(statement := self.statement, Input):
                self._due = self._assumed.get(statement.name, [])
        elif isinstance(self._asking, AskConf):
            self._rest = self._asking.resume(reply)
        elif self._asking:
            self._rest = self._asking.right if reply else self._asking.left

    def _check_sizes(self) -> None:
        """A product of huge numbers cannot be stopped, so give up before a step reads one."""
        statement = next_statement(self._rest)
        if id(statement) not in self._reads:
            own = [it for it in (statement.fields() if statement else ()) if isinstance(it, Expr)]
            leaves = [it for part in own for it in walk(part) if isinstance(it, Var | Cell)]
            self._reads[id(statement)] = [leaf for leaf in leaves if not leaf.has_calls]
        scope = Scope(local_variables(self._rest), self._state)
        for leaf in self._reads[id(statement)]:
            with suppress(DivisionByZero):
                if evaluate(leaf, scope).bit_length() > MAX_BITS:
                    raise GaveUp("the numbers grow too large")


def replay(
    question: Question,
    state: State,
    replies: Iterable[int],
    patience: int,
    budget: Budget,
    suspicions: Mapping[int, Suspicion] = {},
) -> Counterexample | None:
    """Run the programs side by side. None means that they came to an end with nothing wrong.

    `suspicions` has at most one, for the program of that index. Raises GaveUp if the replies run
    out first, or a program takes more steps than `patience`.
    """
    runs = [_Run(program.flow, state, patience, budget) for program in question.programs]
    observed = [name.removeprefix(ARRAY) for name in question.observed]
    supply, heard = iter(replies), 0
    inputs: list[int] = []
    choices: list[int] = []
    for events in count():
        found = [run.next_outcome(suspicions.get(side), heard) for side, run in enumerate(runs)]
        outcomes = tuple(it for it in found if not isinstance(it, AssumptionFailed))
        if len(outcomes) < len(runs):
            break
        # Only one program is under suspicion, so a hang is never matched by another.
        wrong = any(isinstance(outcome, (Hang, *question.faults)) for outcome in outcomes)
        differing = () if wrong else differences(outcomes, observed)
        if differing is not None:
            at = tuple(run.statement for run in runs)
            return Counterexample(state, (*inputs,), (*choices,), events, outcomes, at, differing)
        event = outcomes[0]
        if isinstance(event, In | Choose | HostCall):
            reply = take(supply)
            if isinstance(event, Choose):
                choices.append(int(reply != 0))
            else:
                inputs.append(reply)
            for run in runs:
                run.answer(reply)
        elif not isinstance(event, Out):
            break
        heard += not (isinstance(event, Choose) and "choice" in question.silent)
    return None


def take(replies: Iterator[int]) -> int:
    for reply in replies:
        return reply
    raise GaveUp("the run needs more input than was claimed")
