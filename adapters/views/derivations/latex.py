"""A derivation as a LaTeX fragment. A piece that is wider than the text is scaled to fit it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from ..tex import maplet, typewriter
from .figure import Entry, Figure, Inference
from .pieces import Block, pieces

_TO_FIT = r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}"
_CELLS = 120


def latex_lines(figure: Figure) -> Iterator[str]:
    yield "% Needs the package graphicx.\n"
    yield r"{\footnotesize\raggedright\frenchspacing\renewcommand{\arraystretch}{1.3}" + "\n"
    for number, block in enumerate(pieces(figure.root)):
        name = rf"T_{{{number}}} = " * bool(number)
        yield rf"\par\noindent{_TO_FIT}{{${name}{_block(block)}$}}\par\bigskip" + "\n"
    for number, entry in enumerate(figure.legend):
        yield rf"\par\noindent\hangindent=3em$s_{{{number}}} = {_entry(entry)}$" + "\n"
    yield "\\par}\n"


def _block(block: Block | int) -> str:
    if isinstance(block, int):
        return f"T_{{{block}}}"
    it = block.inference
    rows = [r" \qquad ".join(map(_block, row)) for row in block.rows]
    rows += [rf"\vdots\ \textrm{{{it.omitted}}}"] * bool(it.omitted)
    above = "".join(f"{row} \\\\\n" for row in rows)
    below = rf"\hline {_conclusion(it)}" if it.rule else r"\cdots"
    rule = rf"\,\raisebox{{1.9ex}}{{\scriptsize\textsc{{{it.rule}}}}}"
    return rf"\begin{{array}}[b]{{@{{}}c@{{}}}}{above}{below}\end{{array}}{rule}"


def _code(text: str) -> str:
    return rf"\texttt{{{typewriter(text, _CELLS)}}}"


def _conclusion(it: Inference) -> str:
    after = f"s_{{{it.after}}}"
    after = rf"\langle {_code(it.ending)}, {after} \rangle" if it.ending else after
    events = r" \cdot ".join(map(_event, it.events))
    text = rf"\langle {_code(it.subject)}, s_{{{it.before}}} \rangle \Downarrow {after}"
    return text + rf" \quad {events}" * bool(events)


def _event(event: str | int) -> str:
    if isinstance(event, int):
        return r"\delta" + f"^{{{event}}}" * (event > 1)
    return _code(event)


def _entry(entry: Entry) -> str:
    def listed(values: Mapping[str, int], more: bool = False) -> str:
        pairs = [maplet(*pair) for pair in values.items()] + [r"\ldots"] * more
        return "[" + r",\penalty100\ ".join(pairs) + "]"

    text = listed(entry.values, not entry.is_whole)
    if entry.base is not None:
        text = f"s_{{{entry.base}}}" + text * bool(entry.values)
    return text + rf"\textrm{{ with locals }}\allowbreak{listed(entry.locals)}" * bool(entry.locals)
