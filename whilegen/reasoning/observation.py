"""What counts as a difference between two runs."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ..errors import ProtocolError
from ..semantics import Out, State
from .evidence import Outcome


def observed_names(observe: Iterable[str] | None) -> list[str] | None:
    if observe is None:
        return None
    if not isinstance(observe, str) and isinstance(observe, Iterable):
        names = list(observe)
        if all(isinstance(name, str) for name in names):
            return names
    raise ProtocolError("observe must be None (every variable) or a list of names")


def differences(
    outcomes: Sequence[Outcome | None], observed: Iterable[str] | None
) -> tuple[str, ...] | None:
    """None if the outcomes agree. Else the observed variables that differ, if both are ends."""
    left, right = outcomes[0], outcomes[-1]
    if isinstance(left, State) and isinstance(right, State):
        names = sorted({*left, *right}) if observed is None else observed
        return tuple(name for name in names if left[name] != right[name]) or None
    return (
        () if type(left) is not type(right) or (isinstance(left, Out) and left != right) else None
    )
