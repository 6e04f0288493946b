"""Names that are read but never set. Only the caller knows which of them a run is given."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from ....errors import WhileWarning
from ...nodes import (
    Cell,
    Node,
    Procedure,
    Program,
    Setter,
    Stmt,
    Var,
    walk,
)
from ...text.strings import excerpt
from ..notes import Notes

# Each search for a near name goes through all the variables.
_MAX_SEARCHES = 20


def unset_names(program: Stmt, notes: Notes, given: Iterable[str]) -> Iterator[WhileWarning]:
    """`given` may name an array by one of its cells, as in `a[3]`."""
    known = {name.partition("[")[0] for name in given} | _set_globals(program, notes)
    if not notes.procedures and known.issuperset(notes.tokens.names.values()):
        return
    from ...messages.spelling import did_you_mean

    unset: dict[str, Node] = {}
    for node in _global_uses(program):
        if isinstance(node, Var | Cell) and node.name not in known:
            unset.setdefault(node.name, node)
    candidates = sorted(known.union(notes.first_set))
    for count, (name, use) in enumerate(unset.items()):
        hint = did_you_mean(name, candidates, 0.5) if count < _MAX_SEARCHES else None
        message = f"{excerpt(name)} is read but never set"
        yield WhileWarning(message, use.span, hint or "it is 0, unless the initial state sets it")


def _set_globals(program: Stmt, notes: Notes) -> set[str]:
    """Those that are set or declared."""
    local = {name for procedure in notes.procedures for name in procedure.locals}
    known = notes.first_set.keys() - local
    if local:
        names = notes.tokens.names
        known |= {names[at] for at in notes.declared if notes.procedure_at(at) is None}
        known |= {node.name for node in _global_uses(program) if isinstance(node, Setter)}
    return known


def _global_uses(program: Stmt) -> Iterator[Node]:
    """Every node but those that name a local."""
    for part in [*program.definitions, program.main] if isinstance(program, Program) else [program]:
        local = set(part.locals if isinstance(part, Procedure) else ())
        yield from (node for node in walk(part) if getattr(node, "name", None) not in local)
