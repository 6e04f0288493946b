"""Invariants from Spacer, z3's solver for Horn clauses: the fallback where no guess will do.

It finds disjunctions that no plan foresaw, but only in linear arithmetic.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import reduce
from typing import Any

import z3

from ....syntax import parse_int
from ...budget import Budget, GaveUp, OutOfTime
from ...logic import terms
from ...logic.smt import Encoding, interrupter, new_context
from ...logic.terms import (
    FALSE,
    TRUE,
    ZERO,
    Term,
    all_of,
    any_of,
    as_number,
    at_least,
    conjuncts,
    equal,
    negation,
    variable,
)
from ..system import Node, System, terms_of
from .houdini import Invariants


def _euclid_remainder(dividend: Term, divisor: Term) -> Term:
    rest = terms.remainder(dividend, divisor)
    return terms.remainder(terms.linear([(rest, 1)], abs(terms.constant(divisor))), divisor)


_READ: dict[int, Callable[..., Term]] = {
    z3.Z3_OP_TRUE: lambda: TRUE,
    z3.Z3_OP_FALSE: lambda: FALSE,
    z3.Z3_OP_AND: all_of,
    z3.Z3_OP_OR: any_of,
    z3.Z3_OP_NOT: negation,
    z3.Z3_OP_EQ: lambda a, b: equal(as_number(a), as_number(b)),
    z3.Z3_OP_GE: at_least,
    z3.Z3_OP_LE: lambda a, b: at_least(b, a),
    z3.Z3_OP_GT: lambda a, b: at_least(a, b, 1),
    z3.Z3_OP_LT: lambda a, b: at_least(b, a, 1),
    z3.Z3_OP_ADD: lambda *parts: terms.linear((part, 1) for part in parts),
    z3.Z3_OP_SUB: terms.minus,
    z3.Z3_OP_UMINUS: lambda a: terms.minus(ZERO, a),
    z3.Z3_OP_MUL: lambda *factors: reduce(terms.times, factors),
    z3.Z3_OP_MOD: _euclid_remainder,
    z3.Z3_OP_IDIV: lambda a, b: terms.quotient(terms.minus(a, _euclid_remainder(a, b)), b),
}


def solve_clauses(system: System, seconds: float, budget: Budget) -> Invariants | None:
    """Invariants that keep every run from parting, if Spacer finds some in the time."""
    if any(term.degree > 1 or term.has_arrays for term in terms_of(system)):
        return None
    context = new_context()
    encoding = Encoding(context, z3.IntSort(context))
    solver = z3.SolverFor("HORN", ctx=context)
    solver.set(timeout=int(seconds * 1000), ctrl_c=False)
    for option in ("xform.slice", "xform.inline_linear", "xform.inline_eager"):
        solver.set(option, False)  # What they take out comes back with quantifiers.

    def numbers(values: Iterable[Term]) -> list[Any]:
        return [z3.ArithRef(encoding.encode(value), context) for value in values]

    def holds(node: Node, values: Iterable[Term]) -> Any:
        if not node.places:
            return z3.BoolVal(node is system.root, context)
        sorts = [z3.IntSort(context)] * len(node.live)
        return z3.Function(names[node], *sorts, z3.BoolSort(context))(*numbers(values))

    names = {node: f"at{index}" for index, node in enumerate(system.nodes)}
    own = {node: [variable(name) for name in node.live] for node in system.nodes}
    budget.interrupt = interrupter(context)
    try:
        for node, edge in system.edges():
            budget.check()
            premise = z3.And(
                holds(node, own[node]), z3.BoolRef(encoding.encode(edge.guard), context)
            )
            clause = z3.Implies(premise, holds(edge.target, edge.update.values()))
            free = [*own[node], *[variable(reply.name) for reply in node.replies]]
            solver.add(z3.ForAll(numbers(free), clause) if free else clause)
        answer = solver.check()
        if answer == z3.unknown:
            raise OutOfTime
        if answer == z3.unsat:
            return None
        model, facts = solver.model(), {}
        for node, values in own.items():
            known = {it.get_id(): name for it, name in zip(numbers(values), values, strict=True)}
            if (found := _read(model.eval(holds(node, values)), known)) is not FALSE:
                facts[node] = list(conjuncts(found))
    except z3.Z3Exception:
        raise GaveUp from None
    return Invariants(facts, {})


def _read(formula: Any, known: dict[int, Term], depth: int = 0) -> Term:
    if formula.get_id() not in known:
        if z3.is_int_value(formula):
            return terms.number(parse_int(formula.as_string()))
        if depth > 50 or not z3.is_app(formula) or formula.decl().kind() not in _READ:
            raise GaveUp("the invariant cannot be written in While")
        args = [_read(arg, known, depth + 1) for arg in formula.children()]
        known[formula.get_id()] = _READ[formula.decl().kind()](*args)
    return known[formula.get_id()]
