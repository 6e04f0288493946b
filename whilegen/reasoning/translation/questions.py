"""The two questions, each as a system of moves between tuples of places, one for each program.

The answer is yes if no run of moves comes to PARTED, and none keeps the same `lag` for ever. That
holds whichever allowed `steps` each move takes, so a proof is free to pick them.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from functools import cached_property

from ...semantics import State
from ...syntax import Stmt, variables
from ..budget import Budget
from ..logic import terms
from ..logic.terms import FALSE, TRUE, Term, all_of, any_of, equal, negation, variable
from .transitions import Edge, Program

Places = tuple[int, ...]
Steps = tuple[int, ...]
Lag = tuple[int, int] | None  # Which program runs on unseen, and in which outermost loop.

PARTED: Places = ()


class Question(ABC):
    """Runs start with the `given` values, and the rest 0 or, with `any_state`, anything."""

    silent: tuple[str, ...]  # The kinds of place at which a hang may stay.
    observed: Sequence[str] = ()  # The variables in which final states must agree.

    def __init__(self, programs: list[Program], given: dict[str, int], any_state: bool) -> None:
        self.programs, self.given, self.any_state = programs, given, any_state

    @cached_property
    def names(self) -> list[str]:
        return list(dict.fromkeys(n for p in self.programs for n in variables(p.statement)))

    def start_state(self, free: dict[str, int]) -> State:
        return State((free if self.any_state else {}) | self.given)

    def start(self) -> list[Edge[Places]]:
        values: dict[str, Term] = {}
        for name in self.names:
            free = self.any_state and name not in self.given
            value = variable(name) if free else terms.number(self.given.get(name, 0))
            values |= {name + program.suffix: value for program in self.programs}
        places = tuple(program.start for program in self.programs)
        first = Edge(places, TRUE, values)
        return [first.then(edge) for edge in self._advance(places, (1,) * len(places))]

    def kinds(self, places: Places) -> list[str]:
        return [program.kind(place) for program, place in zip(self.programs, places, strict=True)]

    def _advance(self, places: Places, steps: Steps) -> list[Edge[Places]]:
        edges: list[Edge[Places]] = [Edge((), TRUE, {})]
        for program, place, count in zip(self.programs, places, steps, strict=True):
            own = program.advance(place, count)
            edges = [
                Edge((*a.target, b.target), all_of(a.guard, b.guard), a.update | b.update)
                for a in edges
                for b in own
            ]
        return [edge for edge in edges if edge.guard is not FALSE]

    def allows(self, places: Places, steps: Steps) -> bool:
        """Some program must move, and none may pass an event while another is at a loop."""
        kinds = self.kinds(places)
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

    def __init__(self, program: Stmt, given: dict[str, int], any_state: bool, budget: Budget):
        super().__init__([Program(program, budget)], given, any_state)

    def moves(self, places: Places, steps: Steps) -> list[Edge[Places]]:
        return self._advance(places, steps)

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
        given: dict[str, int],
        any_state: bool,
        observe: Collection[str] | None,
        budget: Budget,
    ) -> None:
        names = {*variables(left), *variables(right)}
        primes = "'"
        while any(name + primes in names for name in names):
            primes += "'"
        super().__init__([Program(left, budget), Program(right, budget, primes)], given, any_state)
        self.observed = [name for name in self.names if observe is None or name in observe]

    def moves(self, places: Places, steps: Steps) -> list[Edge[Places]]:
        differ = FALSE if "loop" in self.kinds(places) else self._differ(places)
        edges = [Edge(PARTED, differ, {})]
        if differ is not TRUE:
            for edge in self._advance(places, steps):
                edges.append(Edge(edge.target, all_of(negation(differ), edge.guard), edge.update))
        return [edge for edge in edges if edge.guard is not FALSE]

    def _differ(self, places: Places) -> Term:
        left, right = self.programs
        match self.kinds(places):
            case ["output", "output"]:
                one, other = left.output(places[0]), right.output(places[1])
                if isinstance(one, str) or isinstance(other, str):
                    return FALSE if one == other else TRUE
                return negation(equal(one, other))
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
