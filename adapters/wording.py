"""Wording that the commands and the views share."""

from __future__ import annotations

from whilegen.syntax import format_int


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def exact_repr(value: object) -> str:
    """`repr` of a named tuple and the lists and dictionaries in it, for integers of any size."""
    if type(value) is int:
        return format_int(value)
    if type(value) is list:
        return f"[{', '.join(map(exact_repr, value))}]"
    if type(value) is dict:
        return f"{{{', '.join(f'{key!r}: {exact_repr(it)}' for key, it in value.items())}}}"
    if hasattr(value, "_asdict"):
        fields = (f"{name}={exact_repr(it)}" for name, it in value._asdict().items())
        return f"{type(value).__name__}({', '.join(fields)})"
    return repr(value)
