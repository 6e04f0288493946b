"""A question unfolded into a finite graph, with a node for each case that a proof might have.

The conditions of the nodes at one tuple of places cover every state, and an edge's guard includes
its target's condition. An edge updates exactly the variables that are live at its target: those
that can affect some later guard. With `witnesses`, so is each that a loop accumulates: a quotient
that nothing reads may still show why a remainder is right.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from ..budget import Budget
from ..logic import terms
from ..logic.rewriting import subterms
from ..logic.terms import ARRAY, FALSE, TRUE, Term, Value, all_of
from ..translation.edges import REPLY, Edge, Reply
from ..translation.flow import START
from ..translation.questions import PARTED, Lag, Places, Question, Steps
from ..translation.transitions import Transitions

# The conditions and steps at some places. The flag says that a loop has only just been entered.
Splitter = Callable[[Places, bool], list[tuple[Term, Steps]]]


@dataclass(eq=False)
class Node:
    places: Places
    condition: Term = TRUE
    steps: Steps = ()
    lag: Lag = None
    kinds: list[str] = field(default_factory=list)
    hint: Term = TRUE  # What the loops here claim to be invariant.
    replies: list[Reply] = field(default_factory=list)
    edges: list[Edge[Node]] = field(default_factory=list)
    live: tuple[str, ...] = ()  # The arrays come last.

    @property
    def excluded(self) -> bool:
        """Whether a run that comes here has failed an assumption."""
        return "assumption" in self.kinds

    @property
    def numbers(self) -> tuple[str, ...]:
        """The live variables that are not arrays."""
        return tuple(name for name in self.live if not name.startswith(ARRAY))


class System:
    def __init__(
        self,
        question: Question,
        split: Splitter,
        budget: Budget,
        *,
        entries_apart: bool = False,
        witnesses: bool = False,
    ) -> None:
        self.question, self._split, self._entries_apart = question, split, entries_apart
        self.root, self.parted = Node(PARTED), Node(PARTED)
        self.nodes = [self.root, self.parted]
        self._cases: dict[tuple[Places, bool], list[Node]] = {(PARTED, False): [self.parted]}
        self.root.replies = question.replies((START,) * len(question.programs), (1,))
        self._connect(self.root, question.first_moves())
        for node in self.nodes:  # Grows as it goes.
            budget.check()
            if node.places:
                node.replies = question.replies(node.places, node.steps)
                node.hint = all_of(*map(Transitions.hint, question.programs, node.places))
                self._connect(node, question.moves(node.places, node.steps))
        self.incoming: dict[Node, list[tuple[Node, Edge[Node]]]] = {n: [] for n in self.nodes}
        for node, edge in self.edges():
            self.incoming[edge.target].append((node, edge))
        self._slice(budget, witnesses)

    def edges(self) -> Iterator[tuple[Node, Edge[Node]]]:
        return ((node, edge) for node in self.nodes for edge in node.edges)

    def start_in(self, model: Mapping[str, Value]) -> dict[str, Value]:
        """The values of the variables that may start as anything."""
        return {name: model.get(name, terms.zero_for(name)) for name in self.root.live}

    def _connect(self, source: Node, moves: list[Edge[Places]]) -> None:
        for move in moves:
            for target in self._nodes_at(move.target, self._enters(source.places, move.target)):
                guard = all_of(move.guard, move.after(target.condition))
                if guard is not FALSE:
                    source.edges.append(Edge(target, guard, move.update))

    def _enters(self, source: Places, target: Places) -> bool:
        return self._entries_apart and any(
            program.kind(place) == "loop" and not (source and place in program.loops(source[side]))
            for side, (program, place) in enumerate(
                zip(self.question.programs, target, strict=False)
            )
        )

    def _nodes_at(self, places: Places, entering: bool) -> list[Node]:
        if (places, entering) not in self._cases:
            kinds = self.question.kinds(places)
            self._cases[places, entering] = made = [
                Node(places, condition, steps, self.question.lag(places, steps), kinds)
                for condition, steps in self._split(places, entering)
                if condition is not FALSE
            ]
            self.nodes += made
        return self._cases[places, entering]

    def _slice(self, budget: Budget, witnesses: bool) -> None:
        live = {}
        for node in self.nodes:
            tests = [*[edge.guard for edge in node.edges], *[it.asked for it in node.replies]]
            live[node] = _state_names([node.condition, node.hint, *tests])
            for edge in node.edges if witnesses else ():
                if edge.target is node:
                    live[node] |= {name for name, new in edge.update.items() if name in new.names}
        pending = dict.fromkeys(self.nodes)
        while pending:
            budget.check()
            node, _ = pending.popitem()
            for source, edge in self.incoming[node]:
                read = _state_names(map(edge.value, live[node]))
                if not read <= live[source]:
                    live[source] |= read
                    pending[source] = None
        for node in self.nodes:
            node.live = tuple(sorted(live[node], key=_reading_order))
            for _, edge in self.incoming[node]:
                edge.update = {name: edge.value(name) for name in node.live}


def _state_names(parts: Iterable[Term]) -> set[str]:
    return {name for part in parts for name in part.names if not name.startswith(REPLY)}


def _reading_order(name: str) -> tuple[bool, int, str]:
    return name.startswith(ARRAY), name.count("'"), name


def atoms(formulas: Iterable[Term]) -> list[Term]:
    """The comparisons in some terms."""
    return [term for term in subterms(formulas) if term.op in ("ge", "eq")]


def is_plain(term: Term) -> bool:
    """Whether a term is short and has no conditional in it."""
    return term.depth <= 7 and all(part.op not in ("ite", "store") for part in subterms([term]))


def terms_of(system: System) -> list[Term]:
    """Every subterm of a guard or an update."""
    return subterms(t for _, e in system.edges() for t in (e.guard, *e.update.values()))
