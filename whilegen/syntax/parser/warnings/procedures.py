"""Procedures and local variables that another course would run differently."""

from __future__ import annotations

from collections.abc import Iterator

from ....errors import WhileWarning
from ...nodes import Assign, Call, Return, variables, walk
from ...text.strings import excerpt
from ..notes import Notes


def uncalled_main(notes: Notes) -> Iterator[WhileWarning]:
    names, tokens = notes.tokens.names, notes.tokens
    uses = [at for at in notes.not_variables if names.get(at) == "main"]
    if len(uses) == 1 and tokens.kinds[uses[0] - 1] == "proc" and not notes.starts_at_main:
        yield WhileWarning(
            "nothing calls 'main'",
            tokens.span(uses[0]),
            "a run starts there only if it has no parameters and the file no other statements",
        )


def results_by_name(notes: Notes) -> Iterator[WhileWarning]:
    """In Pascal a function gives its result by assigning to its own name."""
    for procedure in notes.procedures:
        if procedure.name not in notes.first_set or procedure.name in procedure.parameters:
            continue
        nodes = list(walk(procedure.body))
        sets = [node for node in nodes if isinstance(node, Assign) and node.name == procedure.name]
        if sets and not any(isinstance(node, Return) and node.value for node in nodes):
            yield WhileWarning(
                f"this sets a variable {excerpt(procedure.name)}, not the procedure's result",
                sets[0].span,
                "for a result, write 'return e'",
            )


def local_arrays(notes: Notes) -> Iterator[WhileWarning]:
    for at in notes.local_arrays:
        yield WhileWarning(
            f"{excerpt(notes.tokens.names[at])} is not local: all calls share an array's cells",
            notes.tokens.span(at),
            "if that will do, declare it outside the procedure",
        )


def bindings_seen_by_calls(notes: Notes) -> Iterator[WhileWarning]:
    """With the static scope of most courses, a procedure would see the outer variable."""
    if not notes.bindings:
        return
    shared = {name for procedure in notes.procedures for name in variables(procedure)}
    for at, body in notes.bindings:
        name = notes.tokens.names[at]
        is_shared = name in shared and notes.procedure_at(at) is None
        if is_shared and any(isinstance(node, Call) for node in walk(body)):
            yield WhileWarning(
                f"a procedure that is called in this block sees the block's {excerpt(name)}",
                notes.tokens.span(at),
                "if it should see the outer one, rename this one",
            )
