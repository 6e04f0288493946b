"""What a run has shown of itself, from which `tiering.py` chooses its tiers."""

from __future__ import annotations

from .runtime.registers import NATIVE_STEPS, STEPS

_LEAST_PAUSE, _MOST_PAUSE = 64, 2**16
_NARROW_STREAK = 150_000  # Steps since a value too wide for native code, before a loop is fit.


class Backoff:
    """A way of running is not tried again before the step count `until`."""

    __slots__ = ("_pause", "until")

    def __init__(self) -> None:
        self.until, self._pause = 0, _LEAST_PAUSE

    def paid_off(self) -> None:
        self._pause = _LEAST_PAUSE

    def gave_up(self, now: int) -> None:
        self._pause = min(2 * self._pause, _MOST_PAUSE)
        self.until = now + self._pause


class PythonWork:
    """What the Python tier does, between one look at the registers and the next."""

    __slots__ = ("_narrow_at", "_native_steps", "_registers", "_steps", "silence")

    def __init__(self, registers: list[int]) -> None:
        self._registers = registers
        self.silence = 0  # Its steps since an event, when that was last noted.
        self._narrow_at = 0  # The step count before which its values count as too wide.
        self.start_afresh()

    def start_afresh(self) -> None:
        self._steps, self._native_steps = self._registers[STEPS], self._registers[NATIVE_STEPS]

    def note_silence(self, since: int) -> None:
        """Silent loops that it has handed to native code are quick already, and do not count."""
        now, native_steps = self._registers[STEPS], self._registers[NATIVE_STEPS]
        own_share = 1 - (native_steps - self._native_steps) / max(now - self._steps, 1)
        self.silence = int(own_share * (now - since))

    def take_credit(self, *, too_wide: bool) -> int:
        """The steps since the last look, if native code could have taken them."""
        now, before = self._registers[STEPS], self._steps
        self.start_afresh()
        if too_wide:
            self._narrow_at = now + _NARROW_STREAK
        return now - before if now >= self._narrow_at else 0
