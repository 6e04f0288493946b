"""From a text to a tree, in three passes.

`grammar` builds the tree, and takes `notes` of what the tree leaves out. `names` checks how each
name is used. `warnings` finds what is legal but misleading. `passes` runs them in turn.
"""

from __future__ import annotations

from collections.abc import Iterable

from ...errors import WhileWarning
from ..nodes import Expr, Stmt
from .passes import read_expression, read_program


def parse(
    text: str | bytes,
    filename: str = "<string>",
    *,
    dialect: str = "",
    given: Iterable[str] | None = None,
) -> Stmt:
    """The program that a text, or the bytes of a file, spells.

    `dialect` has any of `naturals`, `run-on` and `exclusive`, with commas between. `given`
    names the variables that a run starts with; with it, the warnings are those of `check`.

    Raises WhileSyntaxError at the first mistake. What is legal but misleading is reported as a
    WhileWarning, through the `warnings` module.
    """
    reading = read_program(text, filename, dialect, given)
    reading.issue_warnings()
    return reading.program


def check(
    text: str | bytes, filename: str = "<string>", *, given: Iterable[str] = (), dialect: str = ""
) -> list[WhileWarning]:
    """The warnings for a text, in its order; WhileSyntaxError if it is not a program.

    They are those of `parse`, and one for each variable that is read but never set, unless it is
    `given` by the initial state.
    """
    return read_program(text, filename, dialect, given).warnings


def parse_expression(text: str, filename: str = "<string>", *, dialect: str = "") -> Expr:
    """The expression that a text spells, or WhileSyntaxError."""
    return read_expression(text, filename, dialect)
