"""What `--json` prints."""

from __future__ import annotations

from collections.abc import Mapping

from whilegen.syntax import format_int


def to_json(value: object) -> str:
    """`json.dumps` on one line, for integers of any length too."""
    import json

    if type(value) is int:
        return format_int(value)
    if isinstance(value, Mapping):
        pairs = (f"{json.dumps(key)}: {to_json(item)}" for key, item in value.items())
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(to_json, value))}]"
    return json.dumps(value)
