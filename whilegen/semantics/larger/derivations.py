"""The derivation tree of a run: the big-step interpreter, with each use of a rule written down.

A rule is named after its statement's class, so a new statement needs nothing here.
"""

from __future__ import annotations

from collections.abc import Generator, Mapping
from typing import Any, NamedTuple

from ...syntax.nodes import Call, Expr, Loop, Node, Program, Repeat, Stmt, as_program
from ..events import Choose, Event, HostCall
from ..scope import Scope
from ..state import State, StateLike, as_state
from ..stopping import count_argument, within_stack
from .bigstep import Ending, Evaluation, Steps
from .operands import Operator


class Moment(NamedTuple):
    """A run after so many `steps`: its globals, and the locals of the call under way."""

    steps: int
    state: State
    locals: Mapping[str, int]


class Judgement(NamedTuple):
    """By `rule`, from the `premises`: `subject` takes the run from `before` to `after`.

    The subject is a statement or a call. `ending` is None, the name of the jump that leaves it, or
    the value that is returned. `elided` counts the rounds of a loop that are left out before its
    one premise, or the steps of a call that is given no premises.
    """

    rule: str
    subject: Node
    before: Moment
    after: Moment
    ending: str | int | None
    premises: tuple[Judgement, ...]
    elided: int = 0


def derivation(
    program: Stmt, state: StateLike | None = None, *, rounds: int = 2, depth: int = 3
) -> Generator[Event, int | None, Judgement]:
    """Yields the events of `big_step`, and returns the root of the run's derivation tree.

    The tree has the first `rounds` rounds of each loop and its last test, and the bodies of calls
    up to `depth` deep. The rest is never kept.
    """
    bounds = count_argument("rounds", rounds, 0), count_argument("depth", depth, 0)
    return within_stack(_Recording(as_program(program), as_state(state), *bounds).derivation())


class _Draft:
    """A judgement whose subject is under way. That of a loop is of the round under way."""

    def __init__(self, subject: Node, before: Moment, *, is_round: bool = False) -> None:
        self.subject, self.before, self.is_round = subject, before, is_round
        self.premises: list[Judgement] = []
        self.case = ""  # Which of its subject's rules applies, if there are several.
        self.is_elided = False
        self.earlier: list[Judgement] = []  # Rounds, each still without the next as a premise.

    def next_round(self, now: Moment, most: int) -> None:
        if len(self.earlier) < most:
            self.earlier.append(self._judgement(now, None))
        elif len(self.earlier) == most:
            self.earlier.append(self._judgement(now, None)._replace(premises=(), elided=1))
        else:
            self.earlier[-1] = self.earlier[-1]._replace(elided=self.earlier[-1].elided + 1)
        self.before, self.premises, self.case = now, [], ""

    def concluded(self, after: Moment, ending: str | int | None) -> Judgement:
        is_bare_loop = isinstance(self.subject, Loop) and len(self.premises) == 1
        if is_bare_loop and self.premises[0].subject is self.subject:
            return self.premises[0]  # It is nothing but its rounds.
        last = self._judgement(after, ending)
        if self.is_elided:
            return last._replace(premises=(), elided=after.steps - self.before.steps)
        for it in reversed(self.earlier):
            last = it._replace(after=after, ending=ending, premises=(*it.premises, last))
        return last

    def _judgement(self, after: Moment, ending: str | int | None) -> Judgement:
        rule = "-".join(filter(None, [type(self.subject).__name__.lower(), self.case]))
        return Judgement(rule, self.subject, self.before, after, ending, tuple(self.premises))


class _Recording(Evaluation):
    """Each method here does what the interpreter's does, between opening a draft and closing it."""

    def __init__(self, program: Stmt, state: State, rounds: int, depth: int) -> None:
        super().__init__(program, state)
        self._rounds, self._depth = rounds, depth
        self._steps = self._calls = 0
        self._drafts = [_Draft(program, self._now())]

    def derivation(self) -> Generator[Event, int | None, Judgement]:
        run, reply = self.resumption(), None
        while True:
            try:
                event = run.send(reply)
            except StopIteration:
                break
            reply = yield event
            self._steps += 1
            if isinstance(event, Choose):
                self._note_case("right" if reply else "left")
            elif isinstance(event, HostCall):
                self._note_case("host")
        while len(self._drafts) > 1:  # Only `halt` leaves any open.
            self._conclude("halt")
        return self._drafts[0].premises[0]

    def _execute(self, statement: Stmt) -> Generator[Event | Scope | Steps, Any, Ending]:
        steps = super()._execute(statement)
        if self._is_too_deep or isinstance(statement, Program):
            return steps
        draft = _Draft(statement, self._now())
        is_body = isinstance(self._drafts[-1].subject, Call)
        return self._in_call(draft, steps) if is_body else self._recorded(draft, steps)

    def _in_call(self, draft: _Draft, steps: Steps) -> Steps:
        self._calls += 1
        self._drafts[-1].is_elided = self._is_too_deep
        ending = yield steps if self._is_too_deep else self._recorded(draft, steps)
        self._calls -= 1
        return ending

    def _loop(
        self, test: Expr, body: Stmt, increment: Stmt | None = None, *, test_first: bool = True
    ) -> Generator[Event | Scope | Steps, Any, Ending]:
        steps = super()._loop(test, body, increment, test_first=test_first)
        if self._is_too_deep:
            return steps
        return self._recorded(_Draft(self._drafts[-1].subject, self._now(), is_round=True), steps)

    def _test(self, test: Expr) -> Generator[Scope | Steps, int, bool]:
        if self._is_too_deep:
            return (yield from super()._test(test))
        draft = self._drafts[-1]
        is_until = isinstance(draft.subject, Repeat)
        if draft.is_round and draft.case:
            draft.next_round(self._now(), self._rounds)
        holds = yield from super()._test(test)
        draft.case = "true" if holds != is_until else "false"
        if is_until and holds:
            draft.next_round(self._now(), self._rounds)
        return holds

    def _value_with_calls(self, node: Operator | Call) -> Steps:
        steps = super()._value_with_calls(node)
        if self._is_too_deep or not isinstance(node, Call):
            return steps
        return self._recorded(_Draft(node, self._now()), steps)

    def _recorded(self, draft: _Draft, steps: Steps) -> Steps:
        self._drafts.append(draft)
        ending = yield steps  # Not `yield from`, which would take more of Python's stack.
        self._conclude(type(ending).__name__.lower() if isinstance(ending, Node) else ending)
        return ending

    def _conclude(self, ending: str | int | None) -> None:
        judgement = self._drafts.pop().concluded(self._now(), ending)
        self._drafts[-1].premises.append(judgement)

    def _note_case(self, case: str) -> None:
        if not self._is_too_deep:
            self._drafts[-1].case = case

    @property
    def _is_too_deep(self) -> bool:
        return self._calls > self._depth

    def _now(self) -> Moment:
        return Moment(self._steps, self._scope.globals, self._scope.locals)
