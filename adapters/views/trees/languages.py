"""A tree in the languages of Graphviz and Mermaid, which do their own layout."""

from __future__ import annotations

import re

from ..svg import BACK_LINES, COLOURS, INK, LINE
from .graph import Node

# Mermaid reads HTML, Markdown, TeX and icon names in a label, so little may stand as it is.
_NOT_PLAIN_IN_MERMAID = re.compile(r"-(?!\d)|(?<= ) |[^-a-zA-Z0-9 =,δ⁰¹²³⁴-⁹…]")


def to_dot(nodes: list[Node]) -> str:
    lines = [
        "digraph resumption {",
        "  rankdir=LR; ranksep=0.35; nodesep=0.3; bgcolor=white; pad=0.1;",
        f'  node [shape=box, style="rounded,filled", fontname=monospace, fontcolor="{INK}",',
        "        fontsize=12, height=0.35, width=0.4];",
        f'  edge [color="{LINE}", fontname=monospace, fontsize=11, arrowsize=0.7];',
    ]
    for index, node in enumerate(nodes):
        fill, border = COLOURS[node.kind]
        dashes = ', style="rounded,dashed"' * (node.kind == "cut")
        lines.append(
            f"  n{index} [label={_dot_string(node.label)}, "
            f'fillcolor="{fill}", color="{border}"{dashes}];'
        )
    for index, node in enumerate(nodes):
        for label, target, back in node.edges:
            attributes = [f"label={_dot_string(label)}"] * bool(label)
            attributes += [f'style=dashed, color="{BACK_LINES[0]}", weight=0'] * back
            listed = f" [{', '.join(attributes)}]" if attributes else ""
            lines.append(f"  n{index} -> n{target}{listed};")
    return "\n".join([*lines, "}\n"])


def _dot_string(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") + '"'


def to_mermaid(nodes: list[Node]) -> str:
    lines = ["flowchart LR"]
    for index, node in enumerate(nodes):
        lines.append(f"  n{index}({_mermaid_string(node.label)}):::{node.kind}")
    for index, node in enumerate(nodes):
        for label, target, back in node.edges:
            text = f"|{_mermaid_string(label)}|" if label else ""
            lines.append(f"  n{index} {'-.->' if back else '-->'}{text} n{target}")
    for kind in dict.fromkeys(node.kind for node in nodes):
        fill, border = COLOURS[kind]
        dashes = ",stroke-dasharray:4 3" * (kind == "cut")
        lines.append(f"  classDef {kind} fill:{fill},stroke:{border},color:{INK}{dashes}")
    return "\n".join(lines) + "\n"


def _mermaid_string(text: str) -> str:
    return '"' + _NOT_PLAIN_IN_MERMAID.sub(lambda match: f"#{ord(match[0])};", text) + '"'
