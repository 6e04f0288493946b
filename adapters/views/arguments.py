"""Checks on what a caller passes to a view."""

from __future__ import annotations

from whilegen import ProtocolError


def check_count(name: str, value: object, least: int) -> None:
    if not isinstance(value, int) or value < least:
        raise ProtocolError(f"{name} takes a whole number from {least} up")


def check_format(format: str, known: tuple[str, ...]) -> None:
    if format not in known:
        raise ProtocolError(f"the format is one of {', '.join(known)}, not {format!r}")
