"""The third pass: what is legal, but may not mean what its author meant."""

from __future__ import annotations

from ....errors import WhileWarning
from ..notes import Notes
from .comments import code_in_comments, comments_in_code
from .layout import misleading_layout
from .operators import assertion_blocks, comparing_equals, wide_negations

_FINDERS = (
    misleading_layout,
    code_in_comments,
    comments_in_code,
    comparing_equals,
    assertion_blocks,
    wide_negations,
)


def find_warnings(notes: Notes) -> list[WhileWarning]:
    return in_order([warning for find in _FINDERS for warning in find(notes)])


def in_order(warnings: list[WhileWarning]) -> list[WhileWarning]:
    return sorted(warnings, key=lambda warning: warning.span.start if warning.span else 0)
