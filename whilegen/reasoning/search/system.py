"""A question unfolded into a finite graph, with a node for each case that a proof might have.

The conditions of the nodes at one tuple of places cover every state, and an edge's guard includes
its target's condition. An edge updates exactly the variables that are live at its target: those
that can affect some later guard.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

from ..budget import Budget
from ..logic import terms
from ..logic.terms import FALSE, TRUE, Term, all_of
from ..translation.questions import PARTED, Lag, Places, Question, Steps
from ..translation.transitions import REPLY, Edge

# The conditions and steps at some places. The flag says that a loop has only just been entered.
Splitter = Callable[[Places, bool], list[tuple[Term, Steps]]]


@dataclass(eq=False)
class Node:
    places: Places
    condition: Term = TRUE
    steps: Steps = ()
    lag: Lag = None
    kinds: list[str] = field(default_factory=list)
    edges: list[Edge[Node]] = field(default_factory=list)
    live: tuple[str, ...] = ()

    @property
    def asks(self) -> str | None:
        """The kind of event that takes a reply here, if any."""
        kind, *others = dict.fromkeys(self.kinds or [""])
        return kind if kind in ("input", "choice") and not others else None


class System:
    def __init__(
        self, question: Question, split: Splitter, budget: Budget, *, entries_apart: bool = False
    ) -> None:
        self.question, self._split, self._entries_apart = question, split, entries_apart
        self.root, self.parted = Node(PARTED), Node(PARTED)
        self.nodes = [self.root, self.parted]
        self._cases: dict[tuple[Places, bool], list[Node]] = {(PARTED, False): [self.parted]}
        self._connect(self.root, question.start())
        for node in self.nodes:  # Grows as it goes.
            budget.check()
            if node.places:
                self._connect(node, question.moves(node.places, node.steps))
        self.incoming: dict[Node, list[tuple[Node, Edge[Node]]]] = {n: [] for n in self.nodes}
        for node, edge in self.edges():
            self.incoming[edge.target].append((node, edge))
        self._slice(budget)

    def edges(self) -> Iterator[tuple[Node, Edge[Node]]]:
        return ((node, edge) for node in self.nodes for edge in node.edges)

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

    def _slice(self, budget: Budget) -> None:
        live = {
            node: set(node.condition.names).union(*[edge.guard.names for edge in node.edges])
            for node in self.nodes
        }
        pending = dict.fromkeys(self.nodes)
        while pending:
            budget.check()
            node, _ = pending.popitem()
            live[node].discard(REPLY)
            for source, edge in self.incoming[node]:
                read = {name for v in live[node] for name in edge.value(v).names} - {REPLY}
                if not read <= live[source]:
                    live[source] |= read
                    pending[source] = None
        for node in self.nodes:
            node.live = tuple(sorted(live[node], key=lambda name: (name.count("'"), name)))
            for _, edge in self.incoming[node]:
                edge.update = {name: edge.value(name) for name in node.live}


def atoms(formulas: Iterable[Term]) -> list[Term]:
    """The comparisons in some terms."""
    return [term for term in terms.subterms(formulas) if term.op in ("ge", "eq")]


def is_plain(term: Term) -> bool:
    """Whether a term is short and has no conditional in it."""
    return term.depth <= 7 and all(part.op != "ite" for part in terms.subterms([term]))


def terms_of(system: System) -> list[Term]:
    """Every subterm of a guard or an update."""
    return terms.subterms(t for _, e in system.edges() for t in (e.guard, *e.update.values()))
