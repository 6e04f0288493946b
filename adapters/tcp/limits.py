"""What a server allows its clients."""

from __future__ import annotations

from dataclasses import dataclass

from whilegen import ProtocolError


@dataclass(frozen=True, kw_only=True)
class Limits:
    """None lifts a limit. Steps, and the integers that a run computes, are its machine's to limit.

    `idle_timeout` is the seconds that a run may wait for its client to send or to read.
    `compute_timeout` is the seconds of its own turns that it may use with no input or output.
    `max_int_bits` bounds the length of an input token.
    """

    max_connections: int | None = 10_000
    idle_timeout: float | None = 300
    compute_timeout: float | None = 30
    max_int_bits: int | None = 2**16

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None and not (isinstance(value, int | float) and value > 0):
                raise ProtocolError(f"{name} must be a number above 0, or None")
