"""The compiled forms of a program's regions, shared by the machines of all equal programs."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..ir.instructions import INPUT_AND_OUTPUT, Loop
from ..ir.program import Procedure, Program
from ..ir.regions import Region, enclosing, root_key
from .native.tier import NativeTier, can_go_native, stops_at_events
from .runtime.buffers import Transport

if TYPE_CHECKING:
    from .python.tier import PythonTier


class Units:
    """Equal programs number their instructions and slots alike, so any one of them will do.

    A *site* is the position of a loop or a call. The regions around it are those of its loops,
    from the inside out, and then that of its procedure.
    """

    def __init__(self, program: Program, packed: bytes, max_bits: float) -> None:
        self._program, self._packed, self._max_bits = program, packed, max_bits
        self.visits: dict[int, int] = {}  # How often the stepper has been at each site.
        self._regions: dict[int, Region] = {}
        # Procedures that call one another have the same region, whichever it starts from.
        self._by_procedures: dict[frozenset[Procedure], Region] = {}
        self._python: dict[int, PythonTier] = {}
        self._native: dict[tuple[int, Transport], NativeTier] = {}
        self._python_around: dict[int, PythonTier | None] = {}
        self._native_around: dict[tuple[int, Transport, bool], NativeTier | None] = {}

    def python(self, site: int) -> PythonTier | None:
        """The smallest region around a site. In a procedure, one with calls takes in all of it."""
        if site not in self._python_around:
            from .python.tier import PythonTier

            roots, tier = self._roots_around(site), None
            if roots:
                region = self._region(roots[0])
                if region.calls and isinstance(roots[-1], Procedure):
                    region = self._region(roots[-1])
                tier = PythonTier(region, self._packed, self._max_bits)
                tier = self._python.setdefault(region.key, tier)
            self._python_around[site] = tier
        return self._python_around[site]

    def native(self, site: int, transport: Transport, may_stop: bool = False) -> NativeTier | None:
        """The largest region around a site that can go native, if any can.

        Unless it `may_stop` at events, a region must have none that its buffers cannot take.
        """
        key = (site, transport, may_stop)
        if key not in self._native_around:
            largest, tier = None, None
            for root in self._roots_around(site) if self._max_bits >= 64 else ():
                region = self._region(root)
                suits = may_stop or not stops_at_events(region, transport)
                if not (suits and can_go_native(region)):
                    break
                largest = region if region.calls or isinstance(root, Loop) else largest
            if largest:
                needed = transport if largest.kinds & INPUT_AND_OUTPUT else "events"
                tier = NativeTier(largest, self._packed, needed, self._max_bits)
                tier = self._native.setdefault((largest.key, needed), tier)
            self._native_around[key] = tier
        return self._native_around[key]

    def _roots_around(self, site: int) -> list[Loop | Procedure]:
        procedure = self._program.procedure_at(site)
        return [*enclosing(self._program.code[site]), *([procedure] if procedure else [])]

    def _region(self, root: Loop | Procedure) -> Region:
        key = root_key(root)
        if key not in self._regions:
            region = Region(self._program, root)
            if isinstance(region.root, Procedure):
                region = self._by_procedures.setdefault(frozenset(region.procedures), region)
            self._regions[key] = self._regions.setdefault(region.key, region)
        return self._regions[key]
