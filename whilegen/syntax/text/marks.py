"""The marks that start a comment in some courses and are code in others: `%`, `#` and `--`.

Each question is asked while scanning, about the mark that follows the last token so far.
"""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from .contextual import stands_for_operand
from .names import keyword
from .vocabulary import (
    BEFORE_OPERANDS,
    BINARY_OPERATORS,
    EXPRESSION_PARTS,
    INFIX_WORDS,
    NAME,
    OPERAND_ENDS,
    RESERVED_WORDS,
)

if TYPE_CHECKING:
    from .lexer import Tokens

_BEFORE_TESTS = frozenset({"if", "elif", "while", "until", "assert", "assume", "invariant"})
_AFTER_OPERANDS = frozenset(
    {*BINARY_OPERATORS, *INFIX_WORDS, "then", "do", "else", "elif", "end", "fi", "od", "until"}
)
_TWO_WORDS = r"[ \t]*([^\W\d]\w*)(?:[ \t]+(\w[\w']*))?"
_PUNCTUATED = r"[ \t]*(?:[%*=]|[^\W\d]\w*[.:?](?!=))"
_FURTHEST = 200  # How far to look, in characters or in tokens.


def percent_starts_comment(tokens: Tokens, start: int) -> bool:
    """It does where a statement could start, unless the expression above could go on instead."""
    kinds, last = tokens.kinds, len(tokens.kinds) - 1
    if last < 0:
        return not tokens.is_expression
    if not _ends_operand(tokens, last):
        return kinds[last] not in BEFORE_OPERANDS
    if kinds[-2:] in (["input", NAME], ["var", NAME], ["module", NAME]):
        return True
    return tokens.is_first_on_line(start) and _is_prose(tokens, start + 1)


def hash_could_compare(tokens: Tokens, start: int) -> bool:
    """Whether `#` stands between two operands in a test."""
    kinds, last = tokens.kinds, len(tokens.kinds) - 1
    if tokens.is_first_on_line(start) or not _ends_operand(tokens, last):
        return False
    for at in range(last, max(-1, last - _FURTHEST), -1):
        if at < last and kinds[at] in _BEFORE_TESTS:
            return not _is_prose(tokens, start + 1)
        is_word = at in tokens.names and kinds[at] not in BINARY_OPERATORS
        if not (is_word or kinds[at] in EXPRESSION_PARTS):
            break
        if is_word and at and kinds[at - 1] in OPERAND_ENDS:  # A statement starts here.
            break
    return False


def dashes_start_comment(tokens: Tokens, start: int) -> bool:
    after = tokens.plain[start : start + _FURTHEST].lstrip("-")[:1]
    return not after.strip() or tokens.is_first_on_line(start)


def dashes_could_decrement(tokens: Tokens, start: int) -> bool:
    last = len(tokens.kinds) - 1
    is_target = last in tokens.names or tokens.kinds[-1:] == ["]"]
    return is_target and tokens.ends[last] == start and not tokens.plain.startswith("---", start)


def _ends_operand(tokens: Tokens, at: int) -> bool:
    is_word = at in tokens.names
    return tokens.kinds[at] in OPERAND_ENDS or (is_word and stands_for_operand(tokens, at))


def _is_prose(tokens: Tokens, start: int) -> bool:
    """Whether the words from here on cannot be the start of an operand and what follows it."""
    if re.compile(_PUNCTUATED).match(tokens.plain, start):
        return True
    words = re.compile(_TWO_WORDS).match(tokens.plain, start)
    if not words or tokens.plain.startswith("'", words.end(1)):
        return False
    first = keyword(words[1])
    if first in RESERVED_WORDS and first not in ("true", "false"):
        return first != "not"
    return bool(words[2]) and keyword(words[2]) not in _AFTER_OPERANDS
