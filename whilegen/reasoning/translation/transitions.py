"""A program, cut into guarded transitions between places.

The places are its start, the test of each loop, each `input`, `output` and `|||`, its end, and its
failure. For any state and reply, exactly one edge of a place has a true guard (the two ends have no
edges), and it leads where the interpreter next comes to a place. An edge from a loop's test is
silent; an edge from `input`, `output` or `|||` is that one event, and then silent. An `output`
counts as reached only if its value does not fail.
"""

from __future__ import annotations

import copy
import heapq
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Generic, TypeVar

from ...syntax import Assign, Choice, Expr, If, Input, Output, Repeat, Stmt, While, statements
from ..budget import Budget
from ..evidence import Place
from ..logic import terms
from ..logic.terms import FALSE, TRUE, Term, all_of, any_of, conjuncts, negation
from .meaning import as_number, as_test, meaning

REPLY = "?"  # The answer to an input or a choice. No program can name it.
FAILURE, END = 0, 1
_PASSED = ("assign", "if", "evaluate")  # The kinds of point that are not places.

_Target = TypeVar("_Target", bound=Hashable)
_Next = TypeVar("_Next", bound=Hashable)


@dataclass(eq=False)
class Edge(Generic[_Target]):
    """Where `guard` holds, go to `target`. `update` gives new values in terms of the old ones."""

    target: _Target
    guard: Term
    update: dict[str, Term]

    @cached_property
    def after(self) -> terms.Substitution:
        """Turns a term about the new state into one about the old."""
        return terms.substitution(self.update)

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


@dataclass
class _Point:
    """A point of control. Every successor has a lower number, but for a loop's own body."""

    kind: str  # A place's kind, or "assign", "if", or "evaluate" just before an output.
    statement: Stmt | None = None
    successors: list[int] = field(default_factory=list)
    loops: tuple[int, ...] = ()  # The loops that it is part of, outermost first.


class Program:
    """The transitions of a statement. `suffix` is added to the name of each variable."""

    def __init__(self, statement: Stmt, budget: Budget, suffix: str = "") -> None:
        self.statement, self.suffix, self._budget = statement, suffix, budget
        self._points = [_Point("failure"), _Point("end")]
        self._edges: dict[int, list[Edge[int]]] = {FAILURE: [], END: []}
        self.start = self._add("start", None, [self._build(statement, END, ())], ())
        loops = [id(point.statement) for point in self._points if point.kind == "loop"]
        if len(set(loops)) < len(
            loops
        ):  # A replay knows a loop by its node, so none may be shared.
            self.statement = copy.copy(statement)
            del self._points[END + 1 :]
            self.start = self._add("start", None, [self._build(self.statement, END, ())], ())

    def kind(self, place: int) -> str:
        return self._points[place].kind

    def loops(self, place: int) -> tuple[int, ...]:
        return self._points[place].loops

    def places(self) -> list[int]:
        """All but the start."""
        return [number for number in range(self.start) if self.kind(number) not in _PASSED]

    def place(self, number: int) -> Place:
        return Place(number, self.kind(number), self._points[number].statement)

    def output(self, place: int) -> Term | str:
        statement = self._points[place].statement
        assert isinstance(statement, Output)
        if isinstance(statement.value, str):
            return statement.value
        return as_number(self._evaluate(statement.value, Edge(place, TRUE, {}))[0])

    def advance(self, place: int, steps: int) -> list[Edge[int]]:
        """`steps` edges in a row, or fewer where one comes to a place that is not a loop's test."""
        if steps == 0:
            return [Edge(place, TRUE, {})]
        reached = self.edges(place)
        for _ in range(steps - 1):
            self._budget.check()
            going = [edge for edge in reached if self.kind(edge.target) == "loop"]
            further = [edge.then(step) for edge in going for step in self.edges(edge.target)]
            reached = merged([edge for edge in reached if edge not in going] + further)
        return reached

    def edges(self, place: int) -> list[Edge[int]]:
        if place not in self._edges:
            self._edges[place] = self._explore(place)
        return self._edges[place]

    def _add(
        self, kind: str, node: Stmt | None, following: list[int], loops: tuple[int, ...]
    ) -> int:
        self._points.append(_Point(kind, node, following, loops))
        return len(self._points) - 1

    def _build(self, block: Stmt, following: int, loops: tuple[int, ...]) -> int:
        """Add the points of a block, last first, and return the one at which it begins."""
        for node in reversed(list(statements(block))):
            self._budget.check()
            match node:
                case Assign():
                    following = self._add("assign", node, [following], loops)
                case Input():
                    following = self._add("input", node, [following], loops)
                case Output():
                    following = self._add("output", node, [following], loops)
                    following = self._add("evaluate", node, [following], loops)
                case If(_, one, other) | Choice(one, other):
                    ways = [
                        self._build(one, following, loops),
                        self._build(other, following, loops),
                    ]
                    following = self._add("if" if type(node) is If else "choice", node, ways, loops)
                case While(body=body) | Repeat(body=body):
                    inside = (*loops, len(self._points))
                    test = self._add("loop", node, [following], inside)
                    first = self._build(body, test, inside)
                    self._points[test].successors.insert(0, first)
                    following = test if isinstance(node, While) else first
        return following

    def _explore(self, place: int) -> list[Edge[int]]:
        """Run symbolically to the next places. Branches merge as they meet: no path is listed."""
        arrived: list[Edge[int]] = []
        waiting: dict[int, list[Edge[int]]] = {place: [Edge(place, TRUE, {})]}
        queue = [-place]
        while queue:
            self._budget.check()
            for here in merged(waiting.pop(-heapq.heappop(queue))):
                for edge in self._step(here):
                    if self.kind(edge.target) not in _PASSED:
                        arrived.append(edge)
                        continue
                    if edge.target not in waiting:
                        heapq.heappush(queue, -edge.target)
                    waiting.setdefault(edge.target, []).append(edge)
        return merged(arrived)

    def _step(self, here: Edge[int]) -> list[Edge[int]]:
        point = self._points[here.target]
        node, update = point.statement, here.update
        test, fails = TRUE, FALSE
        match node:
            case Assign(name, expression):
                value, fails = self._evaluate(expression, here)
                update = update | {name + self.suffix: as_number(value)}
            case Input(name):
                update = update | {name + self.suffix: terms.variable(REPLY)}
            case Output(Expr() as expression) if point.kind == "evaluate":
                _, fails = self._evaluate(expression, here)
            case Choice():
                test = terms.equal(terms.variable(REPLY))
            case If(test=expression) | While(test=expression) | Repeat(test=expression):
                value, fails = self._evaluate(expression, here)
                test = negation(as_test(value)) if isinstance(node, Repeat) else as_test(value)
        ways = zip(point.successors, (test, negation(test)), strict=False)
        edges = [Edge(to, all_of(here.guard, negation(fails), way), update) for to, way in ways]
        edges.append(Edge(FAILURE, all_of(here.guard, fails), {}))
        return [edge for edge in edges if edge.guard is not FALSE]

    def _evaluate(self, expression: Expr, here: Edge[int]) -> tuple[Term, Term]:
        return meaning(expression, self._budget, lambda name: here.value(name + self.suffix))
