"""Which words can name a variable, and which are keywords."""

from __future__ import annotations

import re
from collections.abc import Container
from typing import Literal

from .vocabulary import CONTEXTUAL_WORDS, RESERVED_WORDS, SYMBOLS

# Python's identifiers, with primes and subscripts, and without what While takes as an operator.
_AS_IDENTIFIER = str.maketrans(
    dict.fromkeys("'₀₁₂₃₄₅₆₇₈₉", "0") | {symbol: "?" for symbol in SYMBOLS if len(symbol) == 1}
)


def _normal_form(form: Literal["NFC", "NFKC"], word: str) -> str:
    import unicodedata

    return unicodedata.normalize(form, word) if len(word) <= 200 else word  # It is quadratic.


def is_word(text: str) -> bool:
    """Whether `text` is letters, digits, `_` and `'`, and starts with a letter or `_`."""
    if text.isascii() and text.isidentifier():
        return True
    return text.translate(_AS_IDENTIFIER).isidentifier()


def normalize(word: str) -> str:
    """The one form of a word whose accents may be saved either joined to their letters or apart."""
    return word if word.isascii() else _normal_form("NFC", word)


def plain_word(word: str) -> str:
    """A word without a PDF's ligatures or bold letters."""
    return word if word.isascii() else _normal_form("NFKC", word)


def keyword(word: str) -> str | None:
    """The kind of keyword that a word spells."""
    word = plain_word(word)
    return RESERVED_WORDS.get(word) or CONTEXTUAL_WORDS.get(word)


def is_name(text: str) -> bool:
    """Whether `text`, printed as a variable, reads back as that variable."""
    if text.isascii() and text.isidentifier():
        return text not in RESERVED_WORDS
    return is_word(text) and text == normalize(text) and keyword(text) not in RESERVED_WORDS


def temporary_name(purpose: str, number: int, taken: Container[str]) -> str:
    name = f"_{purpose}{number}'"
    while name in taken:
        name += "'"
    return name


def is_temporary(name: str) -> bool:
    """Whether a name has the form of those that the parser makes up, such as `_count1'`."""
    return re.fullmatch(r"_(count|saved|value|result)[0-9]+'+", name) is not None
