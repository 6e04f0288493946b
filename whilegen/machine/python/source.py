"""A region as the source of a Python generator, with its variables in fast locals.

`ledger.py` tells how steps are counted, and `layout.py` how calls are made. Whatever the function
cannot do, it leaves to the stepper by raising `Leave`. No name or string of the program becomes
source text.
"""

from __future__ import annotations

import marshal

from ...ir.expressions import DIVISIONS, Binary
from ...ir.instructions import Call, Loop, Return
from ...ir.regions import Region
from ..runtime.registers import DEPTH, STEPS
from .effects import Commits
from .growth import Growth
from .layout import Layout
from .ledger import Ledger, Line, ticks_of
from .segments import Segments
from .signs import floors_before
from .statements import Statements
from .variant import Compiled, Variant


def compile_region(region: Region, max_bits: float, variant: Variant) -> Compiled:
    """Raises SyntaxError, RecursionError or MemoryError if it nests too deeply for CPython."""
    source = Source(region, max_bits, variant)
    return Compiled(
        marshal.dumps(compile(source.text, "<while loop>", "exec")),
        source.constants,
        source.growth,
        source.prices,
        source.native_calls,
        region.slots,
        source.unsigned,
        region.arrays,
        len(region.frame_slots),
    )


class Source:
    """The generator function `run(r, stay, label)`, entered at the position `label`."""

    def __init__(self, region: Region, max_bits: float, variant: Variant) -> None:
        self._region, self._layout, self._ledger = region, Layout(region), Ledger()
        self.growth = Growth(region, self._layout, max_bits)
        self.unsigned = _unsigned_slots(region, variant)
        self._uses_gmp = variant.big is not None
        self._starts = self._start_positions()
        floors = floors_before(region, self._starts, self.unsigned)
        self._commits = Commits(self._ledger, region, variant)
        self._statements = Statements(region, variant, self.growth, floors, self._ledger)
        self._function()
        self.text = "".join(line.text + "\n" for line in self._ledger.lines)
        self.prices, self.native_calls = self._ledger.prices, self._statements.native_calls
        self.constants = self._statements.constants | {"STANDINGS": self._ledger.standings()}
        self.constants |= {f"price{loop}": price for loop, price in self.prices.items()}

    def _start_positions(self) -> list[int]:
        if not self._layout.is_flat:
            return [self._region.start]
        heads = (it for it in self._region.instructions if isinstance(it, Loop | Call | Return))
        return [head.position for head in heads if head.position in self._layout.split]

    def _function(self) -> None:
        ledger, body = self._ledger, list[Line]()
        with ledger.indented(), ledger.aside(body):
            self._body()
        ledger.emit("def run(r, stay, label):")
        with ledger.indented():
            self._prologue()
            ledger.emit("try:")
            ledger.lines += body
            ledger.emit("except BaseException as stop:")
            with ledger.indented():
                self._handler()
            if self._statements.yields_events:
                ledger.emit("finally: stay.budget.reported = reported")

    def _body(self) -> None:
        region, root = self._region, self._region.root
        if self._layout.is_flat:
            segments = Segments(region, self._layout, self.growth, self._statements, self._ledger)
            segments.write(self._starts)
        elif isinstance(root, Loop) and self._statements.instruction(root):
            self._ledger.emit_at(root.after, "raise Leave")

    def _prologue(self) -> None:
        ledger, region = self._ledger, self._region
        ledger.emit("".join(f"{ticks_of(loop)}, " for loop in ledger.prices) + "= stay.ticks")
        if calls := self._statements.native_calls:
            ledger.emit("".join(f"n{loop}, " for loop in calls) + "= stay.natives")
        if self._uses_gmp:
            ledger.emit("mpz = stay.promote")
        if region.arrays:
            ledger.emit("load, store = stay.cells.load, stay.cells.store")
        for array in region.arrays:
            ledger.emit(f"a{array} = stay.cells.arrays[{array}].words")
            ledger.emit(f"low{array}, high{array}, more{array} = stay.cells.bounds({array})")
        self._commits.load(region.slots)
        ledger.emit(f"steps, top, kept = r[{STEPS}], None, r[{DEPTH}]")
        self._statements.read_stay()

    def _handler(self) -> None:
        """Ctrl-C may come while this commits, and committing twice does no harm."""
        ledger = self._ledger
        commit = "stay.commit(label if position is None else position, steps + owed, top, kept)"
        ledger.emit("line = stop.__traceback__.tb_lineno")
        ledger.emit("if line in STANDINGS:")
        with ledger.indented():
            ledger.emit("position, owed = STANDINGS[line]")
            self._commits.store(self._region.written)
            ledger.emit(f"try: {commit}")
            ledger.emit(f"except BaseException: {commit}; raise")
        self._commits.make_plain()
        ledger.emit("if not isinstance(stop, FOR_THE_STEPPER): raise")


def _unsigned_slots(region: Region, variant: Variant) -> list[int]:
    """Signs matter only to divisions and indices."""
    divides = any(type(node) is Binary and node.op in DIVISIONS for node in region.nodes)
    if variant.signed is None or not (divides or region.arrays):
        return []
    unknown = variant.signed.union(region.frame_slots)
    return [slot for slot in region.slots if slot not in unknown]
