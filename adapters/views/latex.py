"""Steps as the textbook's derivation sequence ⟨S, s⟩ ⇒ ⟨S′, s′⟩, in a whole LaTeX document.

The document is ASCII, and needs only what every TeX has. A program's text is set in typewriter
type, whose font has each printable ASCII character at its own code.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator

from whilegen import State
from whilegen.syntax import Stmt, statements, variables

from .labels import SIDES, clip, one_line, short_int, short_value
from .stepping import Step

_STATEMENT_CELLS = 400
_VARIABLES_SHOWN = 12
_UNBROKEN = 24

_PREAMBLE = r"""\documentclass{article}
\usepackage[margin=2cm]{geometry}
% \step{event}{arrow}{configuration}: a line of the derivation, which may wrap.
\newcommand{\step}[3]{\par\smallskip\noindent\hangindent=7em
  \makebox[4em][r]{\footnotesize #1}\makebox[2em]{$#2$}$#3$}
% Program text inside a formula, which may break across lines.
\newcommand{\code}[1]{$\texttt{#1}$}
\begin{document}
\raggedright\frenchspacing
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


def latex_lines(program: Stmt, state: State, steps: Iterable[Step]) -> Iterator[str]:
    """A state is shown as the program's first variables, and the one just changed."""
    names = list(dict.fromkeys([*variables(program), *state]))
    texts: dict[int, str] = {}

    def configuration(remaining: Stmt, state: State, changed: Iterable[str] = ()) -> str:
        text = ""
        for part in statements(remaining):
            if id(part) not in texts:
                texts[id(part)] = one_line(part)
            text += "; " * bool(text) + texts[id(part)][: _STATEMENT_CELLS + 1]
            if len(text) > _STATEMENT_CELLS:
                break
        shown = dict.fromkeys([*names[:_VARIABLES_SHOWN], *changed])
        pairs = [_maplet(name, state[name]) for name in shown]
        pairs += [r"\ldots"] * (len(shown) < len(names))
        code, listed = _typewriter(text, _STATEMENT_CELLS), r",\penalty100\ ".join(pairs)
        return rf"\langle \code{{{code}}},\allowbreak\ [{listed}] \rangle"

    yield _PREAMBLE
    yield rf"\step{{}}{{}}{{{configuration(program, state)}}}" + "\n"
    for step in steps:
        after = configuration(step.remaining, step.state, step.changed)
        yield rf"\step{{{_event(step)}}}{{\Rightarrow}}{{{after}}}" + "\n"
    yield "\\end{document}\n"


def _maplet(name: str, value: int) -> str:
    number = short_int(value).replace("…", r"\ldots{}").replace("-", "$-$")
    return rf"{{\texttt{{{_typewriter(name, 36)}}} \mapsto \textrm{{{number}}}}}"


def _event(step: Step) -> str:
    if step.value is None:
        return ""
    if step.event == "choose":
        return SIDES[bool(step.value)]
    value = re.sub("….+", "…", short_value(step.value))
    return rf"{step.event} \texttt{{{_typewriter(value, 12)}}}"


def _typewriter(text: str, cells: int) -> str:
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
