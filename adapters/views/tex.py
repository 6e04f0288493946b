"""A program's text and values in TeX, and the document around a fragment.

All is ASCII, and needs only what every TeX has. A program's text is set in typewriter type, whose
font has each printable ASCII character at its own code. A fragment defines no macro, since a slide
cannot hold a definition.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator

from .labels import clip, short_int

_UNBROKEN = 24

_PREAMBLE = r"""\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{graphicx}
\begin{document}
"""

_ACCENTS = {"\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0308": '"'}
_ACCENTS |= {"\u0304": "=", "\u0306": "u", "\u030c": "v", "\u0327": "c"}
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma "
    "sigma tau upsilon phi chi psi omega"
)
_SYMBOLS = {
    **{char: rf"\symbol{{{ord(char)}}}" for char in '\\{}$&#^_%~"'},
    **{chr(code): rf"$\{name}$" for code, name in enumerate(_GREEK.split(), ord("α"))},
    "ο": "o",
    "'": r"\symbol{13}",
    "`": r"\symbol{18}",
    "ß": r"\ss{}",
    "…": r"$\ldots$",
}


def document(fragment: Iterable[str]) -> Iterator[str]:
    yield _PREAMBLE
    yield from fragment
    yield "\\end{document}\n"


def maplet(name: str, value: int) -> str:
    number = short_int(value).replace("…", r"\ldots{}").replace("-", "$-$")
    return rf"{{\texttt{{{typewriter(name, 36)}}} \mapsto \textrm{{{number}}}}}"


def typewriter(text: str, cells: int) -> str:
    """So much of the text, for `\\texttt`, with places to break a long word.

    What the fonts lack is written as the escape that a While string would have.
    """
    settable = (char if _character(char) else ascii(char)[1:-1] for char in text[: cells + 1])
    pieces = re.split(rf"(\S{{{_UNBROKEN}}})(?=\S)", clip("".join(settable), cells))
    escaped = ("".join(map(_character, piece)) for piece in pieces if piece)
    return re.sub(r"(?<= ) |^ ", r"\\ ", r"\allowbreak{}".join(escaped))


def _character(char: str) -> str:
    """The TeX for a character, or nothing if the fonts lack it."""
    if char in _SYMBOLS or char.isascii():
        return _SYMBOLS.get(char, char)
    letter, *marks = list(unicodedata.normalize("NFD", char))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return "\\" + _ACCENTS[marks[0]] + "{" + letter.replace("i", r"\i") + "}"
    return ""
