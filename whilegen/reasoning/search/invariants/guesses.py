"""A guess at one node's invariant: all the candidate facts that the states seen so far satisfy.

Admitting a state that breaks a fact gives that fact up, or weakens it, and each can be weakened
only finitely often.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache, reduce
from itertools import combinations_with_replacement
from math import comb, gcd

from ...budget import Budget, GaveUp
from ...logic import terms
from ...logic.terms import ONE, TRUE, Term, at_least, equal, number, remainder, variable
from ...logic.values import Values, compile_terms
from ..system import Node
from .candidates import Candidates

_MAX_MONOMIALS = 90
_MAX_VARIABLES = 200
_MAX_COEFFICIENT, _MAX_TERMS = 10**4, 12  # More is a sign of too few samples.
_MAX_MODULUS = 64
_NEAR = 3
_MAX_LONG_SHOTS = 24

_Sample = dict[Term, int]


class _Equations:
    """A basis of the linear equations among some columns, solved for the last columns.

    With a prime `modulus`, they are congruences.
    """

    def __init__(self, columns: list[Term], modulus: int = 0) -> None:
        self._modulus = modulus
        self.rows: dict[Term, dict[Term, int]] = {column: {column: 1} for column in columns}
        self._facts: dict[Term, Term] = {}

    def admit(self, sample: _Sample) -> None:
        errors = {}
        for column, row in self.rows.items():
            error = sum([coefficient * sample[term] for term, coefficient in row.items()])
            if error % self._modulus if self._modulus else error:
                errors[column] = error
        if not errors:
            return
        first, *others = errors
        pivot = self.rows.pop(first)
        for column in others:
            row, scale, error = self.rows[column], errors[first], errors[column]
            row = {
                term: row.get(term, 0) * scale - pivot.get(term, 0) * error for term in row | pivot
            }
            if self._modulus:
                row = {term: c % self._modulus for term, c in row.items()}
            common = gcd(*row.values())
            self.rows[column] = {term: c // common for term, c in row.items() if c}
            self._facts.pop(column, None)

    def facts(self) -> list[Term]:
        for column in self.rows.keys() - self._facts.keys():
            self._facts[column] = self._fact(column)
        # An equation for a product mostly follows from one for a part of that product.
        solved = [it for it in self.rows if it.op == "mul" and self._facts[it] is not TRUE]
        highest = max((it.degree for it in solved), default=0)
        parts = [Counter(it.args) for it in solved if it.degree < highest]
        implied = {it for it in solved if any(p < Counter(it.args) for p in parts)}
        return [self._facts[column] for column in self.rows if column not in implied]

    def _fact(self, column: Term) -> Term:
        row = self.rows[column]
        largest = max([abs(c) for term, c in row.items() if term is not ONE], default=0)
        if len(row) > 3 and (
            largest > _MAX_COEFFICIENT or (column.op != "var" and len(row) > _MAX_TERMS)
        ):
            return TRUE
        zero = terms.linear(row.items())
        return equal(remainder(zero, number(self._modulus)) if self._modulus else zero)


class Guess:
    def __init__(
        self, node: Node, states: list[Values], candidates: Candidates, budget: Budget
    ) -> None:
        if len(node.live) > _MAX_VARIABLES:
            raise GaveUp("there are too many variables")
        self._node, self._candidates, self._budget = node, candidates, budget
        self._names = [variable(name) for name in node.numbers]
        self._plane = _Equations([ONE, *self._names])
        self._states: list[Values] = []
        self._banned: set[Term] = set()
        for values in states:
            budget.check()
            self._spans_more(values)
        self._fit()

    def _spans_more(self, values: Values) -> bool:
        """Take note of a state, and tell whether it breaks a linear equation."""
        before = len(self._plane.rows)
        self._states.append(values)
        self._plane.admit(dict(zip([ONE, *self._names], (1, *values), strict=False)))
        return len(self._plane.rows) < before

    def _fit(self) -> None:
        node, names, states = self._node, self._names, self._states
        candidates, budget = self._candidates, self._budget
        independent = [name for name in names if name not in self._plane.rows]
        extra = _monomials(independent, candidates.domain.degree) + candidates.nonlinear(node)
        columns = [ONE, *names, *dict.fromkeys(extra)]
        self._equations = [_Equations(columns)]
        self._equations += [_Equations([ONE, *independent], prime) for prime in candidates.primes]
        self._banned |= {_definition(term) for term in extra if term.op == "rem"}
        self._thresholds = self._often_met(candidates.long_shots(independent))
        self._thresholds |= candidates.thresholds(node, independent)
        self._formulas = candidates.formulas(node)
        self._watched = [*columns, *self._thresholds, *self._formulas]
        self._measure = compile_terms(node.live, self._watched)
        self._facts: list[Term] | None = None

        samples = []
        for values in states:
            budget.check()
            with suppress(GaveUp):
                samples.append(self._sample(values))
        first = samples[0] if samples else self._sample(states[0])
        self._residues = {name: (first[name], 0) for name in names if candidates.domain.rich}
        nonlinear = candidates.domain.degree > 1 or candidates.domain.summaries
        self._bounds: dict[Term, int] = {}
        for term, bounds in self._thresholds.items():
            seen = [sample[term] for sample in samples]
            self._bounds[term] = lowest = min(seen)
            once = len(seen) > 1 and seen.count(lowest) == 1
            # It takes a large state to break, which in nonlinear arithmetic is hard to find.
            far = nonlinear and abs(lowest) > _NEAR and abs(lowest) not in candidates.landmarks
            if (once or far) and lowest not in bounds:  # Chance.
                self._loosen(term, lowest)
        # Small values first, so that the coefficients of the equations stay small.
        for sample in sorted(samples, key=lambda it: sum(abs(it[name]) for name in names)):
            budget.check()
            self._admit(sample)

    def _often_met(self, long_shots: list[Term]) -> dict[Term, list[int]]:
        """Those whose least value is small, and is taken in the most varied states."""
        measure, rows = compile_terms(self._node.live, long_shots), []
        for values in self._states if long_shots else ():
            self._budget.check()
            with suppress(OverflowError):
                rows.append((measure(values), dict(zip(self._node.live, values, strict=True))))
        scored = []
        for index, term in enumerate(long_shots if rows else ()):
            lowest = min(row[index] for row, _ in rows)
            met = [state for row, state in rows if row[index] == lowest]
            variety = min(len({state[name] for state in met}) for name in term.names)
            if abs(lowest) <= _NEAR and variety > 1 and len(met) < len(rows):
                scored.append((variety, term, lowest))
        scored.sort(key=lambda it: -it[0])
        return {term: [lowest] for _, term, lowest in scored[:_MAX_LONG_SHOTS]}

    def admit(self, values: Values) -> None:
        self._admit(self._sample(values))
        # Products are of independent variables only, and now there is one more of those.
        if self._spans_more(values) and self._candidates.domain.degree > 1:
            self._fit()

    def ban(self, facts: Iterable[Term]) -> None:
        self._banned.update(facts)
        self._facts = None

    def facts(self) -> list[Term]:
        if self._facts is None:
            found = [self._node.condition]
            found += [fact for equations in self._equations for fact in equations.facts()]
            found += [_bound(term, bound) for term, bound in self._bounds.items()]
            found += [
                equal(remainder(terms.minus(name, number(rest % modulus)), number(modulus)))
                for name, (rest, modulus) in self._residues.items()
                if 1 < modulus <= _MAX_MODULUS
            ]
            found += self._formulas
            unwanted = self._banned | {TRUE}
            self._facts = [fact for fact in dict.fromkeys(found) if fact not in unwanted]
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

    def _sample(self, values: Values) -> _Sample:
        try:
            return dict(zip(self._watched, self._measure(values), strict=True))
        except OverflowError:
            raise GaveUp("the numbers grow too large") from None

    def _admit(self, sample: _Sample) -> None:
        self._facts = None
        for equations in self._equations:
            equations.admit(sample)
        for term in [term for term, bound in self._bounds.items() if sample[term] < bound]:
            self._loosen(term, sample[term])
        for name, (rest, modulus) in self._residues.items():
            self._residues[name] = rest, gcd(modulus, sample[name] - rest)
        self._formulas = [formula for formula in self._formulas if sample[formula]]

    def _loosen(self, term: Term, value: int) -> None:
        lower = [threshold for threshold in self._thresholds[term] if threshold <= value]
        if lower:
            self._bounds[term] = lower[-1]
        else:
            del self._bounds[term]


@lru_cache(maxsize=4096)
def _bound(term: Term, lowest: int) -> Term:
    return at_least(term, margin=lowest)


def _definition(rest: Term) -> Term:
    """`a == b * (a / b) + a % b`, which is true and tells nothing."""
    dividend, divisor = rest.args
    return equal(terms.minus(dividend, rest), terms.times(divisor, terms.quotient(*rest.args)))


def _monomials(names: list[Term], degree: int) -> list[Term]:
    while comb(len(names) + degree, degree) > _MAX_MONOMIALS and degree > 1:
        degree -= 1
    return [
        reduce(terms.times, factors)
        for size in range(2, degree + 1)
        for factors in combinations_with_replacement(names, size)
    ]
