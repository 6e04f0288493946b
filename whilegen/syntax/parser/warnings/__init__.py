"""The third pass: what is legal, but may not mean what its author meant."""

from __future__ import annotations

from ....errors import WhileWarning
from ..notes import Notes
from .comments import code_in_comments, comments_in_code, remainders_of_words
from .layout import misleading_layout
from .loops import endless_loops, inclusive_bounds, moving_bounds
from .operators import assertion_blocks, bit_masks, comparing_equals, wide_negations
from .procedures import bindings_seen_by_calls, local_arrays, results_by_name, uncalled_main

_FINDERS = (
    misleading_layout,
    code_in_comments,
    comments_in_code,
    comparing_equals,
    assertion_blocks,
    wide_negations,
    bit_masks,
    endless_loops,
    inclusive_bounds,
    moving_bounds,
    uncalled_main,
    results_by_name,
    local_arrays,
    bindings_seen_by_calls,
    remainders_of_words,
)


def find_warnings(notes: Notes) -> list[WhileWarning]:
    return [warning for find in _FINDERS for warning in find(notes)]
