"""Every error that whilegen raises, classed by whose fault it is."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from .semantics.state import State
    from .syntax.source import Span


class WhileError(Exception):
    """The base of every whilegen error.

    An error about a program has a `span`, and with it a `filename`, `line` and `column` (both
    from 1). They are None where there is no text to point at. `hint` says what to do about it.
    """

    row: int | None = None  # Where `Rule.map` met it, from 0.

    def __init__(self, message: str, span: Span | None = None, hint: str | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.span = span
        self.hint = hint

    @property
    def filename(self) -> str | None:
        return self.span.source.name if self.span else None

    @property
    def line(self) -> int | None:
        return self.span.line if self.span else None

    @property
    def column(self) -> int | None:
        return self.span.column if self.span else None

    def __str__(self) -> str:
        return f"{self.span}: {self.message}" if self.span else self.message

    def _render_traceback_(self) -> list[str]:
        """What IPython shows. The adapter is found by name, since the core imports none."""
        lines: list[str] = import_module("whilegen.adapters.notebook.display").traceback_lines(self)
        return lines


class WhileWarning(WhileError, UserWarning):
    """The program is legal, but probably not what its author meant."""


class WhileSyntaxError(WhileError):
    """The text, or the tree being built, is not a While program."""


class ProgramTooLarge(WhileSyntaxError):
    """The program is past a limit on size, nesting or literals."""


class RunError(WhileError):
    """A step failed. It yielded nothing, was not counted and left `state` as it was."""

    state: State | None = None


class DivisionByZero(RunError):
    """The right side of `/` or `%` was 0."""


class IntegerTooLarge(RunError):
    """A value had more than `max_int_bits` bits."""


class AssertionFailed(RunError):
    """The test of an `assert` was false."""


class AssumptionFailed(RunError):
    """The test of an `assume` was false."""


class OutOfMemory(RunError):
    """The step would have taken the run past `max_memory`."""


class HostCallFailed(RunError):
    """The host has no such function, or it gave no integer, or it raised this error's cause."""


class OutOfTime(WhileError):
    """The time allowed is spent. `state` is where the run stands, if the resumption can tell."""

    state: State | None = None


class OutOfSteps(WhileError):
    """The step budget is spent. `state` is where the run stands, if the resumption can tell."""

    state: State | None = None


class InputError(WhileError):
    """What was given as input is not an integer."""


class ProtocolError(WhileError):
    """A driver or a hand-written resumption broke the event protocol."""


class SnapshotError(WhileError):
    """The data is not a snapshot that can be restored."""


class MissingExtra(WhileError):
    """An optional dependency is needed and is not installed."""

    @classmethod
    def of(cls, feature: str, package: str, extra: str) -> MissingExtra:
        return cls(
            f"{feature} needs {package}, which is not installed: "
            f"run `pip install {package}`, or install whilegen with its extra '{extra}'"
        )


_Error = TypeVar("_Error", bound=WhileError)


def out_of_stack(kind: type[_Error], span: Span | None = None) -> _Error:
    """What to raise for a RecursionError: ProgramTooLarge, or RunError if a step met it.

    The limit on nesting keeps every program within Python's stack, unless the host has already
    used much of that.
    """
    return kind(
        "the program nests too deeply for what is left of Python's stack",
        span,
        "call whilegen from a shallower stack, or raise sys.setrecursionlimit",
    )


@contextmanager
def stack_guard(kind: type[WhileError] = ProgramTooLarge) -> Iterator[None]:
    """Turn a RecursionError into `out_of_stack(kind)`, in a `with` block or as a decorator."""
    try:
        yield
    except RecursionError:
        raise out_of_stack(kind) from None
