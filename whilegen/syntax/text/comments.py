"""Comments that may have been meant as code, as in `n # 0` and `n // 2`."""

from __future__ import annotations

from collections.abc import Callable

from ..source import Source
from .lexer import Tokens
from .names import keyword
from .vocabulary import BINARY_OPERATORS, COMPARISON, END, GUARDED_WORDS, NAME, NUMBER, SUM


def as_operand(comment: str, is_variable: Callable[[str], bool]) -> str | None:
    """If a `#` or `//` comment starts with an operand, the kind of token that follows that.

    Prose reads as one too, so unless more code follows, each name must be a variable or a single
    letter, and it must not state a fact, as `// n > 0` does.
    """
    opener = "#" if comment.startswith("#") else comment[:2]
    if opener not in ("#", "//"):
        return None
    rest = Tokens(Source("", comment[len(opener) :][:200]), is_expression=True)
    if rest.text(0) in GUARDED_WORDS:
        return None
    length = _expression_length(rest.kinds)
    names = [name for at, name in rest.names.items() if at < length]
    if not length or any(keyword(name) == "input" for name in names):
        return None
    following = rest.kinds[length]
    levels = (BINARY_OPERATORS[kind][1] for kind in rest.kinds if kind in BINARY_OPERATORS)
    compares = next((level for level in levels if level < SUM), None) == COMPARISON
    is_fact = compares and rest.kinds[0] != NUMBER
    is_code = not is_fact and all(len(name) == 1 or is_variable(name) for name in names)
    if following in ("then", "do", ")", "{") or (is_code and following in (END, ";")):
        return following
    return None


def _expression_length(kinds: list[str]) -> int:
    """How many of the first tokens make an expression; 0 if they make none."""
    compared = [False]  # For each open parenthesis, whether a comparison is under way in it.
    wants_operand = True
    for at, kind in enumerate(kinds):
        if wants_operand:
            if kind == "(":
                compared.append(False)
            elif kind in (NAME, NUMBER, "true", "false"):
                wants_operand = False
            elif kind != "-" and (kind != "not" or kinds[at - 1] not in (END, "(", "and", "or")):
                return 0
        elif kind in BINARY_OPERATORS:
            level, wants_operand = BINARY_OPERATORS[kind][1], True
            if level == COMPARISON and compared[-1]:
                return 0
            if level <= COMPARISON:
                compared[-1] = level == COMPARISON
        elif len(compared) == 1:
            return at
        elif kind == ")":
            compared.pop()
        else:
            return 0
    return 0
