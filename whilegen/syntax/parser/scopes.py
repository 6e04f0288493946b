"""Declarations, for the check of names.

A tree has globals and a procedure's locals, but no variables of a block. So a declaration in a
block is taken only where it makes no difference: no other variable within reach has that name.
"""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator

from .notes import Notes, Scope

_RENAME = "rename it: a block has no variables of its own, except by 'var x := e in S end'"
_HIDES = "local declarations cannot hide a variable, and there is another {}", _RENAME
_ESCAPES = "{} is used outside the block that declares it", "declare it before the block"
_LATE = (
    "{} is declared after it has been used",
    "declare a variable before its first use; to reset it, assign 0",
)

# A place, a message in which `{}` stands for the name there, and a hint.
Objection = tuple[int, str, str]


def misplaced_declarations(notes: Notes, before: int) -> Iterator[Objection]:
    if not notes.declared:
        return
    in_main, in_procedures = _occurrences(notes, before)
    for (number, name), places in in_procedures.items():
        outermost = notes.procedure_scopes[number]
        yield from _objections(notes, places, outermost, may_escape=name not in in_main)
    for places in in_main.values():
        yield from _objections(notes, places, notes.top, may_escape=False)
    local = [set(procedure.locals) for procedure in notes.procedures]
    homes = {
        name: [notes.declared[at] for at in places if at in notes.declared]
        for name, places in in_main.items()
    }
    for (number, name), (first, *_) in in_procedures.items():
        if number < len(local) and name not in local[number] and (scopes := homes.get(name)):
            nearest = bisect_right(scopes, first, key=lambda scope: scope.first) - 1
            if first not in scopes[nearest]:
                yield first, *_ESCAPES


def _occurrences(
    notes: Notes, before: int
) -> tuple[dict[str, list[int]], dict[tuple[int, str], list[int]]]:
    """The places of each declared name: outside procedures, and by the number of a procedure."""
    names = notes.tokens.names
    declared = {names[at] for at in notes.declared}
    if all(scope is notes.top for scope in notes.declared.values()):
        before = min(before, max(notes.declared) + 1)  # What comes later cannot matter.
    skipped = notes.not_variables.union(notes.input_words)
    in_main, in_procedures = defaultdict(list), defaultdict(list)
    for at, name in names.items():
        if at >= before:
            break
        if name in declared and at not in skipped:
            if (number := notes.procedure_at(at)) is not None:
                in_procedures[number, name].append(at)
            else:
                in_main[name].append(at)
    return in_main, in_procedures


def _objections(
    notes: Notes, places: list[int], outermost: Scope, *, may_escape: bool
) -> Iterator[Objection]:
    """Follow one name through one procedure, or through what is outside them all."""
    holding: Scope | None = None  # Where the variable that the name stands for now lives.
    is_used = was_declared = False
    for at in places:
        if holding and at not in holding:
            holding, is_used = None, False
        scope = notes.declared.get(at)
        if scope is None:
            if not holding and was_declared and not may_escape:
                yield at, *_ESCAPES
            holding, is_used = holding or outermost, True
        elif holding and holding is not scope:
            yield at, *_HIDES
        elif is_used:
            yield at, *_LATE
        else:
            holding, was_declared = scope, True
