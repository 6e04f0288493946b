"""A derivation for the terminal: each conclusion first, and its premises indented beneath it."""

from __future__ import annotations

from .figure import Figure


def to_text(figure: Figure) -> str:
    lines = []
    # An inference, what its own line starts with, and what the lines beneath start with.
    pending = [(figure.root, "", "")]
    while pending:
        it, first, later = pending.pop()
        rule = f"⋮ {it.omitted}" if it.omitted else it.rule
        lines.append(f"{first}[{rule}] {it.judgement}  {it.events_text}".rstrip())
        for position, premise in enumerate(reversed(it.premises)):
            joint, rail = ("├─ ", "│  ") if position else ("└─ ", "   ")
            pending.append((premise, later + joint, later + rail))
    return "\n".join([*lines, "", *figure.legend_lines(), ""])
