"""The exit statuses, and which one an error or a run's end gets."""

from __future__ import annotations

from collections.abc import Mapping
from enum import IntEnum

from whilegen import MissingExtra, OutOfTime, SnapshotError, WhileError, WhileSyntaxError

from ...result import Status
from ..files import FileError


class Exit(IntEnum):
    OK = 0  # Returned, or yes.
    FAILED = 1  # The program or its input failed, or no.
    USAGE = 2  # Bad usage, an unreadable file or a syntax error.
    UNFINISHED = 3  # Waiting for input that ended, paused, or unknown.
    INTERRUPTED = 130


EXIT_FOR_STATUS: Mapping[Status, Exit] = {
    "returned": Exit.OK,
    "failed": Exit.FAILED,
    "waiting": Exit.UNFINISHED,
    "paused": Exit.UNFINISHED,
}


def exit_status(error: WhileError) -> Exit:
    """The status for an error that escapes a command."""
    if isinstance(error, OutOfTime):
        return Exit.UNFINISHED
    unusable = isinstance(error, WhileSyntaxError | SnapshotError | MissingExtra | FileError)
    return Exit.USAGE if unusable else Exit.FAILED
