"""Whether a contextual word is a keyword or a name, which its neighbours alone decide."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .vocabulary import (
    ASSIGNMENTS,
    BEFORE_OPERANDS,
    CLOSING_WORDS,
    END,
    INFIX_WORDS,
    NAME,
    OPERAND_ENDS,
)

if TYPE_CHECKING:
    from .lexer import Tokens

_AFTER_NAMES = frozenset({*ASSIGNMENTS, "==", "!=", "<", "<=", ">", ">="})
_NEVER_LAST = INFIX_WORDS | {"for", "loop", "proc", "extern", "call", "module", "assert", "assume"}
_PRINTED_BEFORE_OPERANDS = frozenset(
    {"output", "return", "assert", "assume", "upto", "downto", "by", "invariant"}
)


def settle(tokens: Tokens, words: list[int]) -> None:
    """Give the kind NAME to each of the contextual `words` that is a name."""
    kinds, names = tokens.kinds, tokens.names
    keywords = {at: kinds[at] for at in words}
    assigned = {names[at] for at in words if kinds[at + 1] in ASSIGNMENTS}

    def decide(procedures: set[str]) -> None:
        for at, kind in keywords.items():
            kinds[at] = NAME if _is_name(tokens, at, kind, assigned, procedures) else kind

    decide(set())
    defined = (at + 1 for at in words if kinds[at] in ("proc", "extern"))
    if procedures := {names[at] for at in defined if at in keywords}:
        decide(procedures)  # A call may come before the definition.
    for at in words:
        if kinds[at] != NAME:
            del names[at]


def _is_name(tokens: Tokens, at: int, kind: str, assigned: set[str], procedures: set[str]) -> bool:
    before, after = tokens.kinds[at - 1], tokens.kinds[at + 1]
    if after in _AFTER_NAMES:
        return True
    if after in ("[", "++", "--") and tokens.touches(at):
        return True
    if after == "(" and tokens.names[at] in procedures and _is_called(tokens, at):
        return True
    if before == "return" and kind in CLOSING_WORDS and tokens.names[at] not in assigned:
        return False
    if stands_for_operand(tokens, at) or (kind in _NEVER_LAST and after in (")", ",")):
        return True
    return kind in INFIX_WORDS and before not in OPERAND_ENDS


def _is_called(tokens: Tokens, at: int) -> bool:
    """The printer writes `output (a + b) * c` even in a program with a procedure `output`."""
    if tokens.names[at] in _PRINTED_BEFORE_OPERANDS:
        return tokens.touches(at)
    return not tokens.starts_line(at + 1)


def stands_for_operand(tokens: Tokens, at: int) -> bool:
    """Whether what comes before a token calls for an operand, or for the name of something."""
    kinds, before = tokens.kinds, at - 1
    while before >= 0 and kinds[before] in ("(", "["):
        before -= 1
    kind = kinds[before] if before >= 0 else END
    if kind == "return" or (kind == NAME and before < at - 1):
        return not tokens.starts_line(before + 1)
    return kind in BEFORE_OPERANDS or (kind == END and tokens.is_expression)
