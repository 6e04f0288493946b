"""The feasible paths through some terms: each way that their tests can come out."""

from __future__ import annotations

from collections.abc import Sequence

from ..budget import GaveUp
from ..logic import terms
from ..logic.rewriting import fold, rebuild
from ..logic.smt import Model, Solver
from ..logic.terms import FALSE, TRUE, ZERO, Term, all_of, at_least, conjuncts, is_formula, negation
from ..logic.values import valuation

_Resolved = tuple[Term, tuple[Term, ...]]


def paths(
    given: Term, roots: Sequence[Term], solver: Solver, limit: int
) -> list[tuple[Term, list[Term]]]:
    """Conjunctions that exclude each other and cover `given`, each with what the roots come to.

    A conjunction is of equations and inequalities alone. It settles every conditional on the way,
    and the signs in each division.
    """
    found: list[tuple[Term, list[Term]]] = []
    known = set(conjuncts(given))
    others: list[Term] = []
    while (model := solver.model(given, *others)) is not None:
        if len(found) == limit:
            raise GaveUp("there are too many paths")
        resolved = _follow(roots, model)
        literals = [literal for _, passed in resolved for literal in passed]
        found.append((all_of(*literals), [term for term, _ in resolved]))
        others.append(negation(all_of(*[literal for literal in literals if literal not in known])))
    return found


def _follow(roots: Sequence[Term], model: Model) -> list[_Resolved]:
    value_of = valuation(model)

    def sign_of(number: Term, *, zero_apart: bool) -> Term:
        value = value_of(number)
        if value < 0:
            return at_least(ZERO, number, 1)
        if zero_apart:
            return at_least(number, ZERO, 1) if value else terms.equal(number)
        return at_least(number)

    def resolve(term: Term, args: list[_Resolved]) -> _Resolved:
        if term.op == "ite":
            args = [args[0], args[1 if args[0][0] is TRUE else 2]]
        elif term.op in ("and", "or"):
            decisive = FALSE if term.op == "and" else TRUE
            ends = [index for index, (value, _) in enumerate(args) if value is decisive]
            args = args[: ends[0] + 1] if ends else args
        parts = [value for value, _ in args]
        passed = [literal for _, literals in args for literal in literals]
        if term.op in ("ge", "eq", "quot", "rem"):
            passed.append(sign_of(parts[0], zero_apart=term.op == "eq"))
            passed += [sign_of(divisor, zero_apart=True) for divisor in parts[1:]]
        if is_formula(term):
            result = TRUE if value_of(term) else FALSE
        else:
            result = parts[1] if term.op == "ite" else rebuild(term, parts)
        return result, tuple(dict.fromkeys(passed))

    done: dict[Term, _Resolved] = {}
    return [fold(root, resolve, done) for root in roots]
