"""Invariants from Spacer, z3's solver for Horn clauses: the fallback where no guess will do.

It finds disjunctions that no plan foresaw, but only in linear arithmetic.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from typing import Any

import z3

from ...syntax import parse_int
from .. import terms
from ..budget import Budget, GaveUp, OutOfTime
from ..meaning import as_number
from ..smt import Encoding
from ..terms import FALSE, TRUE, ZERO, Term, all_of, any_of, at_least, conjuncts, equal, negation
from ..transitions import REPLY
from .invariants import Invariants
from .system import System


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
}


def solve_clauses(system: System, seconds: float, budget: Budget) -> Invariants | None:
    """Invariants that keep every run from parting, if Spacer finds some in the time."""
    if any(t.degree > 1 for _, e in system.edges() for t in (e.guard, *e.update.values())):
        return None
    context = z3.Context()
    integer, truth = z3.IntSort(context), z3.BoolSort(context)
    encoding = Encoding(context, integer)

    def number(term: Term) -> Any:
        return z3.ArithRef(encoding.encode(term), context)

    holds = {
        node: z3.Function(f"at{index}", *[integer] * len(node.live), truth)
        for index, node in enumerate(system.nodes)
        if node.places
    }
    solver = z3.SolverFor("HORN", ctx=context)
    solver.set(timeout=int(seconds * 1000), ctrl_c=False)
    for option in ("xform.slice", "xform.inline_linear", "xform.inline_eager"):
        solver.set(option, False)  # What they take out comes back with quantifiers.
    budget.interrupt = context.interrupt
    try:
        for node, edge in system.edges():
            budget.check()
            premises = [z3.BoolRef(encoding.encode(edge.guard), context)]
            if node in holds:
                premises.append(holds[node](*[number(terms.variable(name)) for name in node.live]))
            then = z3.BoolVal(False, context)
            if edge.target in holds:
                then = holds[edge.target](*map(number, edge.update.values()))
            names = dict.fromkeys([*node.live, REPLY])
            bound = [number(terms.variable(name)) for name in names]
            solver.add(z3.ForAll(bound, z3.Implies(z3.And(premises), then)))
        answer = solver.check()
        if answer == z3.unknown:
            raise OutOfTime
        if answer == z3.unsat:
            return None
        facts = {system.root: []}
        for node, relation in holds.items():
            own = [terms.variable(name) for name in node.live]
            known = {number(name).get_id(): name for name in own}
            found = _read(solver.model().eval(relation(*map(number, own))), known)
            if found is not FALSE:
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
