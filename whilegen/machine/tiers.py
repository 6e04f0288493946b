"""The compiled forms of a program's loops, shared by the machines of all equal programs."""

from __future__ import annotations

from ..syntax.nodes import Stmt
from .cache import Cache
from .code import Code, Step, enclosing
from .native_tier import NativeTier, can_go_native
from .python_tier import PythonTier


class Tiers:
    """Equal programs number their steps and registers alike, so any one's `Code` will do."""

    def __init__(self, code: Code, max_bits: float) -> None:
        self._code, self._max_bits = code, max_bits
        self._python: dict[int, PythonTier] = {}
        self._native: dict[int, NativeTier | None] = {}

    def python(self, head: int) -> PythonTier:
        if head not in self._python:
            self._python[head] = PythonTier(self._code, self._code.steps[head], self._max_bits)
        return self._python[head]

    def native(self, head: int) -> NativeTier | None:
        """The largest nest around a loop that can go native, if the loop can at all."""
        if head not in self._native:
            root: Step | None = None
            for loop in enclosing(self._code.steps[head]):
                if self._native.get(loop.position):
                    self._native[head] = self._native[loop.position]
                    return self._native[head]
                if not can_go_native(self._code, loop, self._max_bits):
                    break
                root = loop
            self._native[head] = None
            if root:
                self._native[head] = self._native[root.position] = NativeTier(self._code, root)
        return self._native[head]


_tiers: Cache[tuple[Stmt, float], Tiers] = Cache()


def tiers_of(code: Code, max_bits: float) -> Tiers:
    tiers = code.tiers.get(max_bits)
    if tiers is None:
        key = (code.program, max_bits)
        tiers = _tiers.get(key) or _tiers.add(key, Tiers(code, max_bits), code.weight)
        code.tiers = {max_bits: tiers}
    return tiers
