"""Comments that were meant as operators, and operators that were meant as comments."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ....errors import WhileSyntaxError, WhileWarning
from ...nodes import COMPARISONS, CONNECTIVES, Binary, Not
from ...source import Span
from ...text.comments import as_operand
from ...text.strings import excerpt
from ...text.vocabulary import NAME, STRING
from ..notes import Notes


def code_in_comments(notes: Notes) -> Iterator[WhileWarning]:
    """Raises WhileSyntaxError for a test that `#` has cut short, as in `until n # 0`."""
    tokens = notes.tokens
    for last, comment in tokens.trailing_comments.items():
        if (role := _role(notes, last)) and _continues(notes, last, comment, role):
            yield WhileWarning(*_objection(notes, comment))
    for comment in tokens.comments:
        text = comment.text.rstrip()
        if text[:2] == "--" and text[-1] == ";" and text[2:-1] in notes.first_used:  # C's `--x;`
            yield WhileWarning(*_objection(notes, comment))


def _role(notes: Notes, last: int) -> str | None:
    """What the expression that ends with a token is for, if more of it could follow."""
    if last in notes.values:
        return "value"
    if last in notes.outputs:
        return None if notes.tokens.kinds[last] == STRING else "output"
    if last not in notes.tests:
        return None
    tail = notes.tests[last]
    while isinstance(tail, Not) or (isinstance(tail, Binary) and tail.op in CONNECTIVES):
        tail = tail.right if isinstance(tail, Binary) else tail.operand
    if not isinstance(tail, Binary) or tail.op not in COMPARISONS:
        return "unfinished test"
    in_parentheses = tail.span and tail.span.end != notes.tokens.ends[last]
    return None if in_parentheses else "value"


def _continues(notes: Notes, last: int, comment: Span, role: str) -> bool:
    """Whether a comment looks like more of the expression before it.

    People note results, as in `y := 3 * 2 // 6` and `output y // 6`, but put no `;` after them.
    """
    tokens = notes.tokens
    opener, kind = tokens.opener(comment), tokens.kinds[last]
    if opener == "--":
        return kind in (NAME, "]") and comment.start == tokens.ends[last]
    following = as_operand(comment.text, lambda name: notes.is_used_before(name, last + 1))
    if following is None:  # That does not know cells, calls and characters.
        return (
            role == "unfinished test" and re.match(r"# *(\w+[(\[]|'.+')", comment.text) is not None
        )
    if role == "unfinished test" and opener == "#":
        raise WhileSyntaxError(*_objection(notes, comment))
    divides = opener == "//" and role != "output" and kind in (NAME, ")")
    return divides or following == ";" or role == "unfinished test"


def _objection(notes: Notes, comment: Span) -> tuple[str, Span, str]:
    from ...messages.refusals import COMMENTS

    message, hint = COMMENTS[notes.tokens.opener(comment)]
    return message, comment, hint


def comments_in_code(notes: Notes) -> Iterator[WhileWarning]:
    """In `x := 0 --count`, a word that nothing has set may well be a comment."""
    tokens = notes.tokens
    if "--" not in tokens.plain:
        return
    for at, name in tokens.names.items():
        after_dashes = tokens.plain.endswith((" --", "\t--"), 0, tokens.starts[at])
        if after_dashes and len(name) > 1 and not notes.is_set_before(name, at):
            yield WhileWarning(
                f"this is no comment: each dash is a minus, and {excerpt(name)} is a variable",
                tokens.span(at - 2, at),
                "for a comment, put a space after '--'",
            )


def remainders_of_words(notes: Notes) -> Iterator[WhileWarning]:
    """A line that is `%` and one word goes on with the expression above it."""
    tokens = notes.tokens
    if "%" not in tokens.kinds:
        return
    for at, name in tokens.names.items():
        is_remainder = tokens.kinds[at - 1] == "%" and name not in notes.first_set
        if is_remainder and tokens.starts_line(at - 1) and len(name) > 1:
            yield WhileWarning(
                f"this is no comment: '%' is a remainder, and {excerpt(name)} is a variable",
                tokens.span(at - 1, at),
                "for a comment, write '//', or end the statement above with ';'",
            )
