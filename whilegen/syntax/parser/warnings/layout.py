"""Indentation means nothing to the parser, so it warns where a reader would think otherwise."""

from __future__ import annotations

from collections.abc import Iterator

from ....errors import WhileWarning
from ...source import Source
from ...text.lexer import Tokens
from ...text.strings import excerpt
from ...text.vocabulary import BRACKETS
from ..notes import Notes


def misleading_layout(notes: Notes) -> Iterator[WhileWarning]:
    tokens = notes.tokens
    found = [_stray_statement(tokens, *body) for body in notes.bare_bodies]
    found += [_stray_else(tokens, *branch) for branch in notes.nested_elses]
    return filter(None, found)


def _stray_statement(
    tokens: Tokens, leader: int, keyword: int, body: int, following: int
) -> WhileWarning | None:
    """Warn if `following` is indented as part of `keyword`'s body, not in line with `leader`."""
    source, starts = tokens.source, tokens.starts
    if tokens.span(keyword).line == tokens.span(following).line:
        return None

    def looks_inside(tab_width: int) -> bool:
        margin, column = _place(source, starts[leader], tab_width)
        indent, _ = _place(source, starts[following], tab_width)
        if (
            tokens.starts_line(body)
            and margin < _place(source, starts[body], tab_width)[0] <= indent
        ):
            return True
        return indent > column and tokens.kinds[body] not in BRACKETS

    if not (looks_inside(4) and looks_inside(8)):
        return None
    return WhileWarning(
        f"misleading indentation: this statement is not part of {_cite(tokens, keyword)}",
        tokens.span(following),
        "a body is one statement: put braces round several, or indent this one less",
    )


def _stray_else(tokens: Tokens, inner: int, outer: int, otherwise: int) -> WhileWarning | None:
    """Warn if an `else` lines up with the `outer` if, although it goes with the `inner` one."""
    if not tokens.starts_line(otherwise):
        return None
    source, starts = tokens.source, tokens.starts
    _, column = _place(source, starts[otherwise], 8)
    margin, inner_column = _place(source, starts[inner], 8)
    continues_chain = column == margin and tokens.kinds[inner - 1] == "else"
    if continues_chain or column >= inner_column or column not in _place(source, starts[outer], 8):
        return None
    return WhileWarning(
        f"misleading indentation: this branch goes with {_cite(tokens, inner)}",
        tokens.span(otherwise),
        "an 'else' goes with the nearest 'if': put braces round the inner one",
    )


def _cite(tokens: Tokens, index: int) -> str:
    return f"the {excerpt(tokens.text(index))} on line {tokens.span(index).line}"


def _place(source: Source, offset: int, tab_width: int) -> tuple[int, int]:
    """The indentation of a character's line, and its own column, as an editor shows them."""
    column = source.locate(offset)[1] - 1
    start = offset - column
    before = source.text[start : start + min(column, 2000)].expandtabs(tab_width)
    return len(before) - len(before.lstrip()), len(before)
