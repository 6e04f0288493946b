"""Which words can name a variable."""

import re

_WORD = re.compile(r"[^\W\d][\w']*")
_RESERVED = frozenset(
    {"and", "do", "else", "false", "if", "input", "not", "or", "output", "repeat", "skip"}
    | {"then", "true", "until", "while"}
)


def is_name(text: str) -> bool:
    """Whether `text`, printed as a variable, reads back as that variable."""
    return _WORD.fullmatch(text) is not None and text not in _RESERVED
