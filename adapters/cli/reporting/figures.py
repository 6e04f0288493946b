"""Measurements as people read them: three digits and a unit."""

from __future__ import annotations


def format_figure(value: float) -> str:
    places = 0 if value >= 99.95 else 1 if value >= 9.995 else 2
    return f"{value:,.{places}f}"


def format_rate(per_second: float) -> str:
    if per_second >= 1e6:
        return f"{format_figure(per_second / 1e6)} million"
    return f"{float(f'{per_second:.3g}'):,.0f}"


def format_seconds(seconds: float) -> str:
    if seconds >= 1:
        return f"{format_figure(seconds)} s"
    if seconds >= 1e-3:
        return f"{format_figure(seconds * 1e3)} ms"
    return f"{format_figure(seconds * 1e6)} µs"
