"""Linear and multiphase ranking functions, as solutions of one linear problem.

By Farkas' lemma, a linear term is nonnegative on a path if it is a nonnegative combination of the
path's constraints. Products and divisions count as further variables, tied down by lemmas.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations, count
from math import gcd
from typing import NamedTuple

from ...logic import terms
from ...logic.rewriting import substitution, subterms
from ...logic.smt import Solver, definitions
from ...logic.terms import (
    ONE,
    ZERO,
    Term,
    all_of,
    any_of,
    at_least,
    conjuncts,
    equal,
    times,
    variable,
)
from ...logic.values import valuation
from ...translation.edges import Edge
from ..system import Node

_MAX_PRODUCTS = 60

Function = dict[Node, Term]
_Combination = list[tuple[Term, Term]]  # The sum of each term times an unknown.


class Arc(NamedTuple):
    """Moves from `source` that must not go on for ever."""

    source: Node
    edge: Edge[Node]


def phases(arcs: Sequence[Arc], depth: int, solver: Solver) -> list[Function] | None:
    """Functions f1 ... fn that together rank some arc, and let the rank rise on none.

    Each may rise only on arcs where the one before it falls, and by no more than that one's value:
    so it stops rising once that one is spent. The arcs must be single paths.
    """
    unknowns = (variable(f"u{index}") for index in count())
    nodes = dict.fromkeys(arc.source for arc in arcs)
    products = [t for t in subterms(arc.edge.guard for arc in arcs) if _is_plain_product(t)]
    templates = [
        {
            node: [(feature, next(unknowns)) for feature in _features(node, products)]
            for node in nodes
        }
        for _ in range(depth)
    ]
    required, ranked = [], []
    for arc in arcs:
        solver.budget.check()
        rows = _constraints(arc, products, solver)
        fall = ZERO
        for phase, template in enumerate(templates):
            earlier, fall = fall, next(unknowns)
            change = [*template[arc.source], (terms.number(-1), fall)]
            change += [
                (terms.minus(ZERO, arc.edge.after(f)), u) for f, u in template[arc.edge.target]
            ]
            ways = [_follows(rows, change, unknowns)]
            if phase:
                helped = _follows(rows, change + templates[phase - 1][arc.source], unknowns)
                ways.append(all_of(at_least(earlier, ONE), helped))
            required += [at_least(fall), any_of(*ways)]
        positive = _follows(rows, [*templates[-1][arc.source], (terms.number(-1), fall)], unknowns)
        ranked.append(all_of(at_least(fall, ONE), positive))
    model = solver.ray(all_of(*required, *ranked)) if depth == 1 else None
    model = model or solver.ray(all_of(*required, any_of(*ranked)))
    if model is None:
        return None
    functions = []
    for template in templates:
        values = {u: model.get(u.data, 0) for parts in template.values() for _, u in parts}
        common = gcd(*values.values()) or 1
        functions.append(
            {
                node: terms.linear((feature, values[u] // common) for feature, u in parts)
                for node, parts in template.items()
            }
        )
    return functions


def _is_plain_product(term: Term) -> bool:
    return term.op == "mul" and all(factor.op == "var" for factor in term.args)


def _features(node: Node, products: list[Term]) -> list[Term]:
    return [
        ONE,
        *map(variable, node.numbers),
        *[p for p in products if p.names.issubset(node.live)],
    ]


def _follows(rows: list[Term], goal: _Combination, unknowns: Iterator[Term]) -> Term:
    """That the goal is nonnegative wherever the rows hold."""
    columns: dict[Term, list[tuple[Term, int]]] = {ONE: []}
    conditions = []
    weighted = [(term, unknown, 1) for term, unknown in goal]
    for row in rows:
        weight = next(unknowns)
        weighted.append((row.args[0], weight, -1))
        if row.op == "ge":
            conditions.append(at_least(weight))
    for term, unknown, sign in weighted:
        for monomial, coefficient in (terms.monomials(term) | {ONE: terms.constant(term)}).items():
            columns.setdefault(monomial, []).append((unknown, sign * coefficient))
    slack = at_least(terms.linear(columns.pop(ONE)))
    return all_of(*conditions, slack, *[equal(terms.linear(parts)) for parts in columns.values()])


def _constraints(arc: Arc, products: list[Term], solver: Solver) -> list[Term]:
    """The path's own constraints, and some that follow from them over the integers."""
    guard = arc.edge.guard
    rows = list(conjuncts(guard))
    rows += map(substitution(definitions(guard)), list(rows))  # Rounds anew.
    involved = [guard, *arc.edge.update.values()]
    value_of = valuation(solver.model(guard) or {})
    for term in subterms(involved):
        if term.op in ("quot", "rem") and value_of(term.args[1]):
            sign, divisor_sign = (-1 if value_of(arg) < 0 else 1 for arg in term.args)
            rows += _division_lemmas(term.args[0], term.args[1], sign, divisor_sign)
    involved += [*rows, *products, *map(arc.edge.after, products)]
    present = dict.fromkeys(term for term in subterms(involved) if term.op == "mul")
    rows += _product_lemmas([row.args[0] for row in rows if row.op == "ge"], present)
    return [row for row in dict.fromkeys(rows) if row.op in ("ge", "eq")]


def _division_lemmas(dividend: Term, divisor: Term, sign: int, divisor_sign: int) -> list[Term]:
    whole, rest = terms.quotient(dividend, divisor), terms.remainder(dividend, divisor)
    return [
        equal(terms.minus(dividend, rest), times(divisor, whole)),
        at_least(terms.linear([(rest, sign)])),
        at_least(terms.linear([(divisor, divisor_sign), (rest, -sign)], -1)),
        at_least(terms.linear([(whole, sign * divisor_sign)])),
    ]


def _product_lemmas(nonnegative: list[Term], present: dict[Term, None]) -> list[Term]:
    """Products of nonnegative terms, and of consecutive integers, that bring in nothing new."""
    factors = dict.fromkeys(factor for product in present for factor in product.args)
    usable = [t for t in dict.fromkeys(nonnegative) if terms.monomials(t).keys() <= factors.keys()]
    pairs = [(term, term) for term in usable] + list(combinations(usable[:_MAX_PRODUCTS], 2))
    for factor in factors:
        pairs += [
            (terms.minus(factor, ZERO, k), terms.minus(factor, ONE, k)) for k in (-1, 0, 1, 2)
        ]
    lemmas = [
        at_least(product)
        for product in (times(*pair) for pair in pairs)
        if all(part.op != "mul" or part in present for part in terms.monomials(product))
    ]
    return lemmas[:_MAX_PRODUCTS]
