"""Source for what leaves the function's locals: commits, stores, input and output."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...ir.expressions import Cell, Variable
from ...ir.instructions import Ask, Choice, Input, Instruction, Output
from ...ir.regions import Region
from ...semantics.events import Delay
from ..runtime.budget import DELAYS
from ..runtime.buffers import LEAST_OUTPUT, MAX_STRING
from ..runtime.registers import DEPTH, MOST_WORD, POSITION, STEPS
from .expressions import Expressions
from .ledger import Ledger, Path
from .variant import Variant


class Commits:
    """Brings the registers `r` up to date, with no call between the stores."""

    def __init__(self, ledger: Ledger, region: Region, variant: Variant) -> None:
        self._ledger, self._has_frames, self._big = ledger, bool(region.calls), variant.big

    def load(self, slots: Iterable[int]) -> None:
        for slot in slots:
            is_big = self._big and slot in self._big
            self._ledger.emit(f"v{slot} = mpz(r[{slot}])" if is_big else f"v{slot} = r[{slot}]")

    def store(self, slots: Iterable[int]) -> None:
        for slot in sorted(slots):
            self._ledger.emit(f"r[{slot}] = v{slot}")

    def make_plain(self) -> None:
        """After the stores, and before anyone else reads the registers."""
        if self._big is not None:
            self._ledger.emit("stay.make_plain()")

    def commit(self, position: int) -> None:
        """For code whose ticks have no price."""
        ledger = self._ledger
        ledger.pay()
        if not ledger.path.committed:
            if self._has_frames:
                ledger.emit_at(
                    position, f"if top or kept != r[{DEPTH}]: stay.frames.save(top, kept)"
                )
                ledger.emit(f"top, kept = None, r[{DEPTH}]")
            self.store(ledger.path.dirty)
            ledger.emit(f"r[{POSITION}] = {position}")
            ledger.emit(f"r[{STEPS}] = steps")
            self.make_plain()
        ledger.path = Path(committed=True, unreported=ledger.path.unreported)


def store_cell(ledger: Ledger, at: int, cell: Cell, value: str, source: Expressions) -> None:
    """A value too wide for the window raises OverflowError, and is left to the stepper."""
    inside, word, index = source.place(cell)
    if len(value) > 40:
        ledger.emit_at(at, f"value = {value}")
        value = "value"
    ledger.emit_at(at, f"if {inside}: {word} = {value}")
    bounds = f"low{cell.array}, high{cell.array}, more{cell.array}"
    outside = f"elif more{cell.array}" if value == "0" else f"elif more{cell.array} or {value}"
    ledger.emit_at(at, f"{outside}: {bounds} = store({cell.array}, {index}, {value})")


class Buffered:
    """Input from the iterator `inputs`, and output to `outputs`. The unusual is the stepper's."""

    def __init__(self, ledger: Ledger, constants: dict[str, Any], *, of_bytes: bool) -> None:
        self._ledger, self._constants, self._of_bytes = ledger, constants, of_bytes

    def input(self, it: Input, source: Expressions) -> None:
        ledger = self._ledger
        if type(it.target) is Variable:
            target, changed = f"v{it.target.slot}", [it.target.slot]
        else:
            (inside, target, _), changed = source.place(it.target), []
            ledger.leave_if(f"not ({inside})", it.position)
        ledger.emit_at(it.position, f"for {target} in inputs: break")
        ledger.emit_at(it.position, "else: raise Leave")
        ledger.count(1, *changed)

    def output(self, it: Output, source: Expressions) -> None:
        """Ctrl-C can come just after `append`, and only there, so that line counts as done."""
        ledger, value = self._ledger, it.value
        if isinstance(value, str):
            self._constants[f"s{it.position}"] = value.encode() if self._of_bytes else (value,)
            text = f"outputs += s{it.position}" if len(value) <= MAX_STRING else "raise Leave"
            ledger.emit_at(it.position, text)
            ledger.count(1)
            return
        text = source.plain(value)
        name, named = (text, text) if text.isalnum() else ("value", f"(value := {text})")
        if self._of_bytes:
            ledger.leave_if(f"{named} > 255 or {name} < 0", it.position)
        else:
            unfit = f"not {LEAST_OUTPUT} <= {name} <= {MOST_WORD}"
            ledger.leave_if(f"({named}).bit_length() > 62 and {unfit}", it.position)
        ledger.count(1)
        ledger.emit_at(it.next, f"outputs.append({name})")


class Yielded:
    """Input, output, choices and calls of the host as events, with the registers exact at each.

    The local `reported` is the step count that the driver has heard of.
    """

    def __init__(self, ledger: Ledger, constants: dict[str, Any], commits: Commits) -> None:
        self._ledger, self._constants, self._commits = ledger, constants, commits

    def report(self, position: int) -> None:
        """Commit, and yield the silent steps that have not been reported."""
        ledger, unreported = self._ledger, self._ledger.path.unreported
        self._commits.commit(position)
        if unreported is None:
            ledger.emit("gap = steps - reported")
            ledger.emit(f"if gap: yield DELAYS[gap] if gap < {len(DELAYS)} else Delay(gap)")
        elif unreported:
            self._constants[f"d{unreported}"] = Delay(unreported)
            ledger.emit(f"yield d{unreported}")
        ledger.path = Path(committed=True, unreported=0)

    def input(self, it: Input, source: Expressions) -> None:
        ledger = self._ledger
        self._begin(it)
        if type(it.target) is Variable:
            self._ask(it, "IN", "reply.bit_length() > cap")
            ledger.emit(f"r[{it.target.slot}] = v{it.target.slot} = reply")
        else:
            inside, word, _ = source.place(it.target)
            ledger.emit(f"inside = {inside}")
            self._ask(it, "IN", "reply.bit_length() > 63 or not inside")
            ledger.emit(f"{word} = reply")
        self._end(it.next)

    def ask(self, it: Ask, result: int, source: Expressions) -> None:
        self._begin(it)
        self._constants[f"s{it.position}"] = it.name
        arguments = "".join(f"{source.plain(argument)}, " for argument in it.arguments)
        self._ask(it, f"HostCall(s{it.position}, ({arguments}))", "reply.bit_length() > cap")
        self._ledger.emit(f"r[{result}] = v{result} = reply")
        self._end(it.next)

    def choice(self, it: Choice) -> None:
        """Leaves the side in the local `reply`."""
        self._begin(it)
        self._ask(it, "CHOOSE", "not 0 <= reply <= 1")
        self._end(f"{it.other} if reply else {it.next}")

    def output(self, it: Output, source: Expressions) -> None:
        ledger = self._ledger
        self._begin(it)
        ledger.emit("out = new(Out)")
        if isinstance(it.value, str):
            self._constants[f"s{it.position}"] = it.value
            ledger.emit(f"out.value = s{it.position}")
        else:
            ledger.emit(f"out.value = {source.plain(it.value)}")
        self._end(it.next)
        ledger.emit("try: yield out")
        ledger.emit("except Withdrawn:")
        ledger.emit(f"    r[{POSITION}], r[{STEPS}] = {it.position}, steps - 1")
        ledger.emit("    raise")

    def _begin(self, it: Instruction) -> None:
        self.report(it.position)
        if any(expression.size > 1 for expression in it.expressions):
            self._ledger.emit("reported = steps")  # It may fail, and the run go on elsewhere.

    def _ask(self, it: Instruction, event: str, unusual: str) -> None:
        self._ledger.emit(f"reply = yield {event}")
        self._ledger.emit(f"if type(reply) is not int or {unusual}:")
        self._ledger.emit("    reported = steps + 1")
        self._ledger.emit("    return stay.leave_to_stepper(reply)")

    def _end(self, position: int | str) -> None:
        self._ledger.emit(f"r[{STEPS}] = reported = steps = steps + 1")
        self._ledger.emit(f"r[{POSITION}] = {position}")
