"""Hints for a word that is nearly another."""

from __future__ import annotations

from collections.abc import Iterable
from difflib import get_close_matches

from ..text.strings import excerpt

# Comparing takes quadratic time, and nobody mistypes a word that is longer.
_LONGEST = 64


def did_you_mean(word: str, candidates: Iterable[str], likeness: float) -> str | None:
    """A hint that names the nearest candidate, case aside, if one is at least this alike."""
    if len(word) > _LONGEST:
        return None
    by_lower = {other.lower(): other for other in candidates if other != word}
    nearest = get_close_matches(word.lower(), by_lower, 1, likeness)
    return f"did you mean {excerpt(by_lower[nearest[0]])}?" if nearest else None
