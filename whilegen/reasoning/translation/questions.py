"""The questions, each as a system of moves between tuples of places, one for each program.

The answer is yes if no run of moves comes to PARTED, and none keeps the same `lag` for ever. That
holds whichever allowed `steps` each move takes, so a proof is free to pick them. A run stops
counting where any of its programs fails an assumption.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from functools import cached_property

from ...errors import AssertionFailed, DivisionByZero
from ...syntax import Stmt, is_temporary
from ..budget import Budget
from ..logic import terms
from ..logic.terms import FALSE, TRUE, Term, all_of, any_of, equal, negation, variable
from .edges import REPLY, Edge, Reply
from .flow import ASSERTION, ASSUMPTION, ENDS, FAILURE, START, TOO_DEEP, Flow, global_names
from .starts import Start
from .transitions import ASKING, Transitions

Places = tuple[int, ...]
Steps = tuple[int, ...]
Lag = tuple[int, int] | None  # Which program runs on unseen, and in which outermost loop.

PARTED: Places = ()


class Question(ABC):
    silent: tuple[str, ...] = ()  # The kinds of place at which a hang may stay.
    faults: tuple[type, ...] = ()  # The failures that make the answer no.
    observed: Sequence[str] = ()  # The variables and arrays in which final states must agree.

    def __init__(self, programs: list[Transitions], start: Start) -> None:
        self.programs, self.start = programs, start

    @cached_property
    def names(self) -> list[str]:
        """The globals. Each program has those of the other too, and leaves them as they start."""
        return list(dict.fromkeys(n for p in self.programs for n in global_names(p.flow.statement)))

    @cached_property
    def variables(self) -> set[str]:
        return {n + p.suffix for p in self.programs for n in (*self.names, *p.flow.locals)}

    @property
    def longest_move(self) -> int:
        """No program takes more steps of the interpreter from one place to the next."""
        return max(len(program.flow.points) for program in self.programs)

    def first_moves(self) -> list[Edge[Places]]:
        values: dict[str, Term] = {}
        for program in self.programs:
            values |= {name + program.suffix: self.start.value(name) for name in self.names}
            values |= {name + program.suffix: terms.ZERO for name in program.flow.locals}
        places = (START,) * len(self.programs)
        first = Edge(places, TRUE, values)
        return [first.then(edge) for edge in self.moves(places, (1,) * len(places))]

    def replies(self, places: Places, steps: Steps) -> list[Reply]:
        """Those that a move from here may take, in the order in which a run asks for them."""
        kind, *others = dict.fromkeys(self.kinds(places))
        return [Reply(REPLY, kind)] if kind in ASKING and not others else []

    def kinds(self, places: Places) -> list[str]:
        return [program.kind(place) for program, place in zip(self.programs, places, strict=True)]

    def advance(self, places: Places, steps: Steps) -> list[Edge[Places]]:
        edges: list[Edge[Places]] = [Edge((), TRUE, {})]
        for program, place, count in zip(self.programs, places, steps, strict=True):
            own = program.advance(place, count)
            edges = [
                Edge((*a.target, b.target), all_of(a.guard, b.guard), a.update | b.update)
                for a in edges
                for b in own
            ]
        for edge in edges:
            for end in ASSUMPTION, TOO_DEEP:
                if end in edge.target:  # Then where the other program stands does not matter.
                    edge.target = (end,) * len(places)
        return [edge for edge in edges if edge.guard is not FALSE]

    def allows(self, places: Places, steps: Steps) -> bool:
        """Some program must move, and none may pass an event while another is at a loop.

        Nothing is known of what a run does once its calls are too deep, so it must not get there.
        """
        kinds = self.kinds(places)
        if "recursion" in kinds:
            return False
        if "loop" not in kinds:
            return steps == (1,) * len(places)
        moving = [kind for kind, count in zip(kinds, steps, strict=True) if count]
        return min(steps) >= 0 and set(moving) == {"loop"}

    @abstractmethod
    def moves(self, places: Places, steps: Steps) -> list[Edge[Places]]: ...

    @abstractmethod
    def lag(self, places: Places, steps: Steps) -> Lag: ...


class Responsiveness(Question):
    silent = ("loop", "choice")

    def __init__(self, program: Stmt, start: Start, budget: Budget) -> None:
        flow = Flow(program, start.names, budget, start.preconditions)
        super().__init__([Transitions(flow, budget)], start)

    def moves(self, places: Places, steps: Steps) -> list[Edge[Places]]:
        return self.advance(places, steps)

    def lag(self, places: Places, steps: Steps) -> Lag:
        loops = self.programs[0].loops(places[0])
        return (0, loops[0]) if loops and self.kinds(places)[0] in self.silent else None


class Bisimilarity(Question):
    """The right program's variables are primed. Both may be silent for ever, but not one alone."""

    silent = ("loop",)

    def __init__(
        self,
        left: Stmt,
        right: Stmt,
        start: Start,
        observe: Collection[str] | None,
        budget: Budget,
    ) -> None:
        in_left, in_right = set(global_names(left)), set(global_names(right))
        shared = {*in_left, *in_right, *start.names}
        # Both read the same inputs, so a precondition is for one: the left, if that has its names.
        tests = [(test, set(global_names(test))) for test in start.preconditions]
        lefts = [test for test, names in tests if names <= in_left or not names <= in_right]
        rights = [test for test in start.preconditions if test not in lefts]
        flows = [Flow(left, shared, budget, lefts), Flow(right, shared, budget, rights)]
        names = {n.removeprefix(terms.ARRAY) for n in shared.union(*[f.locals for f in flows])}
        primes = "'"
        while any(name + primes in names for name in names):
            primes += "'"
        super().__init__(
            [Transitions(flows[0], budget), Transitions(flows[1], budget, primes)], start
        )
        if observe is None:
            self.observed = [name for name in self.names if not is_temporary(name)]
        else:
            self.observed = [n for n in self.names if n.removeprefix(terms.ARRAY) in observe]

    def moves(self, places: Places, steps: Steps) -> list[Edge[Places]]:
        differ = FALSE if "loop" in self.kinds(places) else self._differ(places)
        edges = [Edge(PARTED, differ, {})]
        if differ is not TRUE:
            for edge in self.advance(places, steps):
                edges.append(Edge(edge.target, all_of(negation(differ), edge.guard), edge.update))
        return [edge for edge in edges if edge.guard is not FALSE]

    def _differ(self, places: Places) -> Term:
        left, right = self.programs
        match self.kinds(places):
            case ["output", "output"] | ["call", "call"]:
                (text, ones), (same_text, others) = left.shown(places[0]), right.shown(places[1])
                if text != same_text or len(ones) != len(others):
                    return TRUE
                return negation(all_of(*map(equal, ones, others)))
            case ["end", "end"]:
                same = [equal(variable(n), variable(n + right.suffix)) for n in self.observed]
                return any_of(*map(negation, same))
            case kinds:
                return FALSE if kinds[0] == kinds[1] else TRUE

    def lag(self, places: Places, steps: Steps) -> Lag:
        if all(steps):
            return None
        side = 0 if steps[0] else 1
        return side, self.programs[side].loops(places[side])[0]


class Safety(Question):
    """To fail an assertion or to divide by zero is to part. Only loops are places."""

    faults = (AssertionFailed, DivisionByZero)

    def __init__(self, program: Stmt, start: Start, budget: Budget) -> None:
        flow = Flow(program, start.names, budget, start.preconditions)
        super().__init__([Transitions(flow, budget, events=False)], start)

    def replies(self, places: Places, steps: Steps) -> list[Reply]:
        return self.programs[0].legs(places[0], steps[0]).replies

    def moves(self, places: Places, steps: Steps) -> list[Edge[Places]]:
        return [
            Edge(PARTED, edge.guard, {}) if edge.target[0] in (FAILURE, ASSERTION) else edge
            for edge in self.advance(places, steps)
        ]

    def lag(self, places: Places, steps: Steps) -> Lag:
        return None


class Vacuity(Question):
    """Does every run of another question fail an assumption, so that its yes says nothing?

    To come to any other end is to part, and every move lags, so none may go on for ever.
    """

    def __init__(self, question: Question) -> None:
        super().__init__(question.programs, question.start)
        self._question = question

    def replies(self, places: Places, steps: Steps) -> list[Reply]:
        return self._question.replies(places, steps)

    def moves(self, places: Places, steps: Steps) -> list[Edge[Places]]:
        return [
            Edge(PARTED, edge.guard, {})
            if max(edge.target) < len(ENDS) and ASSUMPTION not in edge.target
            else edge
            for edge in self.advance(places, steps)
        ]

    def lag(self, places: Places, steps: Steps) -> Lag:
        return None if ASSUMPTION in places else (0, 0)
