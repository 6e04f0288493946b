"""What counts as a difference between two runs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from ..errors import ProtocolError
from ..semantics import HostCall, Out, State
from ..semantics.cells import cell_name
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
    """None if the outcomes agree. Else, if both are ends, the observed names that differ."""
    left, right = outcomes[0], outcomes[-1]
    if isinstance(left, State) and isinstance(right, State):
        names = sorted({*left, *right}) if observed is None else _with_cells(observed, left, right)
        return tuple(name for name in names if left[name] != right[name]) or None
    if type(left) is not type(right) or (isinstance(left, Out | HostCall) and left != right):
        return ()
    return None


def _with_cells(names: Iterable[str], left: State, right: State) -> Iterator[str]:
    for name in dict.fromkeys(names):
        yield name
        yield from (cell_name(name, at) for at in sorted({*left.array(name), *right.array(name)}))
