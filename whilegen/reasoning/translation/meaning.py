"""What an expression means, as a term, and when it fails."""

from __future__ import annotations

from collections.abc import Callable

from ...syntax import Binary, Bool, Expr, Neg, Not, Num, Var
from ..budget import Budget
from ..logic import terms
from ..logic.terms import FALSE, ONE, ZERO, Term, all_of, any_of, at_least, equal, negation

_OPERATIONS: dict[str, Callable[[Term, Term], Term]] = {
    "+": lambda a, b: terms.linear([(a, 1), (b, 1)]),
    "-": terms.minus,
    "*": terms.times,
    "/": terms.quotient,
    "%": terms.remainder,
    "==": equal,
    "!=": lambda a, b: negation(equal(a, b)),
    "<": lambda a, b: at_least(b, a, 1),
    "<=": lambda a, b: at_least(b, a),
    ">": lambda a, b: at_least(a, b, 1),
    ">=": at_least,
}


def is_formula(term: Term) -> bool:
    return term.op in ("ge", "eq", "not", "and", "or")


def as_number(term: Term) -> Term:
    return terms.either(term, ONE, ZERO) if is_formula(term) else term


def as_test(term: Term) -> Term:
    return term if is_formula(term) else negation(equal(term))


def meaning(
    expression: Expr, budget: Budget, lookup: Callable[[str], Term] = terms.variable
) -> tuple[Term, Term]:
    """The expression's value, a number or a formula, and the condition that it divides by zero."""
    match expression:
        case Var(name):
            return lookup(name), FALSE
        case Num(value) | Bool(value):
            return terms.number(int(value)), FALSE
        case Neg(operand):
            inner, fails = meaning(operand, budget, lookup)
            return terms.minus(ZERO, as_number(inner)), fails
        case Not(operand):
            inner, fails = meaning(operand, budget, lookup)
            return negation(as_test(inner)), fails
    assert isinstance(expression, Binary)
    first, operations = expression.chain()
    left, fails = meaning(first, budget, lookup)
    for operation in operations:
        budget.check()
        right, right_fails = meaning(operation.right, budget, lookup)
        if operation.op == "and":
            right_fails = all_of(as_test(left), right_fails)
            left = all_of(as_test(left), as_test(right))
        elif operation.op == "or":
            right_fails = all_of(negation(as_test(left)), right_fails)
            left = any_of(as_test(left), as_test(right))
        else:
            if operation.op in ("/", "%"):
                right_fails = any_of(right_fails, equal(as_number(right)))
            if operation.op == "*" and is_formula(left):  # While's conditional: keep it linear.
                left = terms.either(left, as_number(right), ZERO)
            else:
                left = _OPERATIONS[operation.op](as_number(left), as_number(right))
        fails = any_of(fails, right_fails)
    return left, fails
