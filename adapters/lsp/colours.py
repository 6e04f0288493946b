"""Semantic highlighting: the highlighter's words, in the protocol's encoding."""

from __future__ import annotations

import re

from lsprotocol import types
from pygments.token import Token, is_token_subtype

from .document import Document

# The first that holds a word's type counts.
_KINDS = [
    (Token.Operator.Word, "keyword"),
    (Token.Keyword, "keyword"),
    (Token.Name.Function, "function"),
    (Token.Name.Label, "comment"),
    (Token.Name, "variable"),
    (Token.Number, "number"),
    (Token.String, "string"),
    (Token.Comment, "comment"),
    (Token.Operator, "operator"),
]
_NAMES = list(dict.fromkeys(name for _, name in _KINDS))

LEGEND = types.SemanticTokensLegend(token_types=_NAMES, token_modifiers=[])


def semantic_tokens(document: Document) -> types.SemanticTokens:
    """Five numbers for each line of each word. A place is counted from the one before it."""
    data: list[int] = []
    last = types.Position(0, 0)
    for word in document.words:
        name = next((name for parent, name in _KINDS if is_token_subtype(word.type, parent)), None)
        if name is None:
            continue
        for line in re.finditer(".+", word.text):
            start, end = (document.position(word.start + offset) for offset in line.span())
            across = start.character - (last.character if start.line == last.line else 0)
            length = end.character - start.character
            data += (start.line - last.line, across, length, _NAMES.index(name), 0)
            last = start
    return types.SemanticTokens(data)
