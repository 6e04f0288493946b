"""The headings of procedures, as in `proc f(a, b)`.

They are all read before the rest of the text, since a call may come before its procedure.
"""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

from ....errors import WhileSyntaxError
from ...text.lexer import Tokens
from ...text.vocabulary import NAME
from .cursor import Cursor


class Parameter(NamedTuple):
    name: str
    at: int
    is_result: bool


class Signature(NamedTuple):
    name: str
    parameters: list[Parameter]
    all_local: bool  # It is written `f(a; r)`, so the procedure sees no global.

    def names(self, *, results: bool) -> list[str]:
        return [each.name for each in self.parameters if each.is_result == results]


def all_signatures(tokens: Tokens) -> dict[str, Signature]:
    """A heading with a mistake counts as having no parameters, until the grammar gets to it."""
    signatures: dict[str, Signature] = {}
    kinds, cursor = tokens.kinds, Cursor(tokens)
    if "proc" in kinds or "extern" in kinds:
        for at, name in tokens.names.items():
            if kinds[at - 1] in ("proc", "extern") and name not in signatures:
                cursor.at = at
                signatures[name] = Signature(name, [], all_local=False)
                with suppress(WhileSyntaxError):
                    signatures[name] = signature(cursor)
    return signatures


def signature(cursor: Cursor) -> Signature:
    name = cursor.name("the name of a procedure")
    opener = cursor.at
    parameters: list[Parameter] = []
    is_result = has_modes = has_semicolon = False
    if cursor.accept("("):
        while cursor.kind != ")":
            if not has_semicolon and cursor.accept(";"):
                is_result = has_semicolon = True
                continue
            if parameters and cursor.kinds[cursor.at - 1] != ";" and not cursor.accept(","):
                break
            if mode := _mode(cursor):
                is_result, has_modes = mode == "res", True
            at = cursor.at
            parameters.append(Parameter(cursor.name("the name of a parameter"), at, is_result))
            if cursor.kind == "[":
                raise cursor.refuse("array values")
        cursor.close(opener, ")")
    return Signature(name, parameters, all_local=has_semicolon and not has_modes)


def _mode(cursor: Cursor) -> str | None:
    """Read the `val` or `res` before a parameter. It holds for the following ones too."""
    at, tokens = cursor.at, cursor.tokens
    if cursor.kinds[at + 1] != NAME:
        return None
    word = tokens.text(at).lower()
    if word in ("var", "ref", "inout", "out", "&", "*"):
        raise cursor.refuse("references")
    if word in ("int", "bool"):
        raise cursor.refuse("types")
    if word not in ("val", "res"):
        return None
    cursor.at += 1
    return word
