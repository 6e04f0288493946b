"""What z3 is slow to see about products and division. Each lemma is true in every state."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from functools import lru_cache, reduce
from itertools import combinations, islice, product
from math import prod

from . import terms
from .rewriting import solve, substitution, subterms
from .terms import ONE, TRUE, ZERO, Term, all_of, any_of, at_least, equal, minus, negation, times
from .values import valuation

_MAX_DIVISIONS = 8
_MAX_MULTIPLES = 24
_MAX_QUOTIENTS = 3
_MAX_POINTS = 1000
_MAX_BORDERS = 6
_MAX_EQUATIONS = 60
_NEAR = range(-2, 3)


def lemmas(formula: Term, model: Mapping[str, int]) -> list[Term]:
    """Facts that may rule out a model which holds only with each product taken as a variable."""
    parts = subterms([formula])
    found = _of_divisions(parts) + list(islice(_of_equations(formula, parts), _MAX_EQUATIONS))
    return found + list(islice(_on_borders(parts, model), _MAX_BORDERS))


def is_nonlinear(term: Term) -> bool:
    return term.op == "mul" or (term.op in ("quot", "rem") and bool(term.args[1].names))


def _of_equations(formula: Term, parts: list[Term]) -> Iterator[Term]:
    """An equation stays true when it is multiplied, so that a term of it is one of the products."""
    equations = [part for part in terms.conjuncts(formula) if part.op == "eq" and part.degree > 1]
    seen = set()
    for whole in [Counter(part.args) for part in parts if part.op == "mul"]:
        for equation in equations:
            for term in terms.monomials(equation.args[0]):
                factors = _factors(term)
                if factors.total() == equation.degree and factors < whole:
                    rest = reduce(times, (whole - factors).elements())
                    if (rest, equation) not in seen:
                        seen.add((rest, equation))
                        yield any_of(negation(equation), equal(times(rest, equation.args[0])))


def _on_borders(parts: list[Term], model: Mapping[str, int]) -> Iterator[Term]:
    """Where a test's two sides are equal, one variable can be put for another in any product."""
    value_of = valuation(model)
    products = list(filter(is_nonlinear, parts))
    for gap in dict.fromkeys(part.args[0] for part in parts if part.op in ("ge", "eq")):
        if gap.degree == 1 and value_of(gap) == 0 and (solved := solve(gap)):
            put = substitution(solved)
            same = all_of(*[equal(part, put(part)) for part in products])
            if same is not TRUE:
                yield any_of(negation(equal(gap)), same)


def _of_divisions(parts: list[Term]) -> list[Term]:
    divisions = list(dict.fromkeys(t.args for t in parts if t.op in ("quot", "rem")))
    if len(divisions) > _MAX_DIVISIONS:
        return []
    found = [lemma for division in divisions for lemma in _of_division(*division)]
    found += [lemma for division in divisions for lemma in _of_divisibility(division, divisions)]
    found += [lemma for division in divisions for lemma in _of_uniqueness(division, parts)]
    by_variable = [(terms.quotient(*pair), pair[1]) for pair in divisions if pair[1].names]
    for (one, divisor), (other, same) in combinations(by_variable, 2):
        if divisor is same:
            found += [_signs(minus(one, other, k), divisor) for k in _NEAR]
    multiples = dict.fromkeys(_multiples(parts))
    equations = [times(cofactor, _excess(*division)) for cofactor, division in multiples]
    multiples |= dict.fromkeys(_multiples(subterms(equations)))
    for cofactor, division in list(multiples)[:_MAX_MULTIPLES]:
        found.append(equal(times(cofactor, _excess(*division))))
        if not division[1].names and not _divides(*division):
            found += [_signs(minus(terms.remainder(*division), ZERO, k), cofactor) for k in _NEAR]
    return found


def _of_divisibility(
    division: tuple[Term, ...], divisions: list[tuple[Term, ...]]
) -> Iterator[Term]:
    """Whether a term divides a sum does not depend on the parts that are its multiples."""
    dividend, divisor = division
    if not divisor.names:
        return
    divides = equal(terms.remainder(dividend, divisor))
    for factor in [divisor, *[other for other, same in divisions if same is divisor]]:
        rest = _reduced(_reduced(dividend, divisor), factor)
        if rest is not dividend:
            given = TRUE if factor is divisor else equal(terms.remainder(factor, divisor))
            then = TRUE if rest is ZERO else equal(terms.remainder(rest, divisor))
            alike = any_of(all_of(divides, then), all_of(negation(divides), negation(then)))
            yield any_of(negation(given), alike)


def _of_uniqueness(division: tuple[Term, ...], parts: list[Term]) -> Iterator[Term]:
    """Where the divisor times something leaves a proper remainder, that is the quotient."""
    dividend, divisor = division
    products = [it for it in parts if it.op == "mul" and _factors(divisor) < _factors(it)]
    for multiple in products[:_MAX_QUOTIENTS]:
        whole = reduce(times, (_factors(multiple) - _factors(divisor)).elements())
        rest = minus(dividend, multiple)
        proper = all_of(at_least(dividend), at_least(rest), at_least(divisor, rest, 1))
        found = equal(terms.quotient(*division), whole), equal(terms.remainder(*division), rest)
        yield any_of(negation(proper), all_of(*found))


def _reduced(term: Term, factor: Term) -> Term:
    """The term less a multiple of the factor, with which the factor's leading part cancels."""
    parts = terms.monomials(factor)
    if not parts:
        return term
    leading = max(parts, key=lambda part: part.degree)
    for part, coefficient in terms.monomials(term).items():
        if _factors(leading) <= _factors(part) and coefficient % parts[leading] == 0:
            scale = terms.number(coefficient // parts[leading])
            cofactor = reduce(times, (_factors(part) - _factors(leading)).elements(), scale)
            term = minus(term, times(cofactor, factor))
    return term


def _factors(monomial: Term) -> Counter[Term]:
    return Counter(monomial.args if monomial.op == "mul" else [monomial])


def _multiples(parts: list[Term]) -> Iterator[tuple[Term, tuple[Term, ...]]]:
    """Each division that is a factor of a product, after the rest of that product."""
    for part in parts:
        for index, factor in enumerate(part.args if part.op == "mul" else ()):
            if factor.op in ("quot", "rem"):
                yield reduce(times, part.args[:index] + part.args[index + 1 :]), factor.args


def _excess(dividend: Term, divisor: Term) -> Term:
    """A term that is always 0."""
    rest = ZERO if _divides(dividend, divisor) else terms.remainder(dividend, divisor)
    return minus(minus(dividend, rest), times(divisor, terms.quotient(dividend, divisor)))


@lru_cache(maxsize=256)
def _of_division(dividend: Term, divisor: Term) -> list[Term]:
    return list(_facts_of_division(dividend, divisor))


def _facts_of_division(dividend: Term, divisor: Term) -> Iterator[Term]:
    whole, rest = terms.quotient(dividend, divisor), terms.remainder(dividend, divisor)
    if _divides(dividend, divisor):
        yield all_of(equal(rest), equal(_excess(dividend, divisor)))
    elif divisor.names:
        yield equal(_excess(dividend, divisor))
        yield any_of(negation(equal(divisor)), equal(whole))
        for sign in (1, -1):
            size = terms.linear([(divisor, sign)])
            smaller = all_of(at_least(size, rest, 1), at_least(rest, minus(ONE, size)))
            yield any_of(at_least(ZERO, size), smaller)
            yield any_of(
                at_least(terms.linear([(dividend, -sign)]), ONE),
                at_least(terms.linear([(rest, sign)])),
            )
        yield from (_signs(minus(whole, ZERO, k), divisor) for k in _NEAR)


@lru_cache(maxsize=1024)
def _signs(left: Term, right: Term) -> Term:
    """The rule of signs for a product."""
    both = times(left, right)
    return all_of(
        *[
            any_of(
                at_least(terms.linear([(left, -a)]), ONE),
                at_least(terms.linear([(right, -b)]), ONE),
                at_least(terms.linear([(both, a * b)])),
            )
            for a, b in product((1, -1), repeat=2)
        ]
    )


@lru_cache(maxsize=256)
def _divides(dividend: Term, divisor: Term) -> bool:
    """Whether a constant is sure to divide a polynomial, as 2 does `n * n + n`.

    One of degree d in a factor is an integer combination of its values where that is 0 ... d.
    """
    if not terms.is_constant(divisor) or divisor is ZERO:
        return False
    parts = [(m.args if m.op == "mul" else (m,), c) for m, c in terms.monomials(dividend).items()]
    degrees = {f: max(other.count(f) for other, _ in parts) for fs, _ in parts for f in fs}
    if prod(degree + 1 for degree in degrees.values()) > _MAX_POINTS:
        return False
    for point in product(*[range(degree + 1) for degree in degrees.values()]):
        value = dict(zip(degrees, point, strict=True))
        total = sum(c * prod(value[f] for f in factors) for factors, c in parts)
        if (total + terms.constant(dividend)) % terms.constant(divisor):
            return False
    return True
