"""From a text to a tree, in three passes.

`grammar` builds the tree, and takes `notes` of what the tree leaves out. `names` checks how each
name is used. `warnings` finds what is legal but misleading. `passes` runs them in turn.
"""

from __future__ import annotations

from ..nodes import Expr, Stmt
from .passes import read_expression, read_program


def parse(text: str | bytes, filename: str = "<string>", *, dialect: str = "") -> Stmt:
    """The program that a text, or the bytes of a file, spells.

    `dialect` has any of `naturals`, `run-on` and `exclusive`, with commas between.

    Raises WhileSyntaxError at the first mistake. What is legal but misleading is reported as a
    WhileWarning, through the `warnings` module.
    """
    reading = read_program(text, filename, dialect)
    reading.issue_warnings()
    return reading.program


def parse_expression(text: str, filename: str = "<string>", *, dialect: str = "") -> Expr:
    """The expression that a text spells, or WhileSyntaxError."""
    return read_expression(text, filename, dialect)
