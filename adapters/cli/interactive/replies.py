"""Where the commands that show a run get its answers."""

from __future__ import annotations

import sys

from ...driving import choice_source
from ...functions import Functions, import_functions
from ...streams import Reader, Writer
from ...views.stepping import Replies
from ..reporting.messages import report


def given_functions(place: str | None) -> Functions | None:
    return None if place is None else import_functions(place)


def given_replies(
    inputs: list[int] | None,
    functions: str | None,
    seed: int | None,
    max_int_bits: int | None,
    writer: Writer,
) -> Replies:
    """From `--input`, or else from standard input, before which `writer` is flushed."""
    stdin = sys.stdin if inputs is None else None
    reader = Reader(stdin, "lines", max_int_bits, writer, sys.stderr, report)
    reader.unread = iter(inputs or ())
    return Replies(iter(reader.get, None), choice_source(None, seed), given_functions(functions))
