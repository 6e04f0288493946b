"""What a course means where its text looks like everybody else's."""

from __future__ import annotations

from typing import NamedTuple

from ...errors import WhileSyntaxError
from ..text.strings import excerpt

DIALECTS = ("naturals", "run-on", "exclusive")


class Dialect(NamedTuple):
    naturals: bool  # A difference stops at 0.
    run_on: bool  # A body goes on over `;`.
    exclusive: bool  # `to` leaves its bound out.


_NONE = Dialect(naturals=False, run_on=False, exclusive=False)


def dialect_named(text: str) -> Dialect:
    """From names with commas between, such as `naturals,run-on`."""
    if text == "":
        return _NONE
    hint = f"the dialects are {', '.join(DIALECTS)}; for several, put commas between them"
    if not isinstance(text, str):
        raise WhileSyntaxError(f"expected a dialect as str, found {type(text).__name__}", hint=hint)
    names = text.replace(",", " ").split()
    for name in names:
        if name not in DIALECTS:
            raise WhileSyntaxError(f"there is no dialect {excerpt(name)}", hint=hint)
    return Dialect(*(name in names for name in DIALECTS))
