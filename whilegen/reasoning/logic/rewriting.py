"""Walking over terms, and putting some in the place of others. Nothing recurses along a term."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import reduce
from typing import TypeVar

from .terms import (
    Term,
    all_of,
    any_of,
    at_least,
    cell,
    either,
    equal,
    linear,
    monomials,
    negation,
    quotient,
    remainder,
    stored,
    times,
    variable,
)

_T = TypeVar("_T")


def fold(root: Term, combine: Callable[[Term, list[_T]], _T], done: dict[Term, _T]) -> _T:
    """Combine each subterm with the results for its arguments, once, remembering it in `done`."""
    pending = [root]
    while pending:
        term = pending.pop()
        if term not in done:
            missing = [arg for arg in term.args if arg not in done]
            if missing:
                pending += (term, *missing)
            else:
                done[term] = combine(term, [done[arg] for arg in term.args])
    return done[root]


def subterms(roots: Iterable[Term]) -> list[Term]:
    """Each subterm once, arguments first."""
    seen: dict[Term, None] = {}
    for root in roots:
        fold(root, lambda *_: None, seen)
    return list(seen)


_REBUILD: dict[str, Callable[..., Term]] = {
    "mul": lambda *factors: reduce(times, factors),
    "quot": quotient,
    "rem": remainder,
    "ite": either,
    "ge": at_least,
    "eq": equal,
    "cell": cell,
    "store": stored,
    "same": equal,
    "not": negation,
    "and": all_of,
    "or": any_of,
}


def rebuild(term: Term, args: list[Term]) -> Term:
    """The same operation on other arguments."""
    if tuple(args) == term.args:
        return term
    if term.op == "sum":
        return linear(zip(args, term.data[1:], strict=True), term.data[0])
    return _REBUILD[term.op](*args)


Substitution = Callable[[Term], Term]


def substitution(values: Mapping[str, Term]) -> Substitution:
    """The function that replaces these variables, all at once."""
    done = {variable(name): value for name, value in values.items()}
    return lambda term: fold(term, rebuild, done)


def solve(zero: Term) -> dict[str, Term]:
    """Some variable's value in terms of the others, where this term is 0; or nothing."""
    for part, coefficient in monomials(zero).items():
        if part.op == "var" and abs(coefficient) == 1:
            value = linear([(part, 1), (zero, -coefficient)])
            if part.data not in value.names:
                return {part.data: value}
    return {}
