"""A region as one LLVM function, which can start at any loop's test, call or return.

The invariant: the function returns between two instructions, with the variables, position and fuel
of exactly that point in its frame. An instruction that would overflow or fail is not begun; the
stepper takes it.
"""

from __future__ import annotations

from typing import assert_never

from ....ir.expressions import Variable, slots_read
from ....ir.instructions import (
    Ask,
    Assign,
    Block,
    Branch,
    Call,
    Check,
    Choice,
    Input,
    Instruction,
    Jump,
    Loop,
    Output,
    Return,
)
from ....ir.regions import Region, enclosing
from ...compiler.llvm import ATTRIBUTES
from ...runtime.buffers import Transport
from ...runtime.registers import DEPTH
from ..analysis.facts import Facts
from ..interface import ARRAY_FIELDS, CONTEXT_HEADER, FRAME_HEADER, RECORDS_AT, Stop
from .calls import Calls
from .cells import Cells
from .expressions import Expressions
from .loops import NO_TARGET, Loops
from .selects import Selects
from .streams import CURSORS, Streams
from .sweeps import Sweeps
from .values import Checks
from .variables import Variables
from .writer import METADATA, Writer


class Function:
    """The narrow variables are the registers `slots`, of which the first `written` may change."""

    def __init__(
        self,
        region: Region,
        facts: Facts,
        transport: Transport,
        *,
        plain: bool = False,
        selects: bool = True,
    ) -> None:
        self._region, self._facts = region, facts
        self._wants_selects, self.has_selects = selects, False
        depth = [DEPTH] if region.calls else []
        self.slots = depth + [slot for slot in region.slots if slot not in facts.wide]
        self.written = len(depth) + len(region.written - facts.wide.keys())
        self.has_records = any(map(facts.saves_wide_values, region.calls))
        self._has_buffers = transport != "events"
        self._cursors = dict(CURSORS if self._has_buffers else {})
        if self.has_records:
            self._cursors["records"] = RECORDS_AT
        self._writer = writer = Writer(self.slots, facts.wide, self._dead_at, plain=plain)
        self._variables = variables = Variables(writer, facts.wide)
        self._checks = checks = Checks(writer)
        self._cells = Cells(writer, checks, region, facts.assumption.shifted)
        self._expressions = Expressions(writer, checks, variables, self._cells)
        self._selects = Selects(writer, checks, variables, self._expressions, facts)
        self._streams = Streams(writer, checks, transport, facts.assumption.inputs)
        self._calls = Calls(
            writer, checks, variables, self._expressions, region, facts, self._block
        )
        sweeps = Sweeps(writer, variables, self._expressions, self._cells)
        self._loops = Loops(writer, variables, sweeps, region, facts, self._block, self._loop_test)
        self.text, self.strings = self._function(), self._streams.strings
        # Each exit must have every written variable at hand, which is what LLVM's time goes by.
        at_hand = self.written + 2 * len(facts.wide)
        self.cost = len(writer.lines) + len(writer.exits) * at_hand + 8 * len(self.slots)

    def _dead_at(self, position: int) -> set[int]:
        region = self._region
        if not region.calls or position not in region.positions:
            return set()
        it, result = region.program.code[position], {region.program.slots.result}
        dead = result.difference(slots_read(*it.expressions)).union(region.frame_slots[it.scope :])
        return dead - self._facts.wide.keys()

    def _function(self) -> str:
        writer, region = self._writer, self._region
        self._prologue()
        if isinstance(region.root, Loop):
            writer.begin("root")
            self._loops.rounds(region.root)
            writer.go_to(writer.exit(region.root.after, Stop.DONE))
        for procedure in region.procedures:
            writer.begin(f"procedure{procedure.position}")
            writer.owed = 0
            if self._block(procedure.body):
                writer.emit("unreachable")
        writer.lines += writer.exit_lines
        self._epilogue()
        needs_context = region.calls or region.arrays or self._cursors
        size = 8 * (CONTEXT_HEADER + ARRAY_FIELDS * len(region.arrays))
        context = f"noalias align 8 dereferenceable({size})" if needs_context else ""
        head = f"define i64 @run(ptr noalias %frame, ptr {context} %context) {ATTRIBUTES} {{"
        return "\n".join([head, *writer.lines, "}", *writer.declarations.values(), METADATA])

    def _prologue(self) -> None:
        writer = self._writer
        writer.begin("entry")
        for name in (
            "stop",
            "target",
            "top",
            "marked",
            *self._cursors,
            *(() if writer.plain else writer.homes),
        ):
            writer.emit(f"%{name} = alloca i64")
        for name in () if writer.plain else writer.homes:
            writer.store(name, writer.compute(f"load i64, ptr {writer.home(name)}"))
        for name, index in self._cursors.items():
            home = writer.compute(f"getelementptr i64, ptr %context, i64 {index}")
            writer.store(name, writer.compute(f"load ptr, ptr {home}"), "ptr")
        if self._region.calls:
            self._calls.enter()
        self._go_to_the_head(writer.load("position"))

    def _go_to_the_head(self, position: str) -> None:
        writer, ways = self._writer, {}
        for head in self._facts.heads:
            it = self._region.program.code[head]
            loops = [loop for loop in enclosing(it) if loop.position in self._region.positions]
            ways[head] = f"resume{loops[-1].position}" if type(it) is Loop else f"start{head}"
        writer.store("target", position)
        usual = next(iter(ways.values()))
        cases = " ".join(f"i64 {head}, label %{way}" for head, way in ways.items() if way != usual)
        writer.emit(f"switch i64 {position}, label %{usual} [{cases}]")
        for head in (head for head, way in ways.items() if way == f"start{head}"):
            writer.begin(f"start{head}")
            writer.store("target", NO_TARGET)
            writer.go_to(f"at{head}")

    def _epilogue(self) -> None:
        writer = self._writer
        writer.begin("leave")
        if self._region.calls:
            self._calls.leave()
        for name in () if writer.plain else list(writer.homes)[: FRAME_HEADER + self.written]:
            writer.emit(f"store i64 {writer.load(name)}, ptr {writer.home(name)}")
        self._variables.write_back_wide()
        for name, index in self._cursors.items():
            home = writer.compute(f"getelementptr i64, ptr %context, i64 {index}")
            writer.emit(f"store ptr {writer.load(name, 'ptr')}, ptr {home}")
        writer.emit(f"ret i64 {writer.load('stop')}")

    def _block(self, block: Block) -> bool:
        """Returns whether a run can get past it. If not, the last LLVM block has been ended."""
        for it in block:
            if it.entry not in self._facts.before:
                self._writer.emit("unreachable")
                return False
            if type(it) is Loop:
                self._loops.loop(it)
            elif not self._instruction(it):
                return False
        return True

    def _at(self, it: Instruction) -> None:
        self._checks.position, self._expressions.known = (
            it.position,
            self._facts.before[it.position],
        )

    def _loop_test(self, loop: Loop) -> str:
        self._at(loop)
        self._variables.restate(self._expressions.known.ranges)
        return self._expressions.test(loop.test)

    def _values(self, it: Instruction) -> list[str]:
        return [self._expressions.word(expression).text for expression in it.expressions]

    def _instruction(self, it: Instruction) -> bool:
        """What follows an event is written too, since it may hold a head."""
        writer = self._writer
        self._at(it)
        match it:
            case Assign(Variable(slot), value):
                self._variables.store(slot, self._expressions.storable(value))
            case Assign():
                self._set(it, *self._values(it))
            case Branch():
                return self._branch(it)
            case Check():
                self._checks.fail_if(
                    writer.compute(f"xor i1 {self._expressions.test(it.test)}, true")
                )
            case Choice():
                self._checks.fail_if("true", Stop.EVENT)
                return self._arms(it, "true")
            case Ask():
                self._checks.fail_if("true", Stop.EVENT)
            case Input() | Output() if not self._has_buffers:
                self._checks.fail_if("true", Stop.EVENT)
            case Input():
                self._set(it, *self._values(it), self._streams.peek())
                self._streams.take()
            case Output(str(text)):
                self._streams.put_string(text)
            case Output():
                self._streams.put(self._expressions.word(it.expressions[0]))
            case Jump("break" | "continue"):
                self._loops.jump(it)
                return False
            case Call():
                return self._calls.call(it)
            case Return() if it.position in self._facts.heads:
                self._calls.return_(it)
                return False
            case Jump() | Return():  # A halt, or a return out of the region.
                writer.go_to(self._checks.exit())
                return False
            case Loop():
                raise AssertionError("a loop does not come here")
            case _:
                assert_never(it)
        writer.owed += it.cost
        return True

    def _set(self, it: Assign | Input, *values: str) -> None:
        if type(it.target) is Variable:
            self._variables.store_word(it.target.slot, *values)
        else:
            self._cells.store(it.target, *values)

    def _branch(self, it: Branch) -> bool:
        writer, test = self._writer, self._expressions.test(it.test)
        if self._wants_selects and self._selects.try_arms(it, test):
            self.has_selects = not writer.plain
            return True
        return self._arms(it, test)

    def _arms(self, it: Branch | Choice, test: str) -> bool:
        writer = self._writer
        writer.owed += it.cost
        then, otherwise, join = map(writer.fresh, ("then", "else", "join"))
        writer.branch(test, then, otherwise)
        owed, ends = writer.owed, {}
        arms: dict[str, list[str]] = {then: [], otherwise: []}
        for label, block in zip(arms, it.blocks, strict=True):
            with writer.aside(arms[label]):
                writer.owed = owed
                writer.begin(label)
                if block and not self._wants_selects:
                    writer.keep_block()
                if self._block(block):
                    ends[label] = writer.owed
        for label, writer.owed in ends.items():
            with writer.aside(arms[label]):
                writer.settle(min(ends.values()))
                writer.go_to(join)
        writer.lines += arms[then] + arms[otherwise]
        if ends:
            writer.begin(join)
        return bool(ends)
