"""A program made ready to run, and the caches through which machines share one."""

from __future__ import annotations

from typing import TYPE_CHECKING
from weakref import WeakValueDictionary

from ..errors import stack_guard
from ..ir.instructions import Input, Loop
from ..ir.lowering import lower
from ..syntax.nodes import Stmt
from .runtime.cache import Cache
from .runtime.registers import HEADER

if TYPE_CHECKING:
    from .units import Units

_QUICKLY_PACKED = 4000  # Syntax nodes.


class Prepared:
    """A syntax tree, its lowered form, and the compiled code that it shares with equal trees."""

    def __init__(self, tree: Stmt) -> None:
        self.tree, self.program = tree, lower(tree, HEADER)
        # Its part of a snapshot, once one was taken, and the first version that can hold it.
        self.serialized: tuple[int, bytes] | None = None
        spans = (instruction.origin.span for instruction in self.program.code)
        self.weight = tree.size + next((len(span.source.text) for span in spans if span), 0) // 100
        self.runs = 0  # How often it has been resumed, in any machine.
        self._packed: bytes | None = None
        self._units: tuple[float, Units] | None = None  # Those last used, and their limit.
        kinds = set(map(type, self.program.code))
        self.reads_input = Input in kinds
        may_get_hot = self.program.procedures or Loop in kinds
        if may_get_hot and tree.size > _QUICKLY_PACKED:
            self._pack()  # Later, it would hold up a driver.

    @stack_guard()
    def _pack(self) -> bytes:
        from ..ir.packing import pack

        self._packed = packed = pack(self.program)
        return packed

    @property
    def is_warm(self) -> bool:
        """Whether finding its compiled code costs nothing any more."""
        return self._units is not None

    def units(self, max_bits: float) -> Units:
        last = self._units
        if last is None or last[0] != max_bits:
            from .units import Units

            key = (self._packed or self._pack(), max_bits)
            units = _units.get(key) or _units.add(key, Units(self.program, *key), self.weight)
            last = self._units = (max_bits, units)
        return last[1]

    def has_shape_of(self, other: Prepared) -> bool:
        """Whether positions, local slots and frames mean the same in both programs."""
        return self._shape() == other._shape()

    def _shape(self) -> list[object]:
        program = self.program
        links = [
            (
                type(it),
                it.next,
                it.other,
                it.scope,
                getattr(it, "kept", 0),
                getattr(it, "procedure", 0),
            )
            for it in program.code
        ]
        return [links, len(program.slots.locals), [it.entry for it in program.procedures]]


_units: Cache[tuple[bytes, float], Units] = Cache()

# By identity, since equal trees point at different texts. An entry keeps its tree's id taken.
_alive: WeakValueDictionary[int, Prepared] = WeakValueDictionary()
_recent: Cache[int, Prepared] = Cache()


def prepare(tree: Stmt) -> Prepared:
    prepared = _recent.get(id(tree))
    if prepared is None:
        prepared = _alive[id(tree)] = _alive.get(id(tree)) or Prepared(tree)
        _recent.add(id(tree), prepared, prepared.weight)
    return prepared
