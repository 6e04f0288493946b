"""Guarded transitions, and how they are put in a row or side by side."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar

from ..logic import terms
from ..logic.rewriting import Substitution, substitution
from ..logic.terms import FALSE, TRUE, Term, all_of, any_of, conjuncts

REPLY = "?"  # Begins the name of each reply. No program can name such a variable.

_Target = TypeVar("_Target", bound=Hashable)
_Next = TypeVar("_Next", bound=Hashable)


class Reply(NamedTuple):
    """The variable `name` answers an "input", a "choice" or a "call", where `asked` holds."""

    name: str
    kind: str
    asked: Term = TRUE


def replies_in(term: Term) -> list[str]:
    return sorted(name for name in term.names if name.startswith(REPLY))


@dataclass(eq=False)
class Edge(Generic[_Target]):
    """Where `guard` holds, go to `target`. `update` gives new values in terms of the old ones."""

    target: _Target
    guard: Term
    update: dict[str, Term]

    @cached_property
    def after(self) -> Substitution:
        """Turns a term about the new state into one about the old."""
        return substitution(self.update)

    def value(self, name: str) -> Term:
        return self.update.get(name) or terms.variable(name)

    def then(self, edge: Edge[_Next]) -> Edge[_Next]:
        guard = all_of(self.guard, self.after(edge.guard))
        changes = {} if guard is FALSE else {n: self.after(t) for n, t in edge.update.items()}
        return Edge(edge.target, guard, self.update | changes)


def merged(edges: Iterable[Edge[_Target]]) -> list[Edge[_Target]]:
    """One edge for each target, out of edges whose guards exclude each other."""
    by_target: dict[_Target, Edge[_Target]] = {}
    for edge in edges:
        if edge.guard is not FALSE:
            earlier = by_target.get(edge.target)
            by_target[edge.target] = _join(earlier, edge) if earlier else edge
    return list(by_target.values())


def _join(one: Edge[_Target], other: Edge[_Target]) -> Edge[_Target]:
    shared = set(conjuncts(one.guard)) & set(conjuncts(other.guard))
    this, that = (all_of(*[c for c in conjuncts(e.guard) if c not in shared]) for e in (one, other))
    guard = all_of(*[c for c in conjuncts(one.guard) if c in shared], any_of(this, that))
    names = one.update | other.update
    update = {name: terms.either(this, one.value(name), other.value(name)) for name in names}
    return Edge(one.target, guard, update)
