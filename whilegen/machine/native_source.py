"""A silent nest of loops as one LLVM function, which can start at the test of any of them.

The invariant: the function returns at a statement boundary, with the variables, position and fuel
of exactly that point in its frame. A statement that would overflow or fail is not begun; the
stepper takes it.

Fuel is charged where paths meet (`_owed` is what the current path has not paid yet) and is looked
at only on a loop's back edge, or before a short counted loop. So the function may overdraw by one
pass through the nest's statements, which its caller holds back.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import inf

from .assumption import CAP_BITS
from .code import ASSIGN, BRANCH, LOOP, Code, Step
from .counted import most_steps
from .facts import Facts
from .native_call import FRAME_FUEL, FRAME_HEADER, FRAME_POSITION
from .native_expressions import CannotSpeculate, NativeExpressions
from .native_stop import Stop
from .ranges import Known

_MOST_PREPAID_STEPS = 2**15
_MOST_COPIED_STATEMENTS = 40
_NO_TARGET = -1
_DECLARATIONS = """
declare {i64, i1} @llvm.sadd.with.overflow.i64(i64, i64)
declare {i64, i1} @llvm.ssub.with.overflow.i64(i64, i64)
declare {i64, i1} @llvm.smul.with.overflow.i64(i64, i64)
!0 = !{!"branch_weights", i32 1, i32 100000}
!1 = !{}
"""


class NativeSource(NativeExpressions):
    """`i64 @nest(ptr frame)`, which returns a `Stop`. The frame has the written variables first.

    A `plain` function is not meant for the optimiser, and works on the frame in place.
    """

    def __init__(self, code: Code, root: Step, facts: Facts, *, plain: bool = False) -> None:
        super().__init__()
        self._plain = plain
        self._code, self._root, self._facts = code, root, facts
        written, read = code.names(root)
        self._cells = {name: f"%v{code.slots[name]}" for name in written + read}
        self._owed = 0
        self._copying = False  # Inside a loop that is written twice,
        self._prepaid = False  # and inside the copy whose fuel was checked in advance.
        self._exits: list[str] = []
        self._exit_labels: dict[tuple[int, int, Stop], str] = {}
        self._position = root.position
        self._shadow: dict[str, str] = {}  # Values assigned while speculating.
        self.text = self._function(len(written))
        # Each exit must have every written variable at hand, which is what LLVM's time goes by.
        self.cost = len(self.lines) + len(self._exit_labels) * len(written)

    def _function(self, written: int) -> str:
        frame = {"%position": FRAME_POSITION, "%fuel": FRAME_FUEL}
        frame |= {cell: index for index, cell in enumerate(self._cells.values(), FRAME_HEADER)}
        self.begin("entry")
        self.emit("%stop = alloca i64")
        for cell, index in frame.items():
            home = f"getelementptr i64, ptr %frame, i64 {index}"
            if self._plain:
                self.emit(f"{cell} = {home}")
            else:
                self.emit(f"{cell} = alloca i64")
                self.emit(f"{cell}.home = {home}")
                self._copy(f"{cell}.home", cell)
        self.emit("%target = alloca i64")
        self._copy("%position", "%target")
        self._rounds(self._root)
        self.emit(f"br label %{self._exit(self._root.other, Stop.DONE)}")
        self.lines += self._exits
        self.begin("leave")
        for cell in () if self._plain else list(frame)[: FRAME_HEADER + written]:
            self._copy(cell, f"{cell}.home")
        self.emit(f"ret i64 {self._load('%stop')}")
        head = "define i64 @nest(ptr noalias %frame) nounwind {"
        return "\n".join([head, *self.lines, "}", _DECLARATIONS])

    def _load(self, cell: str) -> str:
        return self.compute(f"load i64, ptr {cell}")

    def _copy(self, source: str, target: str) -> None:
        self.emit(f"store i64 {self._load(source)}, ptr {target}")

    def read(self, name: str) -> str:
        return self._shadow.get(name) or self._load(self._cells[name])

    def failure_label(self) -> str:
        return self._exit(self._position, Stop.HARD_STEP)

    def _exit(self, position: int, stop: Stop) -> str:
        key = (position, self._owed, stop)
        if key not in self._exit_labels:
            label = self._exit_labels[key] = self.fresh("exit")
            lines, self.lines = self.lines, self._exits
            self.lines.append(f"{label}:")
            self._charge(self._owed)
            self.emit(f"store i64 {position}, ptr %position")
            self.emit(f"store i64 {stop:d}, ptr %stop")
            self.emit("br label %leave")
            self.lines = lines
        return self._exit_labels[key]

    def _charge(self, steps: int | str) -> None:
        if steps:
            left = self.compute(f"sub nsw i64 {self._load('%fuel')}, {steps}")
            self.emit(f"store i64 {left}, ptr %fuel")

    def _settle(self, owed_after: int = 0) -> None:
        self._charge(self._owed - owed_after)
        self._owed = owed_after

    def _at(self, step: Step) -> None:
        self._position, self.known = step.position, self._facts.before[step.position]

    def _block(self, steps: Sequence[Step]) -> None:
        for step in steps:
            self._at(step)
            if step.kind == ASSIGN:
                value = self.number(step.expression).text
                self.emit(f"store i64 {value}, ptr {self._cells[step.name]}")
                self._owed += 1
            elif step.kind == BRANCH:
                self._branch(step)
            else:
                self._loop(step)

    def _loop(self, loop: Step) -> None:
        """A short counted loop has a second copy with no fuel checks, for when there is enough."""
        self._settle()
        if not loop.body_first:
            self._guard(loop, self._facts.entering[loop.position])
        may_copy = not (self._plain or self._copying) and loop.count <= _MOST_COPIED_STATEMENTS
        steps = most_steps(self._code, self._facts, [loop]) if may_copy else inf
        if steps > _MOST_PREPAID_STEPS:
            self._rounds(loop)
            return
        short, done = self.fresh("short"), self.fresh("done")
        self.leave_if(self.compute(f"icmp slt i64 {self._load('%fuel')}, {steps}"), short)
        self._copying = self._prepaid = True
        self._rounds(loop)
        self.emit(f"br label %{done}")
        self.begin(short)
        self._prepaid = False
        self._rounds(loop)
        self.emit(f"br label %{done}")
        self.begin(done)
        self._copying = False

    def _rounds(self, loop: Step) -> None:
        """A loop's test is written twice, before the first round and at the end of each.

        A call that starts further in still comes through the top of every loop on its way, led
        by `%target`. A loop with a second way in would be no loop to LLVM's optimisers.
        """
        head = loop.position
        first, top, after = (self.fresh(name) for name in ("first", "top", "after"))
        inner = [
            step for step in self._code.inside(loop) if step.kind == LOOP and step.loop is loop
        ]
        entry = top if loop.body_first else first
        self.emit(f"br label %{f'resume{head}' if loop is self._root else entry}")
        if not self._prepaid:
            self.begin(f"resume{head}")
            here = self.compute(f"icmp eq i64 {self._load('%target')}, {head}") if inner else "true"
            self.emit(f"br i1 {here}, label %{first}, label %{top}")
        self.begin(first)
        self._test_loop(loop, top, after)
        self.begin(top)
        if inner and not self._prepaid:
            self._find_target(inner)
        self._owed = 0 if loop.body_first else 1
        self._block(loop.body)
        self._settle()
        self._guard(loop, self._facts.returning[head])
        if not self._prepaid:
            overdrawn = self.compute(f"icmp slt i64 {self._load('%fuel')}, 0")
            self.leave_if(overdrawn, self._exit(head, Stop.NO_FUEL))
        self._test_loop(loop, top, after)
        self.begin(after)
        self._owed = 1

    def _test_loop(self, loop: Step, top: str, after: str) -> None:
        self.emit(f"store i64 {_NO_TARGET}, ptr %target")
        self._at(loop)
        self._owed = 0
        again = self.fresh("again")
        self.emit(f"br i1 {self.test(loop.expression)}, label %{again}, label %{after}")
        self.begin(again)
        self._charge(int(loop.body_first))  # Its top is also reached with nothing owed.
        self.emit(f"br label %{top}")

    def _find_target(self, inner: list[Step]) -> None:
        target, search, body = self._load("%target"), self.fresh("search"), self.fresh("body")
        resuming = self.compute(f"icmp ne i64 {target}, {_NO_TARGET}")
        self.emit(f"br i1 {resuming}, label %{search}, label %{body}, !prof !0")
        self.begin(search)
        for loop in inner[:-1]:
            self.leave_if(
                self.compute(f"icmp slt i64 {target}, {loop.end}"), f"resume{loop.position}"
            )
        self.emit(f"br label %resume{inner[-1].position}")
        self.begin(body)

    def _guard(self, loop: Step, edge: Known) -> None:
        """Hold variables against the cap, with one branch for them all."""
        merged = None
        for name in self._facts.guards(loop.position, edge):
            value = self.read(name)
            if edge.ranges[name].low < 0:
                shifted = self.compute(f"add i64 {value}, {2**CAP_BITS}")
                value = self.compute(f"lshr i64 {shifted}, 1")
            merged = self.compute(f"or i64 {merged}, {value}") if merged else value
        if merged:
            past = self.compute(f"icmp uge i64 {merged}, {2**CAP_BITS}")
            self.leave_if(past, self._exit(loop.position, Stop.UNEXPECTED))

    def _branch(self, step: Step) -> None:
        test = self.test(step.expression)
        self._owed += 1
        if self._try_selects(step, test):
            return
        then, orelse, join = (self.fresh(name) for name in ("then", "else", "join"))
        self.emit(f"br i1 {test}, label %{then}, label %{orelse}")
        owed, lines, ends = self._owed, self.lines, []
        for label, arm in ((then, step.body), (orelse, step.orelse)):
            self.lines, self._owed = [], owed
            self.begin(label)
            self._block(arm)
            ends.append((self.lines, self._owed))
        common = min(owed for _, owed in ends)
        for self.lines, self._owed in ends:
            self._settle(common)
            self.emit(f"br label %{join}")
            lines += self.lines
        self.lines = lines
        self.begin(join)

    def _try_selects(self, step: Step, test: str) -> bool:
        """Run both arms of a short `if` and pick the results: a branch is often mispredicted."""
        mark, self.speculation = len(self.lines), 0
        try:
            steps = self._select(step, test)
        except CannotSpeculate:
            del self.lines[mark:]
            return False
        else:
            for name, value in self._shadow.items():
                self.emit(f"store i64 {value}, ptr {self._cells[name]}")
            if isinstance(steps, int):
                self._owed += steps
            else:
                self._charge(steps)
            return True
        finally:
            self.speculation, self._shadow = None, {}

    def _select(self, step: Step, test: str) -> int | str:
        """Returns the number of steps in the arm taken, or the IR value that has it."""
        before, ends = self._shadow, []
        for arm in (step.body, step.orelse):
            self._shadow = dict(before)
            ends.append((self._speculate(arm), self._shadow))
        (then_steps, then), (else_steps, orelse) = ends
        self._shadow = dict(before)
        for name in then | orelse:
            if then.get(name) != orelse.get(name):
                self.spend(1)
                first, second = (arm.get(name) or self.read(name) for arm in (then, orelse))
                self._shadow[name] = self.pick(test, first, second)
            else:
                self._shadow[name] = then[name]
        return then_steps if then_steps == else_steps else self.pick(test, then_steps, else_steps)

    def _speculate(self, arm: Sequence[Step]) -> int | str:
        steps: int | str = len(arm)
        for step in arm:
            if step.kind == LOOP:
                raise CannotSpeculate
            self._at(step)
            if step.kind == ASSIGN:
                self._shadow[step.name] = self.number(step.expression).text
                continue
            self.spend(1)
            inner = self._select(step, self.test(step.expression))
            if isinstance(steps, int) and isinstance(inner, int):
                steps += inner
            else:
                steps = self.compute(f"add nsw i64 {steps}, {inner}")
        return steps
