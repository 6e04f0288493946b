"""What can be said against a program without running it."""

from __future__ import annotations

from collections.abc import Iterable

from ...errors import WhileWarning
from ..nodes import Var, walk
from ..text.strings import excerpt
from .passes import read_program
from .warnings import in_order

# Each search for a near name goes through all the variables.
_MAX_SEARCHES = 20


def check(
    text: str | bytes, filename: str = "<string>", *, given: Iterable[str] = (), dialect: str = ""
) -> list[WhileWarning]:
    """The warnings for a text, in its order; WhileSyntaxError if it is not a program.

    They are those of `parse`, and one for each variable that is read but never set, unless it is
    `given` by the initial state.
    """
    from ..messages.spelling import did_you_mean

    program, notes, warnings = read_program(text, filename, dialect)
    known = {*notes.first_set, *given}
    candidates = sorted(known)
    unset: dict[str, Var] = {}
    for node in walk(program):
        if isinstance(node, Var) and node.name not in known:
            unset.setdefault(node.name, node)
    for count, (name, use) in enumerate(unset.items()):
        hint = did_you_mean(name, candidates, 0.5) if count < _MAX_SEARCHES else None
        message = f"{excerpt(name)} is read but never set"
        warnings.append(
            WhileWarning(message, use.span, hint or "it is 0, unless the initial state sets it")
        )
    return in_order(warnings)
