"""Where a name is defined: a procedure's heading, or where a variable is declared or first set."""

from __future__ import annotations

import warnings
from itertools import pairwise
from unicodedata import normalize

from pygments.token import Token

from whilegen import WhileError, parse
from whilegen.syntax import Cell, Procedure, Skip, Span, Stmt, Var, walk

from .document import Document, Word


def definition(document: Document, use: Word, dialect: str) -> Word | None:
    """In a text with a mistake, a variable's is simply the first word of its name."""
    name = _name(use)
    if use.type is Token.Name.Function:
        headings = (
            word
            for before, word in pairwise(document.words)
            if before.type is Token.Keyword.Declaration
        )
        return next(
            (word for word in headings if word.type is use.type and _name(word) == name), None
        )
    nodes = list(walk(_program(document.text, dialect)))
    owners = [
        node.span
        for node in nodes
        if isinstance(node, Procedure) and name in node.locals and node.span
    ]
    owner = _owner(use, owners)
    same = [
        word
        for word in document.words
        if word.type is Token.Name and _name(word) == name and _owner(word, owners) == owner
    ]
    reads = {
        node.span.start
        for node in nodes
        if isinstance(node, Var | Cell) and node.span and node.name == name
    }
    return next((word for word in same if owner or word.start not in reads), same[0])


def _name(word: Word) -> str:
    return normalize("NFC", word.text).replace("’", "'")


def _owner(word: Word, procedures: list[Span]) -> Span | None:
    return next((span for span in procedures if span.start <= word.start < span.end), None)


def _program(text: str, dialect: str) -> Stmt:
    try:
        with warnings.catch_warnings(action="ignore"):
            return parse(text, dialect=dialect)
    except WhileError:
        return Skip()
