"""Values that get a run past its assumptions, which random ones seldom do."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from random import Random

from ..logic import terms
from ..logic.rewriting import substitution
from ..logic.smt import Model, Solver, Undecided, definitions
from ..logic.terms import ARRAY, FALSE, TRUE, Term, Value
from ..logic.values import valuation
from .system import Node, atoms

_TRIES = 4
_MAX_QUERIES = 40


class Steering:
    """Picks one variable at a time, and asks the solver only where that leads nowhere."""

    def __init__(self, solver: Solver) -> None:
        self._solver, self._queries = solver, 0
        self._impossible = {FALSE}

    def values(
        self, node: Node, fixed: Mapping[str, Value], random: Random, draw: Callable[[], int]
    ) -> Model | None:
        """For the variables that are not `fixed`, with which a move from the node is allowed."""
        put = substitution({name: terms.literal(value) for name, value in fixed.items()})
        guards = [
            put(edge.guard)
            for edge in node.edges
            if edge.target.places and not edge.target.excluded
        ]
        guards = [guard for guard in guards if guard not in self._impossible]
        for guard in random.choices(guards, k=_TRIES) if guards else ():
            self._solver.budget.check()
            if (found := _one_at_a_time(guard, random, draw)) is not None:
                return found
        if guards and self._queries < _MAX_QUERIES:
            self._queries += 1
            guard = random.choice(guards)
            names = sorted(name for name in guard.names if not name.startswith(ARRAY))
            pins = [terms.equal(terms.variable(name), terms.number(draw())) for name in names]
            try:
                pinned = self._solver.model(guard, *random.sample(pins, min(1, len(pins))))
                if (found := pinned or self._solver.model(guard)) is None:
                    self._impossible.add(guard)
                return found
            except Undecided:
                self._queries += _MAX_QUERIES // 2
        return None


def _one_at_a_time(guard: Term, random: Random, draw: Callable[[], int]) -> Model | None:
    solved = definitions(guard)
    left, chosen = substitution(solved)(guard), {}
    free = guard.names.difference(solved)
    for name in random.sample(sorted(free), len(free)):
        for value in () if name.startswith(ARRAY) else _options(left, name, random, draw):
            if (rest := substitution({name: terms.number(value)})(left)) is not FALSE:
                left, chosen[name] = rest, value
                break
        else:
            return None
    value_of = valuation(chosen)
    return (
        chosen | {name: value_of(term) for name, term in solved.items()} if left is TRUE else None
    )


def _options(formula: Term, name: str, random: Random, draw: Callable[[], int]) -> Iterator[int]:
    """Random values, and then values near where a test of this variable alone changes."""
    yield from (draw(), draw())
    for atom in atoms([formula]):
        scale = terms.monomials(atom.args[0]).get(terms.variable(name))
        if scale and len(atom.names) == 1:
            border, away = -terms.constant(atom.args[0]) // scale, abs(draw())
            for offset in (away, random.randint(0, 9), 1, 0):
                yield from (border + offset, border - offset)
    yield from random.sample(range(-3, 13), 16)
