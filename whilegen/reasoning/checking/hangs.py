"""What shows that a run of the interpreter hangs: it repeats, or it is in a recurrent set."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import chain, repeat
from typing import Protocol

from ...errors import DivisionByZero
from ...semantics import State, evaluate
from ...semantics.larger.smallstep import local_variables, next_statement
from ...syntax import Expr, Repeat, Stmt
from ..budget import Budget, GaveUp
from ..evidence import Case, Hang, Place
from ..logic.values import valuation
from ..translation.edges import REPLY
from ..translation.flow import START, global_names
from ..translation.starts import as_state, value_in
from ..translation.transitions import ASKING, Transitions

_MAX_REMEMBERED = 2**18
_MAX_ALIKE = 8  # Visits that differ only in what their callers have left to do.


class Suspicion(Protocol):
    def confirm(self, rest: Stmt, state: State, steps: int, events: int) -> Hang | None:
        """Asked before each step, with the number of events so far that are not silent."""


class Repeating:
    """That a run comes to `loop` twice in silence, with the same state and the same left to do."""

    def __init__(self, loop: Place) -> None:
        self._loop, self._events = loop, 0
        self._seen: dict[object, list[tuple[int, Stmt]]] = {}

    def confirm(self, rest: Stmt, state: State, steps: int, events: int) -> Hang | None:
        if not _is_at(self._loop, rest):
            return None
        if events != self._events or len(self._seen) > _MAX_REMEMBERED:
            self._events, self._seen = events, {}
        local = local_variables(rest)
        alike = self._seen.setdefault((state, frozenset(local.items())), [])
        for then, earlier in alike[-_MAX_ALIKE:]:
            if earlier == rest:
                return Hang(self._loop, State({**state, **local}), steps - then)
        alike.append((steps, rest))
        return None


class Entering:
    """That a run on these replies comes into `cases`, a set that was checked to be recurrent.

    The set speaks of the transitions, which tell one call of a procedure from another and have
    names for all that the calls hold. So they are followed to where the run enters the set, and the
    interpreter must then come to that loop with the same globals.
    """

    def __init__(
        self,
        program: Transitions,
        cases: Sequence[Case],
        silent: Sequence[str],
        start: State,
        replies: Iterable[int],
        moves: int,
        budget: Budget,
    ) -> None:
        names = global_names(program.flow.statement)
        values = {name: value_in(start, name) for name in names}
        place, supply, self._events = START, chain(replies, repeat(0)), 0
        for _ in range(moves):
            budget.check()
            kind = program.kind(place)
            here = [case for case in cases if kind == "loop" and case.places[0].number == place]
            if any(holds(case.condition, as_state(values)) for case in here):
                self._globals = {name: values[name] for name in names}
                frames = program.flow.points[place].frame.chain()
                self._locals = {n: values.get(n, 0) for it in frames for n in it.locals.values()}
                self._loop, self._cases = program.place(place), tuple(cases)
                return
            self._events += kind not in (*silent, "start")
            reply = next(supply) if kind in ASKING else 0
            value_of = valuation(values | {REPLY: reply})
            edge = next((edge for edge in program.edges(place) if value_of(edge.guard)), None)
            if edge is None:
                break
            place = edge.target
            values |= {name: value_of(term) for name, term in edge.update.items()}
        raise GaveUp("the run does not come into the set")

    def confirm(self, rest: Stmt, state: State, steps: int, events: int) -> Hang | None:
        if events != self._events or not _is_at(self._loop, rest):
            return None
        if any(value_in(state, name) != value for name, value in self._globals.items()):
            return None
        return Hang(self._loop, State({**state, **self._locals}), recurrent=self._cases)


def _is_at(place: Place, rest: Stmt) -> bool:
    test = place.statement.loop if isinstance(place.statement, Repeat) else place.statement
    return next_statement(rest) is test


def holds(test: Expr, state: State) -> bool:
    try:
        return bool(evaluate(test, state))
    except DivisionByZero:
        return False
