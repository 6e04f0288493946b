"""Where guesses at invariants come from: a system's own tests, assignments and goals."""

from __future__ import annotations

from collections.abc import Container
from itertools import combinations, combinations_with_replacement, permutations, product
from typing import NamedTuple

from ...logic import terms
from ...logic.rewriting import subterms
from ...logic.smt import Solver
from ...logic.terms import Term, conjuncts, negation, variable
from ..summaries import goals_past_loops
from ..system import Node, System, atoms, is_plain, terms_of
from .goals import goals_nearby, variants

_MAX_ATOMS = 60
_MAX_IN_TRIPLES = 6
_MAX_PAIRED = 7
_LOOKAHEAD = 3  # Passes of a loop through which a goal is pulled back.
_SIGNS = (-1, 0, 1)
_COMPOUND = ("quot", "rem", "mul", "cell")


class Domain(NamedTuple):
    """Equations up to `degree`, signs, and the programs' own tests.

    A `rich` domain adds bounds on sums and differences, congruences, and tests a pass ahead.
    One with `summaries` looks ahead over whole loops. A `bold` one adds variants of the goals, and
    any small sum of three variables, or of a product and a variable, whose bound runs often meet.
    """

    degree: int = 1
    rich: bool = False
    summaries: bool = False
    bold: bool = False


class Candidates:
    def __init__(
        self, system: System, visited: Container[Node], domain: Domain, solver: Solver
    ) -> None:
        budget = solver.budget
        self.domain, self._primes = domain, system.question.programs[-1].suffix
        if domain.summaries:
            self._goals = goals_past_loops(system, visited, solver)
        else:
            self._goals = goals_nearby(system, _LOOKAHEAD if domain.rich else 0, budget)
        found = terms_of(system)
        self.landmarks = {abs(terms.constant(term)) for term in found}
        self._unused = _divisions_only_asserted(system)
        found = list(filter(self._is_cheap, found))
        self._nonlinear = [t for t in found if t.op in _COMPOUND and is_plain(t)]
        divisions = (t for t in found if t.op in ("quot", "rem") and not t.args[1].names)
        self._divisions = list(dict.fromkeys((t.op, t.args[1]) for t in divisions))[:3]
        divisors = {abs(terms.constant(divisor)) for _, divisor in self._divisions}
        primes = [p for p in (2, 3, 5, 7, 11, 13) if p == 2 or p in divisors]
        self.primes = primes if domain.rich else []
        pool = dict.fromkeys(atoms(found))
        for _, edge in system.edges() if domain.rich else ():
            budget.check()
            derived = [
                terms.equal(variable(n), t) for n, t in edge.update.items() if n not in t.names
            ]
            derived += map(edge.after, atoms(e.guard for e in edge.target.edges)[:_MAX_ATOMS])
            for atom in atoms([edge.guard])[:_MAX_ATOMS]:  # Which way a test's value is moving.
                if atom.names <= edge.update.keys():
                    derived.append(terms.at_least(edge.after(atom.args[0]), atom.args[0]))
            pool |= dict.fromkeys(atom for atom in derived if atom.degree <= max(1, domain.degree))
        self._atoms = [
            atom
            for atom in pool
            if atom.op in ("ge", "eq") and is_plain(atom) and self._is_cheap(atom)
        ]

    def _is_cheap(self, term: Term) -> bool:
        return not self._unused or self._unused.isdisjoint(subterms([term]))

    def _atoms_at(self, node: Node) -> list[Term]:
        own = [atom for atom in atoms(self._goals[node]) if atom.degree <= 1 and is_plain(atom)]
        known = [atom for atom in self._atoms + own if atom.names.issubset(node.live)]
        return list(dict.fromkeys(known))[:_MAX_ATOMS]

    def formulas(self, node: Node) -> list[Term]:
        """Guesses that are kept or dropped whole."""
        distinct = [negation(atom) for atom in self._atoms_at(node) if atom.op == "eq"]
        # Where one program catches up alone, that it then agrees with the other.
        caught_up = [
            terms.equal(value, edge.update[name + self._primes])
            for edge in (node.edges if node.lag and self._primes else ())
            for name, value in edge.update.items()
            if name + self._primes in edge.update and not edge.target.lag
        ]
        same_arrays = [
            terms.equal(variable(name), variable(name + self._primes))
            for name in node.live[len(node.numbers) :]
            if name + self._primes in node.live
        ]
        goals = self._goals[node] + (variants(node, self._goals[node]) if self.domain.bold else [])
        return list(
            dict.fromkeys([*conjuncts(node.hint), *distinct, *caught_up, *same_arrays, *goals])
        )

    def long_shots(self, independent: list[Term]) -> list[Term]:
        """Terms that are worth a bound only if the runs often meet it."""
        names = independent[:_MAX_IN_TRIPLES] if self.domain.bold else []
        found = [
            terms.linear(zip(triple, signs, strict=True))
            for triple in combinations(names, 3)
            for signs in product((1, -1, 2, -2), repeat=3)
            if sum(map(abs, signs)) <= 4
        ]
        scales = sorted(it for it in self.landmarks if it > 1)[:_MAX_IN_TRIPLES]
        for (one, other), scale, sign in product(permutations(names, 2), scales, (1, -1)):
            found.append(terms.linear([(one, sign * scale), (other, -sign)]))
        for pair in combinations_with_replacement(names if self.domain.degree > 1 else (), 2):
            both = terms.times(*pair)
            found += [terms.minus(*way) for name in names for way in ((both, name), (name, both))]
        return found

    def nonlinear(self, node: Node) -> list[Term]:
        """Terms that an equation may mention: the system's own, and its divisions of any name."""
        if self.domain.summaries:
            return []
        found = [t for t in self._nonlinear if t.names.issubset(node.live)][: _MAX_ATOMS // 4]
        for op, divisor in self._divisions:
            divide = terms.quotient if op == "quot" else terms.remainder
            found += [divide(variable(name), divisor) for name in node.numbers[: 2 * _MAX_PAIRED]]
        return list(dict.fromkeys(found))

    def thresholds(self, node: Node, independent: list[Term]) -> dict[Term, list[int]]:
        """Terms to bound from below, each with the bounds to try, in rising order."""
        wanted: dict[Term, set[int]] = {}

        def want(term: Term, around: int) -> None:
            for sign in (1, -1):
                bounds = wanted.setdefault(terms.linear([(term, sign)]), set())
                bounds.update(sign * around + offset for offset in _SIGNS)

        every = [variable(name) for name in node.numbers]
        for term in every:
            want(term, 0)
        for atom in self._atoms_at(node):
            offset = terms.constant(atom.args[0])
            want(terms.linear([(atom.args[0], 1)], -offset), -offset)
        paired = every if len(every) <= _MAX_PAIRED - 2 else independent[:_MAX_PAIRED]
        for one, other in combinations(paired, 2) if self.domain.rich else ():
            want(terms.minus(one, other), 0)
            want(terms.linear([(one, 1), (other, 1)]), 0)
        return {term: sorted(bounds) for term, bounds in wanted.items()}


def _divisions_only_asserted(system: System) -> set[Term]:
    """Those by a variable that no loop computes. They slow every query, and a goal has them."""
    if not system.question.faults:
        return set()
    asserted = subterms(edge.guard for _, edge in system.incoming[system.parted])
    onward = (edge for _, edge in system.edges() if "loop" in edge.target.kinds)
    computed = subterms(term for e in onward for term in (e.guard, *e.update.values()))
    return {t for t in asserted if t.op in ("quot", "rem") and t.args[1].names}.difference(computed)
