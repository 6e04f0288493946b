"""The checker of counterexamples: a run on the small-step interpreter, with nothing symbolic."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import count

from ...errors import DivisionByZero
from ...semantics import (
    Choose,
    ChooseConf,
    DelayConf,
    In,
    InConf,
    Out,
    OutConf,
    RetConf,
    State,
    evaluate,
    red,
)
from ...syntax import Assign, Repeat, Seq, Skip, Stmt, While
from ..budget import Budget, GaveUp
from ..evidence import Case, Counterexample, Hang, Outcome, Place
from ..observation import differences
from ..translation.questions import Question

_MAX_BITS = 2**18
_MAX_REMEMBERED = 2**18


class Suspicion:
    """That a program hangs: by coming into `recurrent`, a checked set, or to `loop` twice alike."""

    def __init__(self, side: int, loop: Place, recurrent: Sequence[Case] = ()) -> None:
        self.side, self._loop, self._recurrent = side, loop, tuple(recurrent)
        self._seen: dict[State, int] = {}

    def forget(self) -> None:
        self._seen.clear()

    def confirm(self, statement: Stmt | None, state: State, step: int) -> Hang | None:
        for case in self._recurrent:
            if _is_test_of(case.places[0], statement) and _holds(case, state):
                return Hang(case.places[0], state, recurrent=self._recurrent)
        if not self._recurrent and _is_test_of(self._loop, statement):
            if len(self._seen) > _MAX_REMEMBERED:
                self.forget()
            if self._seen.setdefault(state, step) != step:
                return Hang(self._loop, state, period=step - self._seen[state])
        return None


def _is_test_of(place: Place, statement: Stmt | None) -> bool:
    loop = place.statement.loop if isinstance(place.statement, Repeat) else place.statement
    return place.kind == "loop" and loop is statement


def _holds(case: Case, state: State) -> bool:
    try:
        return bool(evaluate(case.condition, state))
    except DivisionByZero:
        return False


def _next_statement(statement: Stmt) -> Stmt | None:
    pending = [statement]
    while pending:
        match part := pending.pop():
            case Seq(first, second):
                pending += (second, first)
            case Repeat(body, loop=loop):
                pending += (loop, body)
            case Skip():
                pass
            case _:
                return part
    return None


class _Run:
    """One program's run. It gives up after `patience` tests of loops."""

    def __init__(self, program: Stmt, state: State, patience: int, budget: Budget) -> None:
        self._rest, self._state, self._patience, self._budget = program, state, patience, budget
        self._steps = count()
        self._asking: InConf | ChooseConf | None = None
        self.statement: Stmt | None = None
        self.suspicion: Suspicion | None = None

    def next_outcome(self) -> Outcome:
        while True:
            step, self.statement = next(self._steps), _next_statement(self._rest)
            if step % 16 == 0:
                self._budget.check()
            if isinstance(self.statement, While):
                self._patience -= 1
                if self._patience < 0:
                    raise GaveUp("the run is longer than was claimed")
                hang = self.suspicion and self.suspicion.confirm(self.statement, self._state, step)
                if hang:
                    return hang
            try:
                configuration = red(self._rest, self._state)
            except DivisionByZero as failure:
                return failure
            match configuration:
                case DelayConf(rest, state):
                    self._rest, self._state = rest, state
                    changed = self.statement.name if isinstance(self.statement, Assign) else ""
                    if state[changed].bit_length() > _MAX_BITS:
                        raise GaveUp("the numbers grow too large")
                case OutConf(value, rest, _):
                    self._rest = rest
                    return Out(value)
                case RetConf(state):
                    return state
                case InConf() | ChooseConf():
                    self._asking = configuration
                    return In() if isinstance(configuration, InConf) else Choose()

    def answer(self, reply: int) -> None:
        if isinstance(self._asking, InConf):
            self._rest, self._state = self._asking.statement, self._asking.update(reply)
        elif self._asking:
            self._rest = self._asking.right if reply else self._asking.left


def replay(
    question: Question,
    state: State,
    replies: Iterable[int],
    patience: int,
    budget: Budget,
    suspicion: Suspicion | None = None,
) -> Counterexample | None:
    """Run the programs side by side. None means that they came to an end with nothing wrong.

    Raises GaveUp if the replies or the patience run out first.
    """
    runs = [_Run(program.statement, state, patience, budget) for program in question.programs]
    if suspicion:
        runs[suspicion.side].suspicion = suspicion
    supply = iter(replies)
    inputs: list[int] = []
    choices: list[int] = []
    for events in count():
        outcomes = tuple(run.next_outcome() for run in runs)
        # Only one program is under suspicion, so a hang is never matched by another.
        hangs = any(isinstance(outcome, Hang) for outcome in outcomes)
        differing = () if hangs else differences(outcomes, question.observed)
        if differing is not None:
            at = tuple(run.statement for run in runs)
            return Counterexample(state, (*inputs,), (*choices,), events, outcomes, at, differing)
        event = outcomes[0]
        if isinstance(event, State | DivisionByZero):
            break
        if isinstance(event, In | Choose):
            reply = _take(supply)
            if isinstance(event, In):
                inputs.append(reply)
            else:
                choices.append(int(reply != 0))
            for run in runs:
                run.answer(reply)
        if suspicion and not (isinstance(event, Choose) and "choice" in question.silent):
            suspicion.forget()
    return None


def _take(replies: Iterator[int]) -> int:
    for reply in replies:
        return reply
    raise GaveUp("the run needs more input than was claimed")
