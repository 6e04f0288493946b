"""Terms for integers and arrays, and formulas over them, as a shared graph.

Terms are built only by the functions here, which keep sums and products in polynomial normal form
and never change a value. Equal terms are one object. Division is total, `x / 0` being 0 and `x % 0`
being `x`; where a program would fail, its guards say so.
"""

from __future__ import annotations

import os
import threading
from collections.abc import Iterable
from math import gcd
from typing import Any, TypeAlias
from weakref import WeakValueDictionary
from zlib import crc32

from ...semantics import expressions
from ...semantics.cells import NO_CELLS, Cells
from ..budget import GaveUp

_MAX_DEPTH = 2000  # The solver recurses along terms.
_MAX_BITS = 2**17
_MAX_EXPANSION = 400  # A product with more monomials stays a product of sums.
_MAX_FACTORS = 16

ARRAY = "@"  # Begins the name of each variable that is an array.

Value: TypeAlias = Any  # An int, or the Cells of an array.


class Term:
    """`op` applied to `args`.

    Numbers: "var" (`data` is its name), "sum" (`data` is the constant, then a coefficient for each
    argument), "mul", "quot", "rem", "ite", "cell" (of an array variable, at an index). Arrays:
    "var", "cells" (`data` is their values), "store" (in an array, at an index, a number), "ite".
    Formulas: "ge" and "eq" (against 0), "same" (of two arrays), "not", "and", "or".
    """

    __slots__ = (
        "__weakref__",
        "args",
        "data",
        "degree",
        "depth",
        "has_arrays",
        "is_array",
        "names",
        "op",
        "order",
    )

    def __init__(self, op: str, args: tuple[Term, ...], data: Any) -> None:
        self.op, self.args, self.data = op, args, data
        self.depth: int = 1 + max([arg.depth for arg in args], default=0)
        if self.depth > _MAX_DEPTH:
            raise GaveUp("the formulas nest too deeply")
        degrees = [arg.degree for arg in args]
        self.degree: int = sum(degrees) if op == "mul" else max(degrees, default=0)
        if op in ("quot", "rem") and degrees[1]:
            self.degree = max(1, degrees[0]) + degrees[1]
        self.names: frozenset[str] = frozenset().union(*[arg.names for arg in args])
        self.is_array: bool = op in ("cells", "store") or (op == "ite" and args[1].is_array)
        if op == "var":
            self.is_array = data.startswith(ARRAY)
            self.degree, self.names, data = 1, frozenset([data]), crc32(data.encode())
        self.has_arrays: bool = self.is_array or any(arg.has_arrays for arg in args)
        # The same in every process, unlike the hash of a string, so that searches repeat.
        self.order: int = hash((crc32(op.encode()), data, *[arg.order for arg in args]))


_interned: WeakValueDictionary[object, Term] = WeakValueDictionary()
_interning = threading.Lock()  # Else two threads could each make the term, and one miss the other.

if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_interning.acquire,
        after_in_parent=_interning.release,
        after_in_child=_interning.release,
    )


def _make(op: str, args: tuple[Term, ...], data: Any = 0) -> Term:
    key = (op, args, data)
    term = _interned.get(key)
    if term is None:
        made = Term(op, args, data)
        with _interning:
            term = _interned.setdefault(key, made)
    return term


def _order(term: Term) -> int:
    return term.order


def variable(name: str) -> Term:
    return _make("var", (), name)


def number(value: int) -> Term:
    return _make("sum", (), (value,))


def literal(value: Value) -> Term:
    return _make("cells", (), value) if isinstance(value, Cells) else number(value)


def zero_for(name: str) -> Value:
    """What a variable holds until it is set."""
    return NO_CELLS if name.startswith(ARRAY) else 0


ZERO, ONE = number(0), number(1)
TRUE, FALSE = _make("and", ()), _make("or", ())


def constant(term: Term) -> int:
    """The constant part of a number."""
    return int(term.data[0]) if term.op == "sum" else 0


def monomials(term: Term) -> dict[Term, int]:
    """The other parts of a number, with their coefficients."""
    return dict(zip(term.args, term.data[1:], strict=True)) if term.op == "sum" else {term: 1}


def is_constant(term: Term) -> bool:
    return term.op == "sum" and not term.args


def linear(parts: Iterable[tuple[Term, int]], offset: int = 0) -> Term:
    """`offset`, plus each term times its coefficient."""
    total: dict[Term, int] = {}
    for term, scale in parts:
        offset += scale * constant(term)
        for monomial, coefficient in monomials(term).items():
            total[monomial] = total.get(monomial, 0) + scale * coefficient
    args = sorted([monomial for monomial in total if total[monomial]], key=_order)
    data = (offset, *[total[monomial] for monomial in args])
    if data == (0, 1):
        return args[0]
    if max(map(int.bit_length, data)) > _MAX_BITS:
        raise GaveUp("the numbers grow too large")
    return _make("sum", tuple(args), data)


def minus(left: Term, right: Term, offset: int = 0) -> Term:
    return linear([(left, 1), (right, -1)], offset)


def times(left: Term, right: Term) -> Term:
    lefts, rights = monomials(left), monomials(right)
    if len(lefts) * len(rights) > _MAX_EXPANSION:
        return _make("mul", tuple(sorted((left, right), key=_order)))
    parts = [(_product(a, b), i * j) for a, i in lefts.items() for b, j in rights.items()]
    parts += [(left, constant(right)), (right, constant(left))]
    return linear(parts, -constant(left) * constant(right))


def _product(left: Term, right: Term) -> Term:
    factors = [f for term in (left, right) for f in (term.args if term.op == "mul" else [term])]
    if len(factors) > _MAX_FACTORS:
        factors = [left, right]
    return _make("mul", tuple(sorted(factors, key=_order)))


def total_quotient(dividend: int, divisor: int) -> int:
    return expressions.quotient(dividend, divisor) if divisor else 0


def total_remainder(dividend: int, divisor: int) -> int:
    return expressions.remainder(dividend, divisor) if divisor else dividend


def quotient(dividend: Term, divisor: Term) -> Term:
    if is_constant(dividend) and is_constant(divisor):
        return number(total_quotient(constant(dividend), constant(divisor)))
    return _make("quot", (dividend, divisor))


def remainder(dividend: Term, divisor: Term) -> Term:
    if is_constant(dividend) and is_constant(divisor):
        return number(total_remainder(constant(dividend), constant(divisor)))
    return _make("rem", (dividend, divisor))


def either(test: Term, then: Term, otherwise: Term) -> Term:
    if test is TRUE or then is otherwise:
        return then
    return otherwise if test is FALSE else _make("ite", (test, then, otherwise))


def stored(array: Term, index: Term, value: Term) -> Term:
    """The array with one cell changed."""
    if array.op == "cells" and is_constant(index) and is_constant(value):
        return literal(array.data._set(constant(index), constant(value)))
    if array.op == "store" and array.args[1] is index:
        array = array.args[0]
    return _make("store", (array, index, value))


def cell(array: Term, index: Term) -> Term:
    """What the array holds at the index: a choice among the values that were stored there."""
    done: dict[Term, Term] = {}
    pending = [array]
    while pending:
        part = pending.pop()
        if part.op == "store" and equal(part.args[1], index) is TRUE:
            done[part] = part.args[2]
        elif missing := [arg for arg in part.args if arg.is_array and arg not in done]:
            pending += (part, *missing)
        elif part.op == "store":
            done[part] = either(equal(part.args[1], index), part.args[2], done[part.args[0]])
        elif part.op == "ite":
            done[part] = either(part.args[0], done[part.args[1]], done[part.args[2]])
        elif part.op == "cells":
            done[part] = _one_of(part.data, index)
        else:
            done[part] = _make("cell", (part, index))
    return done[array]


def _one_of(cells: Cells, index: Term) -> Term:
    if is_constant(index):
        return number(cells[constant(index)])
    result = ZERO
    for at, value in cells.items():
        result = either(equal(index, number(at)), number(value), result)
    return result


def at_least(left: Term, right: Term = ZERO, margin: int = 0) -> Term:
    """`left >= right + margin`."""
    difference = minus(left, right, -margin)
    parts, offset = monomials(difference), constant(difference)
    if not parts:
        return TRUE if offset >= 0 else FALSE
    common = gcd(*parts.values())
    if common > 1:
        difference = linear([(part, c // common) for part, c in parts.items()], offset // common)
    return _make("ge", (difference,))


def equal(left: Term, right: Term = ZERO) -> Term:
    if left.is_array:
        if left is right or left.op == right.op == "cells":
            return TRUE if left is right else FALSE
        return _make("same", (left, right))
    difference = minus(left, right)
    parts, offset = monomials(difference), constant(difference)
    if not parts:
        return TRUE if offset == 0 else FALSE
    common = gcd(*parts.values()) * (1 if next(iter(parts.values())) > 0 else -1)
    if offset % common:
        return FALSE
    return _make("eq", (linear([(p, c // common) for p, c in parts.items()], offset // common),))


def is_formula(term: Term) -> bool:
    return term.op in ("ge", "eq", "same", "not", "and", "or")


def as_number(term: Term) -> Term:
    return either(term, ONE, ZERO) if is_formula(term) else term


def as_test(term: Term) -> Term:
    return term if is_formula(term) else negation(equal(term))


def negation(formula: Term) -> Term:
    if formula is TRUE or formula is FALSE:
        return FALSE if formula is TRUE else TRUE
    if formula.op == "ge":
        return at_least(ZERO, formula.args[0], 1)
    return formula.args[0] if formula.op == "not" else _make("not", (formula,))


def conjuncts(formula: Term) -> tuple[Term, ...]:
    return formula.args if formula.op == "and" else (formula,)


def _connect(op: str, formulas: Iterable[Term], decisive: Term) -> Term:
    parts = dict.fromkeys(p for f in formulas for p in (f.args if f.op == op else (f,)))
    if decisive in parts or (len(parts) == 2 and negation(next(iter(parts))) in parts):
        return decisive
    return next(iter(parts)) if len(parts) == 1 else _make(op, tuple(parts))


def all_of(*formulas: Term) -> Term:
    return _connect("and", formulas, FALSE)


def any_of(*formulas: Term) -> Term:
    return _connect("or", formulas, TRUE)
