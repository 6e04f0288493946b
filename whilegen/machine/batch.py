"""Batches: the extension of the protocol through which a driver takes I/O in bulk."""

from __future__ import annotations

from array import array
from types import GeneratorType

from ..semantics.events import Resumption
from .run import Run
from .runtime.buffers import LEAST_OUTPUT, Buffers, Words
from .runtime.registers import LEAST_WORD


class Batch:
    """Inputs at hand and room for outputs, which a machine may use in place of `In` and `Out`.

    The steps that it takes so are counted in its next `Delay`. It may still yield any event. So
    after every `send`, the driver first `take`s the outputs, and it answers `In` with `next_input`.
    """

    def __init__(self, *, of_bytes: bool = False, capacity: int = 2**15) -> None:
        self._buffers = Buffers(of_bytes=of_bytes, capacity=capacity)

    def attach(self, resumption: Resumption) -> bool:
        """Offer this batch, at any time. False if the resumption will not use it."""
        if type(resumption) is not GeneratorType or resumption.gi_code is not Run.events.__code__:
            return False
        frame = resumption.gi_frame
        return frame is not None and bool(frame.f_locals["self"].use(self._buffers))

    def give(self, inputs: list[int] | array[int] | bytes) -> None:
        """Replace the inputs at hand, which must all be words."""
        self._buffers.refill(inputs)

    def next_input(self) -> int | None:
        buffers = self._buffers
        if buffers.taken == len(buffers.inputs):
            return None
        buffers.taken += 1
        return buffers.inputs[buffers.taken - 1]

    def take(self) -> list[int | str]:
        outputs: list[int | str] = []
        for chunk in self._buffers.take():
            if isinstance(chunk, Words):
                words, strings = chunk
                outputs += (it if it >= LEAST_OUTPUT else strings[it - LEAST_WORD] for it in words)
            else:
                outputs += chunk
        return outputs
