"""The error for text that the grammar does not accept.

The parser says where it stopped and what it wanted. If the text there is a construct of some other
language, the error names that; otherwise it says what was wanted and what was found.
"""

from __future__ import annotations

import re
import unicodedata

from ...errors import WhileSyntaxError
from ..nodes import BUILTINS
from ..source import Span
from ..text.comments import as_operand
from ..text.lexer import Tokens
from ..text.names import is_word, keyword
from ..text.strings import excerpt
from ..text.vocabulary import (
    BINARY_OPERATORS,
    BRACKETS,
    CLOSERS,
    CONTEXTUAL_WORDS,
    END,
    INFIX_WORDS,
    LABEL,
    NAME,
    NUMBER,
    OPEN_COMMENT,
    OPEN_STRING,
    OPERAND_ENDS,
    RESERVED_WORDS,
    STRING,
    UNKNOWN,
)
from . import refusals
from .refusals import refuse
from .spelling import did_you_mean

_KEYWORDS = [
    word for word in RESERVED_WORDS | CONTEXTUAL_WORDS if word.islower() and word not in INFIX_WORDS
]
_BEFORE_PARENTHESES = "if elif while for input read output write print return assert assume"
_DEFINERS = ("proc", "extern")
_AFTER_TEST = ("'then'", "'do'")
_OPENERS = {closer: opener for opener, closer in (BRACKETS | CLOSERS).items()} | {"until": "repeat"}


def unexpected(tokens: Tokens, at: int, wanted: str) -> WhileSyntaxError:
    return _named(tokens, at, wanted) or WhileSyntaxError(
        f"expected {wanted}, found {_found(tokens, at)}", tokens.span(at), _hint(tokens, at, wanted)
    )


def unclosed(tokens: Tokens, at: int, opener: int, closer: str) -> WhileSyntaxError:
    """At the end of the program the place to look is the opener, so the error points there."""
    hint = None
    if closer in CLOSERS.values():
        closer = _usual_closer(tokens, closer)
        hint = "where a file uses 'fi', 'od', 'done' or an 'end' with no 'begin', every body needs "
        hint += "a closer or braces"
    wanted = f"'{closer}' to close the {_found(tokens, opener)} on line {tokens.span(opener).line}"
    return _named(tokens, at, wanted) or WhileSyntaxError(
        f"expected {wanted}, found {_found(tokens, at)}",
        tokens.span(opener if tokens.kinds[at] == END else at),
        _hint(tokens, at, wanted) or hint,
    )


def unopened(tokens: Tokens, at: int) -> WhileSyntaxError:
    kind = tokens.kinds[at]
    message = f"found {_found(tokens, at)} with no '{_OPENERS.get(kind, 'if')}' open"
    return WhileSyntaxError(message, tokens.span(at), _hint(tokens, at, ""))


def no_assignment(tokens: Tokens, at: int) -> WhileSyntaxError:
    """For a statement that starts with a name, and has no `:=` after it."""
    word, after = tokens.text(at), tokens.kinds[at + 1]
    if word.lower() in refusals.WORDS:
        return refuse(refusals.WORDS[word.lower()], tokens.span(at))
    if after == "," and re.match(r"[\w\s,']*:?=", tokens.ahead(at)):
        return refuse(refusals.SIMULTANEOUS, tokens.span(at + 1))
    if tokens.kinds[at - 1] == "{" and _is_prose_in_braces(tokens, at - 1):
        return refuse(refusals.BRACE_COMMENTS, tokens.span(at - 1))
    wanted = f"':=' or '=' after {excerpt(word)}"
    hint = _misspelt(tokens, at)
    if not hint and (named := _named(tokens, at + 1, wanted)):
        return named
    if not hint and tokens.kinds[at + 1 : at + 3] == [NAME, "("]:
        return refuse(refusals.PROCEDURES, tokens.span(at + 1))
    if not hint and after in BINARY_OPERATORS:
        hint = "an expression is not a statement: assign it with ':=', or 'output' it"
    place = tokens.span(at if tokens.starts_line(at + 1) else at + 1)
    return WhileSyntaxError(f"expected {wanted}, found {_found(tokens, at + 1)}", place, hint)


def unknown_procedure(tokens: Tokens, at: int) -> WhileSyntaxError:
    word, span = tokens.names[at], tokens.span(at)
    if word.lower() in refusals.WORDS.keys() - {"double"}:
        return refuse(refusals.WORDS[word.lower()], span)
    defined = [name for place, name in tokens.names.items() if tokens.kinds[place - 1] in _DEFINERS]
    hint = did_you_mean(word, [*defined, *BUILTINS], 0.6)
    hint = hint or did_you_mean(word, _BEFORE_PARENTHESES.split(), 0.72)
    hint = hint or "define it with 'proc', or with 'extern' if the host provides it"
    return WhileSyntaxError(f"there is no procedure {excerpt(word)}", span, hint)


def in_context(tokens: Tokens, error: WhileSyntaxError) -> WhileSyntaxError:
    """The error, or a better one where the file as a whole shows its language.

    The courses that write `PROGRAM IS` after their procedures pass every parameter by reference.
    """
    if "proc" in tokens.kinds and error.message != refusals.SQUARE_COMMENTS.message:
        for at, name in tokens.names.items():
            if name.lower() == "program" and tokens.kinds[at + 1] == "is":
                return refuse(refusals.REFERENCES, tokens.span(tokens.kinds.index("proc")))
    return error


def _found(tokens: Tokens, at: int) -> str:
    return END if tokens.kinds[at] == END else excerpt(tokens.text(at))


def _is_prose_in_braces(tokens: Tokens, opener: int) -> bool:
    """Whether a `{` has words after it, and nothing that code has before its `}`."""
    start = tokens.starts[opener]
    words = re.match(r"\{\s*[^\W\d]\w*\s+\w[^{};=]*\}", tokens.plain[start : start + 2000])
    return words is not None and not _misspelt(tokens, opener + 1)


def _usual_closer(tokens: Tokens, closer: str) -> str:
    """The closer as the rest of the file spells it."""
    if closer in tokens.kinds:
        return tokens.text(tokens.kinds.index(closer))
    return "end" if tokens.kinds.count("end") > tokens.kinds.count("begin") else closer


def _named(tokens: Tokens, at: int, wanted: str) -> WhileSyntaxError | None:
    return (
        _swallowed(tokens, at, wanted)
        or _foreign_construct(tokens, at, wanted)
        or _foreign_symbol(tokens, at)
        or _no_token(tokens, at)
    )


def _swallowed(tokens: Tokens, at: int, wanted: str) -> WhileSyntaxError | None:
    """A comment that was meant as an operator, and took what the parser now misses."""
    comment = tokens.trailing_comments.get(at - 1)
    if comment is None or tokens.kinds[at - 1] not in OPERAND_ENDS:
        return None
    opener = tokens.opener(comment)
    if opener == "--":
        meant = comment.start == tokens.ends[at - 1]
    else:
        in_test = wanted.startswith((*_AFTER_TEST, "')'"))
        meant = in_test and bool(as_operand(comment.text, set(tokens.names.values()).__contains__))
    return refuse(refusals.COMMENTS[opener], comment) if meant else None


def _foreign_symbol(tokens: Tokens, at: int) -> WhileSyntaxError | None:
    """The parser may have stopped in the middle of one, as at the second star of `**`."""
    for first in range(max(0, at - 1), at + 1):
        start = tokens.starts[first]
        for pattern, refusal in refusals.SYMBOLS.items():
            match = re.match(pattern, tokens.ahead(first))
            if match and start + match.end() > tokens.starts[at] and tokens.kinds[at] != END:
                return refuse(refusal, Span(tokens.source, start, start + match.end()))
    return None


def _foreign_construct(tokens: Tokens, at: int, wanted: str) -> WhileSyntaxError | None:
    kinds, span = tokens.kinds, tokens.span(at)
    kind, before = kinds[at], kinds[at - 1]
    if span.text == ":" and (wanted in _AFTER_TEST or before in ("else", ")")):
        return refuse(refusals.INDENTED_BLOCKS, span)
    if kind in ("[", "{") and wanted == "an expression" and before in (":=", "=", "(", ","):
        return refuse(refusals.ARRAY_VALUES, span)
    if kind == "[" and (before not in OPERAND_ENDS or wanted not in _AFTER_TEST):
        return refuse(refusals.SQUARE_COMMENTS, span)
    if kind == "{" and re.match(r"\{[^{};=]*\w[^{};=]*\}", tokens.ahead(at)):
        return refuse(refusals.BRACE_COMMENTS, span)
    if kind == LABEL:
        return refuse(refusals.POWER, span)
    string = at + (kind == "(")
    word = string - 1 - (kinds[string - 1] == "(")
    if kinds[string] == STRING and word >= 0 and keyword(tokens.text(word)) == "input":
        return refuse(refusals.PROMPTS, tokens.span(string))
    if (kind == STRING and wanted == "an expression") or (
        before == STRING and kind in BINARY_OPERATORS
    ):
        return refuse(refusals.STRINGS, span)
    if kind == "{" and wanted not in _AFTER_TEST and tokens.text(at - 1) in refusals.WORDS:
        return refuse(refusals.WORDS[tokens.text(at - 1)], tokens.span(at - 1))
    if kind == "var" and wanted == "a statement":
        return refuse(refusals.LONE_DECLARATION, span)
    if kind == NAME and kinds[at + 1] not in (":=", "=") and span.text.lower() in refusals.WORDS:
        return refuse(refusals.WORDS[span.text.lower()], span)
    for word in (at, at - 1):
        if kinds[word + 1] == ":=" and keyword(tokens.text(word)) in RESERVED_WORDS:
            message = f"{_found(tokens, word)} is a reserved word, and cannot name a variable"
            return WhileSyntaxError(message, tokens.span(word), "rename the variable")
    if kind == "do" and wanted == "a statement":
        return refuse(refusals.DO_WHILE, span)
    return None


def _no_token(tokens: Tokens, at: int) -> WhileSyntaxError | None:
    kind, span = tokens.kinds[at], tokens.span(at)
    if kind == OPEN_STRING:
        hint = "end it with '\"' on the same line; for a line break in it, write '\\n'"
        return WhileSyntaxError("this string is never closed", span, hint)
    if kind == OPEN_COMMENT:
        closer = {"/*": "*/", "(*": "*)", "{-": "-}"}[tokens.opener(span)]
        return WhileSyntaxError("this comment is never closed", span, f"end it with '{closer}'")
    if kind != UNKNOWN:
        return None
    word = tokens.plain[span.start : span.end]
    skipped = next((n for n, char in enumerate(word) if not is_word("_" * (n > 0) + char)), 0)
    span = Span(tokens.source, span.start + skipped, span.start + skipped + 1)
    char = span.text
    for pattern, refusal in refusals.SYMBOLS.items():
        if not char.isascii() and re.fullmatch(pattern, char):
            return refuse(refusal, span)
    message = f"unexpected character {excerpt(char)}"
    if not char.isascii():
        message += f" (U+{ord(char):04X} {unicodedata.name(char, 'without a name')})"
    binary = "\0" in tokens.source.text
    return WhileSyntaxError(
        message, span, "this does not look like a text file" if binary else None
    )


def _misspelt(tokens: Tokens, at: int) -> str | None:
    word = tokens.text(at)
    if tokens.kinds[at] != NAME or keyword(word):
        return None
    return did_you_mean(word, _KEYWORDS, 0.72)


def _hint(tokens: Tokens, at: int, wanted: str) -> str | None:
    kinds = tokens.kinds
    kind = kinds[at]
    if kind == ":=" and kinds[at - 2] == "or":
        return "for a choice between two statements, write 'S ||| T'"
    if kind == ":=":
        return "an assignment is a statement, not an expression; to compare, write '=='"
    if kind in ("else", "elif") and "if" in kinds[:at] and wanted != "a statement":
        return "indentation makes no block: for several statements, put braces round them"
    if "%" in kinds[max(0, at - 2) : at + 1] and kind in (NAME, NUMBER, "%"):
        return "after an operand '%' is a remainder: for a comment there, write '//'"
    if kind == "+" and wanted == "an expression":
        return "'+' stands between two operands: a positive number has no sign"
    if kind == "if" and wanted == "an expression":
        return "'if' is a statement: write 'if test then x := a else x := b'"
    if wanted == "a statement" and kind == ";" and kinds[at + 1] not in (END, "}", "else"):
        return "remove this ';', so that what follows it is the body"
    if wanted == "a statement" and kind in (";", "else", END):
        return "for a body that does nothing, write 'skip'"
    if wanted in _AFTER_TEST and kind not in ("then", "do"):
        misspelt = kind == NAME and did_you_mean(tokens.text(at), [wanted.strip("'")], 0.5)
        return (
            misspelt or f"{wanted} may be left out only after a test in parentheses, or before '{{'"
        )
    return _misspelt(tokens, at)
