"""A guess at one node's invariant: all the candidate facts that the states seen so far satisfy.

Admitting a state that breaks a fact gives that fact up, or weakens it, and each can be weakened
only finitely often.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import reduce
from itertools import combinations_with_replacement
from math import comb, gcd
from typing import NamedTuple

from .. import terms
from ..budget import Budget, GaveUp
from ..terms import ONE, TRUE, Term, at_least, equal, number, variable
from .candidates import Candidates
from .compiled import Values, compile_terms
from .system import Node

_MAX_MONOMIALS = 90
_MAX_VARIABLES = 200
_MAX_COEFFICIENT = 10**4  # In a polynomial, a larger one is a sign of too few samples.
_MAX_MODULUS = 64


class Domain(NamedTuple):
    """Equations up to `degree` and, if `rich`, bounds, congruences and whole formulas too."""

    rich: bool = True
    degree: int = 1


class _Equations:
    """A basis of the linear equations among some columns, solved for the last columns."""

    def __init__(self, columns: list[Term]) -> None:
        self.columns = columns
        self.rows: dict[int, dict[int, int]] = {i: {i: 1} for i in range(len(columns))}

    def admit(self, values: Sequence[int]) -> None:
        errors = {i: sum(c * values[j] for j, c in row.items()) for i, row in self.rows.items()}
        broken = [index for index, error in errors.items() if error]
        if broken:
            pivot, scale = self.rows.pop(broken[0]), errors[broken[0]]
            for index in broken[1:]:
                row = self.rows[index]
                row = {
                    j: row.get(j, 0) * scale - pivot.get(j, 0) * errors[index] for j in row | pivot
                }
                common = gcd(*row.values())
                self.rows[index] = {j: c // common for j, c in row.items() if c}

    def facts(self) -> list[Term]:
        return [
            equal(terms.linear((self.columns[j], c) for j, c in row.items()))
            for index, row in self.rows.items()
            if self.columns[index].op == "var" or max(map(abs, row.values())) <= _MAX_COEFFICIENT
        ]


class Guess:
    def __init__(
        self,
        node: Node,
        samples: list[Values],
        candidates: Candidates,
        domain: Domain,
        budget: Budget,
    ) -> None:
        if len(node.live) > _MAX_VARIABLES:
            raise GaveUp("there are too many variables")
        self._node = node
        self._banned: set[Term] = set()
        names = [variable(name) for name in node.live]
        plane = _Equations([ONE, *names])
        for values in samples:
            plane.admit((1, *values))
        independent = [name for index, name in enumerate(names, 1) if index not in plane.rows]
        extra = _monomials(independent if len(samples) > 1 else names, domain.degree)
        extra += candidates.nonlinear(node) if domain.rich else []
        self._equations = _Equations([ONE, *names, *dict.fromkeys(extra)])
        self._thresholds = candidates.thresholds(node, independent) if domain.rich else {}
        self._formulas = dict.fromkeys(candidates.formulas(node) if domain.rich else [])
        self._watched = [*self._equations.columns, *self._thresholds, *self._formulas]
        self._measure = compile_terms(node.live, self._watched)
        self._bounds: dict[Term, int] = {}
        self._residues: dict[Term, tuple[int, int]] = {}
        self._facts: list[Term] | None = None

        measured = []
        for values in samples:
            budget.check()
            with suppress(OverflowError):
                measured.append(dict(zip(self._watched, self._measure(values), strict=True)))
        if not measured:
            raise GaveUp("the numbers grow too large")
        for term, bounds in self._thresholds.items():
            seen = [sample[term] for sample in measured]
            self._bounds[term] = lowest = min(seen)
            if len(seen) > 1 and seen.count(lowest) == 1 and lowest not in bounds:  # Chance.
                self._loosen(term, lowest)
        if domain.rich:
            pairs = [terms.minus(a, b) for a in names for b in names if a.data < b.data]
            periodic = names + [pair for pair in pairs if pair in self._thresholds]
            self._residues = {term: (measured[0][term], 0) for term in periodic}
        for sample in measured:
            budget.check()
            self._admit(sample)

    def admit(self, values: Values) -> None:
        try:
            self._admit(dict(zip(self._watched, self._measure(values), strict=True)))
        except OverflowError:
            raise GaveUp("the numbers grow too large") from None

    def ban(self, facts: Iterable[Term]) -> None:
        self._banned.update(facts)
        self._facts = None

    def facts(self) -> list[Term]:
        if self._facts is None:
            found = [self._node.condition, *self._equations.facts()]
            fixed = {term for term, (_, modulus) in self._residues.items() if modulus == 0}
            found += [_bound(term, bound) for term, bound in self._bounds.items()]
            found += [
                equal(terms.remainder(terms.minus(term, number(rest % modulus)), number(modulus)))
                for term, (rest, modulus) in self._residues.items()
                if term not in fixed and modulus <= _MAX_MODULUS
            ]
            found += self._formulas
            self._facts = [
                f for f in dict.fromkeys(found) if f is not TRUE and f not in self._banned
            ]
        return self._facts

    def weaker_facts(self) -> list[Term]:
        """Consequences of the bounds, which may read better."""
        return [
            _bound(term, threshold)
            for term, bound in self._bounds.items()
            if _bound(term, bound) not in self._banned
            for threshold in self._thresholds[term]
            if threshold < bound
        ]

    def _admit(self, sample: dict[Term, int]) -> None:
        self._facts = None
        self._equations.admit([sample[column] for column in self._equations.columns])
        for term in [term for term, bound in self._bounds.items() if sample[term] < bound]:
            self._loosen(term, sample[term])
        for term, (rest, modulus) in list(self._residues.items()):
            self._residues[term] = rest, gcd(modulus, sample[term] - rest)
            if self._residues[term][1] == 1:
                del self._residues[term]
        self._formulas = {formula: None for formula in self._formulas if sample[formula]}

    def _loosen(self, term: Term, value: int) -> None:
        lower = [threshold for threshold in self._thresholds[term] if threshold <= value]
        if lower:
            self._bounds[term] = lower[-1]
        else:
            del self._bounds[term]


def _bound(term: Term, lowest: int) -> Term:
    return at_least(term, margin=lowest)


def _monomials(names: list[Term], degree: int) -> list[Term]:
    while comb(len(names) + degree, degree) > _MAX_MONOMIALS and degree > 1:
        degree -= 1
    return [
        reduce(terms.times, factors)
        for size in range(2, degree + 1)
        for factors in combinations_with_replacement(names, size)
    ]
