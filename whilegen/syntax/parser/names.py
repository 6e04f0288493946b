"""The second pass: is each name used in one way, and declared before it is used?"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

from ...errors import WhileSyntaxError
from ..text.names import keyword, plain_word
from ..text.strings import excerpt
from ..text.vocabulary import GUARDED_WORDS
from .notes import Notes
from .scopes import misplaced_declarations

_Mistakes = Iterator[tuple[int, WhileSyntaxError]]


def check_names(notes: Notes, before: int) -> None:
    """Raise the first mistake among the tokens before a place."""
    mistakes = [*_unset_keywords(notes, before), *_input_words(notes), *_unknown_calls(notes)]
    mistakes += (
        _mistake(notes, *each) for each in islice(misplaced_declarations(notes, before), 100)
    )
    if mistakes:
        raise min(mistakes, key=lambda mistake: mistake[0])[1] from None


def _mistake(notes: Notes, at: int, message: str, hint: str) -> tuple[int, WhileSyntaxError]:
    """In `message`, `{}` stands for the name."""
    name = excerpt(notes.tokens.names[at])
    return at, WhileSyntaxError(message.format(name), notes.tokens.span(at), hint)


def _unset_keywords(notes: Notes, before: int) -> _Mistakes:
    """A keyword that is read, though nothing has set it, is most likely in the wrong place."""
    tokens = notes.tokens
    keywords = {name for name in set(tokens.names.values()) if plain_word(name) in GUARDED_WORDS}
    if not keywords:
        return
    skipped = notes.not_variables.union(notes.input_words).difference(notes.unknown_calls)
    for at, name in tokens.names.items():
        if name not in keywords or at >= before or at in skipped or tokens.bracket_after(at) == "[":
            continue
        if notes.is_set_before(name, at + 1):
            continue
        if keyword(name) == "input":
            hint = f"read into a variable first: 'input x'. If {excerpt(name)} is a variable, "
            hint += f"declare it: 'var {name};'"
            yield _mistake(notes, at, "{} cannot be used inside an expression", hint)
            return
        if tokens.starts_line(at):
            from ..messages.mistakes import unexpected

            yield at, unexpected(tokens, at, "an expression")
            return


def _input_words(notes: Notes) -> _Mistakes:
    names, kinds = notes.tokens.names, notes.tokens.kinds
    for name in {names[at] for at in notes.input_words if kinds[at + 1 : at + 3] != ["(", ")"]}:
        if name in notes.first_set:
            message = "{} is a variable here, but it stood for input earlier"
            yield _mistake(notes, notes.first_set[name], message, "rename the variable")


def _unknown_calls(notes: Notes) -> _Mistakes:
    if notes.unknown_calls:
        from ..messages.mistakes import unknown_procedure

        at = notes.unknown_calls[0]
        yield at, unknown_procedure(notes.tokens, at)
