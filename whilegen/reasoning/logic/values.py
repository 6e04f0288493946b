"""The values of terms: one at a time, or by Python functions compiled for long runs.

A program's names never become source text.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from math import prod
from typing import Any

from ..budget import GaveUp
from . import terms
from .rewriting import fold
from .terms import Term, Value

Values = tuple[Value, ...]

MAX_BITS = 2**16
_SHORT = 50  # Python's compiler recurses along a chain of operators.
_FORMS = {
    "quot": "quotient({}, {})",
    "rem": "remainder({}, {})",
    "ite": "{1} if {0} else {2}",
    "cell": "{}[{}]",
    "store": "{}._set({}, {})",
    "ge": "{} >= 0",
    "eq": "{} == 0",
    "same": "{} == {}",
    "not": "not {}",
}


def _multiply(*factors: int) -> int:
    if sum(map(int.bit_length, factors)) > MAX_BITS:
        raise OverflowError
    return prod(factors)


_EVALUATE: dict[str, Callable[..., Value]] = {
    "mul": _multiply,
    "quot": terms.total_quotient,
    "rem": terms.total_remainder,
    "ite": lambda test, then, otherwise: then if test else otherwise,
    "cell": lambda array, index: array[index],
    "store": lambda array, index, value: array._set(index, value),
    "ge": lambda number: number >= 0,
    "eq": lambda number: number == 0,
    "same": lambda one, other: one == other,
    "not": lambda truth: not truth,
    "and": lambda *truths: all(truths),
    "or": lambda *truths: any(truths),
}


def valuation(values: Mapping[str, Value]) -> Callable[[Term], Value]:
    """The function that evaluates terms where the variables have these values, or else 0."""
    done: dict[Term, Value] = {}

    def combine(term: Term, args: list[Value]) -> Value:
        if term.op == "var":
            return values.get(term.data, terms.zero_for(term.data))
        if term.op == "sum":
            return terms.constant(term) + sum(map(int.__mul__, term.data[1:], args))
        try:
            return term.data if term.op == "cells" else _EVALUATE[term.op](*args)
        except OverflowError:
            raise GaveUp("the numbers grow too large") from None

    return lambda term: fold(term, combine, done)


class Function:
    """The source of `function(values, ask=None)`, which begins by giving the values their names."""

    def __init__(self, names: Sequence[str]) -> None:
        self.known = {terms.variable(name): f"v{index}" for index, name in enumerate(names)}
        self.lines = [
            "def function(values, ask=None):",
            f" [{', '.join(self.known.values())}] = values",
        ]
        self._scope: dict[str, Any] = {
            "multiply": _multiply,
            "quotient": terms.total_quotient,
            "remainder": terms.total_remainder,
        }

    def constant(self, value: object) -> str:
        if isinstance(value, int) and value.bit_length() < 64:
            return str(value)
        name = f"c{len(self._scope)}"
        self._scope[name] = value
        return name

    def assign(self, source: str, indent: str = " ") -> str:
        name = f"t{len(self.lines)}"
        self.lines.append(f"{indent}{name} = {source}")
        return name

    def compute(self, root: Term, indent: str = " ", known: dict[Term, str] | None = None) -> str:
        """Add the lines that work out a term, and give the name that then holds it."""
        return fold(
            root,
            lambda term, args: self.assign(self._source(term, args), indent),
            self.known if known is None else known,
        )

    def _source(self, term: Term, args: list[str]) -> str:
        if term.op == "sum":
            scaled = zip(term.data[1:], args, strict=True)
            parts = [arg if c == 1 else f"{self.constant(c)} * {arg}" for c, arg in scaled]
            parts += [self.constant(term.data[0])] if term.data[0] or not parts else []
            return " + ".join(parts) if len(parts) < _SHORT else f"sum([{', '.join(parts)}])"
        if term.op == "mul":
            return f"multiply({', '.join(args)})"
        if term.op in ("and", "or"):
            return f" {term.op} ".join(args) or str(term.op == "and")
        return self.constant(term.data) if term.op == "cells" else _FORMS[term.op].format(*args)

    def build(self) -> Any:
        exec("\n".join(self.lines), self._scope)
        return self._scope["function"]


def compile_terms(names: Sequence[str], roots: Sequence[Term]) -> Callable[[Values], Values]:
    """The function from the variables' values to the terms'. It may raise OverflowError."""
    function = Function(names)
    results = "".join(f"{function.compute(root)}," for root in roots)
    function.lines.append(f" return ({results})")
    compiled: Callable[[Values], Values] = function.build()
    return compiled
