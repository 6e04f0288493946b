"""What an expression means, as a term, and when it fails."""

from __future__ import annotations

from collections.abc import Callable, Container
from typing import NamedTuple

from ...ir import expressions as ir
from ...ir.lowering import lower_expression
from ...syntax import Expr, arrays
from ..budget import Budget, GaveUp
from ..logic import terms
from ..logic.terms import (
    ARRAY,
    FALSE,
    ZERO,
    Term,
    all_of,
    any_of,
    as_number,
    as_test,
    at_least,
    either,
    equal,
    negation,
)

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
    "min": lambda a, b: either(at_least(b, a), a, b),
    "max": lambda a, b: either(at_least(a, b), a, b),
}


class Meaning(NamedTuple):
    value: Term  # A number or a formula.
    fails: Term = FALSE  # That it divides by zero.

    @property
    def holds(self) -> Term:
        return all_of(negation(self.fails), as_test(self.value))


class Meanings:
    """Folds a lowered expression, given what each slot and each array holds."""

    def __init__(
        self, slot: Callable[[int], Term], array: Callable[[int], Term], budget: Budget
    ) -> None:
        self._slot, self._array, self._budget = slot, array, budget

    def constant(self, node: ir.Constant) -> Meaning:
        return Meaning(terms.number(node.value))

    def variable(self, node: ir.Variable) -> Meaning:
        return Meaning(self._slot(node.slot))

    def cell(self, node: ir.Cell, index: Meaning) -> Meaning:
        self._budget.check()
        return Meaning(terms.cell(self._array(node.array), as_number(index.value)), index.fails)

    def unary(self, node: ir.Unary, operand: Meaning) -> Meaning:
        if node.op == "not":
            return Meaning(negation(as_test(operand.value)), operand.fails)
        number = as_number(operand.value)
        opposite = terms.minus(ZERO, number)
        value = opposite if node.op == "-" else either(at_least(number), number, opposite)
        return Meaning(value, operand.fails)

    def binary(self, node: ir.Binary, left: Meaning, right: Meaning) -> Meaning:
        self._budget.check()
        second = as_number(right.value)
        fails = any_of(left.fails, right.fails, equal(second) if node.op in ir.DIVISIONS else FALSE)
        if left.value.is_array or second.is_array:  # Only in evidence, as `a == a'`.
            if not (left.value.is_array and second.is_array and node.op in ("==", "!=")):
                raise GaveUp("an array is used as a number")
        elif node.op == "*" and terms.is_formula(left.value):  # While's conditional: it is linear.
            return Meaning(either(left.value, second, ZERO), fails)
        return Meaning(_OPERATIONS[node.op](as_number(left.value), second), fails)

    def connective(self, node: ir.Binary, left: Meaning, right: Callable[[], Meaning]) -> Meaning:
        self._budget.check()
        first, (second, second_fails) = as_test(left.value), right()
        goes_on, join = (first, all_of) if node.op == "and" else (negation(first), any_of)
        fails = any_of(left.fails, all_of(goes_on, second_fails))
        return Meaning(join(first, as_test(second)), fails)


def meaning(
    expression: Expr, budget: Budget, lookup: Callable[[str], Term] = terms.variable
) -> Meaning:
    """Of an expression that is no step of a program: a hint, a precondition or evidence."""
    (lowered, names), array_names = lower_expression(expression), arrays(expression)
    folder = Meanings(
        lambda slot: lookup(names[slot]), lambda array: lookup(ARRAY + array_names[array]), budget
    )
    return ir.fold(lowered, folder)


def among(names: Container[str]) -> Callable[[str], Term]:
    """The `lookup` for evidence about these variables, in which a name may mean a whole array."""
    return lambda name: terms.variable(
        ARRAY + name if name not in names and ARRAY + name in names else name
    )
