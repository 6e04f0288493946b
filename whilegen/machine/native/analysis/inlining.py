"""Which calls get a copy of their procedure."""

from __future__ import annotations

from typing import NamedTuple

from ....ir.instructions import Call, Instruction, Loop
from ....ir.regions import MAX_INLINING, Region

# In instructions: what may be copied for one call, with the calls inside it, and for all calls.
_MOST_INLINED, _MOST_INLINED_IN_ALL = 40, 300


class Copy(NamedTuple):
    """Of a procedure, at one call. The figures take in the copies inside it."""

    inner: dict[Call, Copy | None]
    has_loops: bool
    steps: int  # The most that it takes, if it has no loops.
    frames: int  # The most that it pushes, with that of its own call.


class Inlining:
    """`calls` are those that a run can reach."""

    def __init__(self, region: Region, calls: list[Call], *, enabled: bool) -> None:
        self._region, self._calls = region, set(calls)
        total = sum(length for call in calls if (length := len(self._body(call))) <= _MOST_INLINED)
        self._allowance = enabled * min(
            _MOST_INLINED, _MOST_INLINED * _MOST_INLINED_IN_ALL // (total + 1)
        )

    def copy_at(self, call: Call) -> Copy | None:
        return self._copy(call, self._allowance, 1)

    def is_always_inlined(self, call: Call) -> bool:
        body = self._body(call)
        return len(body) <= self._allowance and self._calls.isdisjoint(body)

    def _copy(self, call: Call, allowance: int, depth: int) -> Copy | None:
        body = self._body(call)
        if not ((len(body) <= allowance and depth < MAX_INLINING) or self.is_always_inlined(call)):
            return None
        calls = [it for it in body if type(it) is Call and it in self._calls]
        inner = {
            it: self._copy(it, (allowance - len(body)) // len(calls), depth + 1) for it in calls
        }
        copies = [copy for copy in inner.values() if copy]
        return Copy(
            inner,
            any(type(it) is Loop for it in body) or any(copy.has_loops for copy in copies),
            len(body) + sum(copy.steps for copy in copies),
            1 + max((copy.frames if copy else 1 for copy in inner.values()), default=0),
        )

    def _body(self, call: Call) -> list[Instruction]:
        procedure = self._region.program.procedures[call.procedure]
        return self._region.program.code[procedure.position : procedure.end]
