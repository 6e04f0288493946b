"""Steps as the textbook's derivation sequence ⟨S, s⟩ ⇒ ⟨S′, s′⟩, in LaTeX."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice

from whilegen import State
from whilegen.semantics import local_variables
from whilegen.syntax import Program, Stmt, statements, variables

from ..labels import SIDES, one_line, short_call, short_value
from ..stepping import Step
from ..tex import maplet, typewriter

_STATEMENT_CELLS = 400
_VARIABLES_SHOWN = 12


def latex_lines(program: Stmt, state: State, steps: Iterable[Step]) -> Iterator[str]:
    """A fragment. A state is shown as the first variables and cells, and the one just changed."""
    names = dict.fromkeys([*variables(program), *islice(state, _VARIABLES_SHOWN + 1)])
    texts: dict[int, str] = {}

    def code(remaining: Stmt) -> str:
        text = ""
        for part in statements(remaining):
            # A part of the program lasts as long as its id is kept; what `red` makes may not.
            known = texts.get(id(part)) or one_line(part)
            if part.span:
                texts[id(part)] = known
            text += "; " * bool(text) + known[: _STATEMENT_CELLS + 1]
            if len(text) > _STATEMENT_CELLS:
                break
        return rf"$\texttt{{{typewriter(text, _STATEMENT_CELLS)}}}$"

    def configuration(remaining: Stmt, state: State, changed: Iterable[str] = ()) -> str:
        changed = [name for name in changed if name in state or name in names]
        names.update(dict.fromkeys(changed))
        shown = [*dict.fromkeys([*islice(names, _VARIABLES_SHOWN), *changed])]
        parts = [code(remaining), _mapping(shown, state, len(names))]
        if has_locals and remaining is not main and (locals_ := local_variables(remaining)):
            parts.append(_mapping([*locals_][:_VARIABLES_SHOWN], locals_, len(locals_)))
        return r"\langle " + r",\allowbreak\ ".join(parts) + r" \rangle"

    has_locals = isinstance(program, Program)
    main = program.main if isinstance(program, Program) else program
    yield r"{\raggedright\frenchspacing" + "\n"
    yield _line("", "{}", configuration(main, state))
    for step in steps:
        after = configuration(step.remaining, step.state, step.changed)
        yield _line(_event(step), r"\Rightarrow", after)
    yield "\\par}\n"


def _line(event: str, arrow: str, configuration: str) -> str:
    margin = rf"\makebox[4em][r]{{\footnotesize {event}}}\makebox[2em]{{${arrow}$}}"
    return rf"\par\smallskip\noindent\hangindent=7em{margin}${configuration}$" + "\n"


def _mapping(shown: list[str], values: Mapping[str, int], count: int) -> str:
    pairs = [maplet(name, values[name]) for name in shown] + [r"\ldots"] * (len(shown) < count)
    return "[" + r",\penalty100\ ".join(pairs) + "]"


def _event(step: Step) -> str:
    if step.value is None:
        return ""
    if step.event == "choose":
        return SIDES[bool(step.value)]
    value = re.sub("….+", "…", short_value(step.value))
    if step.call:
        return rf"\texttt{{{typewriter(short_call(step.call), 11)}={typewriter(value, 6)}}}"
    return rf"{step.event} \texttt{{{typewriter(value, 12)}}}"
