"""The throughput as an SVG bar chart, readable on a light or a dark page."""

from __future__ import annotations

from html import escape

from whilegen.adapters.cli.reporting.figures import format_figure

from .hosts import HOSTS
from .throughput import Throughput, can_run

_WIDTH, _LABELS, _VALUES, _TOP, _ROW = 760, 205, 70, 72, 27
_OURS, _PEERS, _INK, _FAINT = "#1f6feb", "#afb8c1", "#1f2328", "#59636e"


def _text(x: float, y: float, text: str, attributes: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" {attributes}>{escape(text)}</text>'


def chart(measured: Throughput, machine: str) -> str:
    """Geometric means on a linear scale, over the workloads of 64 bits that only compute."""
    hosts = [host for host in measured.hosts if can_run(host, measured.computing[0])]
    means = {host: measured.mean(host, measured.computing) for host in hosts}
    ranked = sorted(means.items(), key=lambda pair: -(pair[1] or 0))
    scale = (_WIDTH - _LABELS - _VALUES) / (ranked[0][1] or 1)
    height = _TOP + _ROW * len(ranked) + 34
    count = len(measured.computing)
    title = "Millions of While steps a second"
    over = f"Geometric mean of {count} workloads" if count > 1 else "One workload"
    method = f"{over}, warm, within 64 bits and without I/O. whilegen counts every step exactly."
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" height="{height}" '
        f'viewBox="0 0 {_WIDTH} {height}" role="img" font-size="13" fill="{_INK}" '
        'font-family="Helvetica, Arial, sans-serif">',
        f"<title>{title}</title>",
        f'<rect width="{_WIDTH}" height="{height}" rx="8" fill="#ffffff"/>',
        _text(20, 31, title, 'font-size="17" font-weight="bold"'),
        _text(20, 52, method, f'fill="{_FAINT}"'),
    ]
    for row, (host, mean) in enumerate(ranked):
        top, ours = _TOP + _ROW * row, HOSTS[host].ours
        weight = 'font-weight="bold"' if ours else ""
        length = max(1, mean * scale) if mean else 0
        value = format_figure(mean / 1e6) if mean else "missing"
        parts += [
            _text(_LABELS - 10, top + 14, HOSTS[host].title, f'text-anchor="end" {weight}'),
            f'<rect x="{_LABELS}" y="{top}" width="{length:.1f}" height="19" '
            f'fill="{_OURS if ours else _PEERS}"/>',
            _text(_LABELS + length + 7, top + 14, value, weight),
        ]
    parts += [_text(20, height - 14, machine, f'font-size="11" fill="{_FAINT}"'), "</svg>", ""]
    return "\n".join(parts)
