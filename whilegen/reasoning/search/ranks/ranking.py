"""Lexicographic ranking functions, a part at a time.

Each part is a function that rises on none of the arcs left. The moves on which it falls, while
positive, are then ranked, and the later parts need only deal with the others. When those come
apart into several strongly connected components, a constant part orders the components.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress

from ...checking.checker import falls
from ...logic import terms
from ...logic.smt import Solver, Undecided
from ...logic.terms import ONE, ZERO, Term, all_of, at_least, conjuncts, negation, variable
from ...translation.edges import Edge
from ..paths import paths
from ..system import Node, System, atoms, is_plain
from .farkas import Arc, Function, phases

_MAX_PATHS = 48
_MAX_PHASES = 4
_MAX_GUESSED_PHASES = 4
_MAX_CANDIDATES = 40

Ranks = dict[Node, list[Term]]


def owing(system: System) -> Iterator[Arc]:
    """The edges on which a rank must fall."""
    return (Arc(n, edge) for n, edge in system.edges() if n.lag and n.lag == edge.target.lag)


def find_ranks(system: System, facts: dict[Node, list[Term]], solver: Solver) -> Ranks | None:
    arcs = [
        _narrowed(arc, *filter(_helps, facts[arc.source]))
        for arc in owing(system)
        if arc.source in facts
        and arc.edge.target in facts
        and not solver.refutes(*facts[arc.source], arc.edge.guard)
    ]
    if any(arc.edge.guard.degree > 1 for arc in arcs):  # Such tests are slow, and seldom matter.
        with suppress(Undecided):
            if ranks := _rank(list(map(_linear_part, arcs)), facts, solver):
                return ranks
    return _rank(arcs, facts, solver)


def _linear_part(arc: Arc) -> Arc:
    guard = all_of(*[part for part in conjuncts(arc.edge.guard) if part.degree <= 1])
    return Arc(arc.source, Edge(arc.edge.target, guard, arc.edge.update))


def _rank(arcs: list[Arc], nodes: Iterable[Node], solver: Solver) -> Ranks | None:
    ranks: Ranks = {node: [] for node in nodes}
    pending = [(arcs, 0)]
    while pending:
        arcs, guessed = pending.pop()
        for component in _order_components(arcs, ranks):
            progress = _by_test(component, solver) or _by_farkas(component, solver)
            guessing = not progress and guessed < _MAX_GUESSED_PHASES
            progress = _by_guessed_phase(component, solver) if guessing else progress
            if not progress:
                return None
            functions, left = progress
            for node in functions[0]:
                ranks[node] += [function[node] for function in functions]
            pending.append((left, guessed + guessing))
    for rank in ranks.values():
        while rank and not rank[-1].names and terms.constant(rank[-1]) <= 0:
            rank.pop()
    return ranks


def _helps(fact: Term) -> bool:
    """A congruence would double the paths, and bound nothing."""
    return fact.op != "eq" or fact.args[0].op != "rem"


def _narrowed(arc: Arc, *conditions: Term) -> Arc:
    guard = all_of(arc.edge.guard, *conditions)
    return Arc(arc.source, Edge(arc.edge.target, guard, arc.edge.update))


def _order_components(arcs: list[Arc], ranks: Ranks) -> list[list[Arc]]:
    """The arcs within each component. Those between components are ranked here and now."""
    successors: dict[Node, list[Node]] = {}
    for arc in arcs:
        successors.setdefault(arc.source, []).append(arc.edge.target)
        successors.setdefault(arc.edge.target, [])
    height: dict[Node, int] = {}
    inner = []
    for members in _components(successors):
        below = [height[to] + 1 for node in members for to in successors[node] if to in height]
        height |= dict.fromkeys(members, max(below, default=0))
        inner.append([a for a in arcs if a.source in members and a.edge.target in members])
    if any(height.values()):
        for node, level in height.items():
            ranks[node].append(terms.number(level))
    return [component for component in inner if component]


def _components(successors: dict[Node, list[Node]]) -> list[set[Node]]:
    """The strongly connected components, each after all those that it leads to (Kosaraju)."""
    predecessors: dict[Node, list[Node]] = {node: [] for node in successors}
    for node, targets in successors.items():
        for target in targets:
            predecessors[target].append(node)

    def finishing(start: Node, graph: dict[Node, list[Node]], seen: set[Node]) -> Iterator[Node]:
        stack = [(start, iter(graph[start]))] if start not in seen else []
        seen.add(start)
        while stack:
            onward = next((node for node in stack[-1][1] if node not in seen), None)
            if onward is None:
                yield stack.pop()[0]
            else:
                seen.add(onward)
                stack.append((onward, iter(graph[onward])))

    visited: set[Node] = set()
    order = [node for start in successors for node in finishing(start, predecessors, visited)]
    visited = set()
    found = [set(finishing(start, successors, visited)) for start in reversed(order)]
    return [component for component in found if component]


_Progress = tuple[list[Function], list[Arc]] | None


def _everywhere(term: Term, arcs: list[Arc]) -> Function:
    return {arc.source: term for arc in arcs}


def _ends(arc: Arc, function: Function) -> tuple[Term, Term]:
    return function[arc.source], arc.edge.after(function[arc.edge.target])


def _ranked(arc: Arc, function: Function) -> Term:
    old, new = _ends(arc, function)
    return falls([old], [new])


def _never_rises(arcs: list[Arc], function: Function, solver: Solver) -> bool:
    for arc in arcs:
        old, new = _ends(arc, function)
        if not solver.refutes(arc.edge.guard, at_least(new, old, 1), at_least(new, ONE)):
            return False
    return True


def _unranked(arcs: list[Arc], function: Function, solver: Solver, *, exact: bool) -> list[Arc]:
    """What is left of the arcs. Unless `exact`, an arc is kept whole rather than cut in two."""
    left = []
    for arc in arcs:
        old, new = _ends(arc, function)
        rest = negation(_ranked(arc, function))
        if not solver.refutes(arc.edge.guard, rest):
            if solver.refutes(arc.edge.guard, at_least(new, old)):
                arc = _narrowed(arc, at_least(ZERO, old))
            elif exact and not solver.refutes(arc.edge.guard, negation(rest)):
                arc = _narrowed(arc, rest)
            left.append(arc)
    return left


def _measures(arcs: list[Arc]) -> list[Term]:
    """For each test that the nodes make, how far it is from coming out the other way."""
    nodes = dict.fromkeys(arc.source for arc in arcs)
    found = []
    degree = max(1, *[arc.edge.guard.degree for arc in arcs])
    for atom in atoms(edge.guard for node in nodes for edge in node.edges):
        if (
            atom.degree <= degree
            and is_plain(atom)
            and all(atom.names.issubset(node.live) for node in nodes)
        ):
            (term,) = atom.args
            found += [terms.minus(term, ZERO, int(atom.op == "ge")), terms.minus(ZERO, term)]
            if term.op == "rem":  # A remainder that rises comes round to 0.
                found.append(terms.minus(term.args[1], term))
    return list(dict.fromkeys(found))[:_MAX_CANDIDATES]


def _by_test(arcs: list[Arc], solver: Solver) -> _Progress:
    """Most loops are ranked by their own test. This needs no paths, and takes any arithmetic."""
    for measure in _measures(arcs):
        function = _everywhere(measure, arcs)
        ranks_one = (solver.refutes(a.edge.guard, negation(_ranked(a, function))) for a in arcs)
        if any(ranks_one) and _never_rises(arcs, function, solver):
            return [function], _unranked(arcs, function, solver, exact=False)
    return None


def _single_paths(arcs: list[Arc], solver: Solver) -> list[Arc]:
    found: list[Arc] = []
    for source, edge in arcs:
        roots = [edge.guard, *edge.update.values()]
        for guard, (_, *values) in paths(edge.guard, roots, solver, _MAX_PATHS - len(found)):
            update = dict(zip(edge.update, values, strict=True))
            found.append(Arc(source, Edge(edge.target, guard, update)))
    return found


def _by_farkas(arcs: list[Arc], solver: Solver) -> _Progress:
    arcs = _single_paths(arcs, solver)
    for depth in range(1, _MAX_PHASES + 1):
        if functions := phases(arcs, depth, solver):
            left = arcs
            for function in functions:
                left = _unranked(left, function, solver, exact=False)
            return (functions, left) if len(left) < len(arcs) else None
    return None


def _by_guessed_phase(arcs: list[Arc], solver: Solver) -> _Progress:
    """A function that ranks only a part of some arc. What it leaves may be easier."""
    nodes = [arc.source for arc in arcs]
    shared = [name for name in nodes[0].numbers if all(name in node.live for node in nodes)]
    measures = _measures(arcs)
    margin = max([abs(terms.constant(measure)) for measure in measures], default=0) + 2
    guesses = [terms.linear([(variable(n), sign)], margin) for n in shared for sign in (1, -1)]
    for guess in guesses + measures:
        function = _everywhere(guess, arcs)
        if _never_rises(arcs, function, solver) and not all(
            solver.refutes(arc.edge.guard, _ranked(arc, function)) for arc in arcs
        ):
            return [function], _unranked(arcs, function, solver, exact=True)
    return None
