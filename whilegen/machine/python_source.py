"""A loop as the source of a Python generator, with its variables in fast locals.

The invariant: the registers always hold a state that the run has really been in. The generator
works ahead in its locals and commits them whole, with no call between the stores. So any exception,
be it a zero divisor or Ctrl-C, only drops the work since the last commit.

Each loop draws one tick a round from an iterator of its own, which its `Stint` refills. In a silent
nest the ticks count the steps too: a tick has a fixed price, and only what differs from it, such as
the longer arm of an `if`, is added at run time. `_owed` is the part known while generating: the
true count is always `steps`, plus the price of the rounds that are over, plus `_owed`.

No name or string of the program becomes source text.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from time import perf_counter
from typing import Any

from ..semantics.events import CHOOSE, IN, Delay, Out
from ..semantics.stopping import Withdrawn
from .code import ASSIGN, BRANCH, INPUT, LOOP, OUTPUT, POSITION, STEPS, Code, Step
from .growth import Growth
from .progress import DELAYS
from .python_expressions import PythonExpressions
from .signs import Signs


class Leave(Exception):
    """Takes generated code to its one full commit, with a position and the steps owed."""


_RUNTIME = {
    "CHOOSE": CHOOSE,
    "DELAYS": DELAYS,
    "Delay": Delay,
    "IN": IN,
    "Leave": Leave,
    "Out": Out,
    "Withdrawn": Withdrawn,
    "clock": perf_counter,
    "new": object.__new__,  # Twice as fast as going through Out.__init__.
}


class PythonSource:
    """The generator function `loop(r, stint)` for the loop `root`, entered at its test."""

    def __init__(self, code: Code, root: Step, growth: Growth, signs: Signs, timed: bool) -> None:
        self.prices: dict[int, int] = {}  # For each loop, in order, the steps that a tick pays.
        self.constants: dict[str, Any] = dict(_RUNTIME)  # The globals of the source.
        self.calls: list[Step] = []  # The silent nests that it can call native code for.
        self._code, self._root, self._growth, self._timed = code, root, growth, timed
        self._signs = signs
        self._expressions = PythonExpressions(code.slots)
        self._lines: list[str] = []
        self._indent = 2
        self._owed = 0
        self._prepaid = "0"  # The price of the ticks drawn for rounds still under way.
        self._dirty: set[str] = set()  # Variables that may differ from their registers.
        self._committed = False  # Whether the registers are known to be up to date.
        self._untold: int | None = None  # Silent steps since the last event, where that is known.
        self.text = self._function()

    def _function(self) -> str:
        written, read = self._code.names(self._root)
        self._loop(self._root)
        self._emit(f"raise Leave({self._root.other}, {self._owed})")
        body, self._lines, self._indent = self._lines, ["def loop(r, stint):"], 1
        self._emit("".join(f"t{loop}, " for loop in self.prices) + "= stint.ticks")
        if self.calls:
            self._emit("".join(f"n{loop.position}, " for loop in self.calls) + "= stint.natives")
        self._load(written + read)
        self._read_stint()
        self._emit("try:")
        self._lines += body
        self._emit("except Leave as leave:")
        self._indent += 1
        self._emit("position, owed = leave.args")
        self._emit("steps += owed + stint.paid()")
        self._store(written, "position", "steps")
        if self._root.interactive:
            self._indent -= 1
            self._emit("finally:")
            self._emit("    stint.run.told = told")
        return "\n".join(self._lines) + "\n"

    def _emit(self, line: str) -> None:
        self._lines.append("    " * self._indent + line)

    def _number(self, step: Step) -> str:
        return self._expressions.number(step.expression, self._signs.before.get(step.position, {}))

    def _test(self, step: Step) -> str:
        return self._expressions.test(step.expression, self._signs.before.get(step.position, {}))

    def _load(self, names: Iterable[str]) -> None:
        for name in names:
            self._emit(f"{self._expressions.variable(name)} = r[{self._code.slots[name]}]")
        self._emit(f"steps = r[{STEPS}]")

    def _store(self, names: Iterable[str], position: int | str, steps: str) -> None:
        for slot in sorted(self._code.slots[name] for name in names):
            self._emit(f"r[{slot}] = v{slot}")
        self._emit(f"r[{POSITION}] = {position}")
        self._emit(f"r[{STEPS}] = {steps}")

    def _read_stint(self) -> None:
        self._emit("cap, stop, deadline = stint.limits")
        if self._root.interactive:
            self._emit("told = stint.run.told")

    def _pay(self, owed_after: int = 0) -> None:
        if self._owed != owed_after:
            self._emit(f"steps += {self._owed - owed_after}")
        self._owed = owed_after

    def _commit(self, position: int) -> None:
        self._pay()
        if not self._committed:
            self._store(self._dirty, position, "steps")
        self._dirty, self._committed = set(), True

    def _count_silent_step(self) -> None:
        self._owed, self._committed = self._owed + 1, False
        if self._untold is not None:
            self._untold += 1

    def _leave_if(self, condition: str, position: int) -> None:
        self._emit(f"if {condition}: raise Leave({position}, {self._owed} - {self._prepaid})")

    def _mind_the_clock(self, step: Step) -> None:
        if self._timed and step.position in self._growth.heavy:
            self._leave_if("clock() > deadline", step.position)

    def _block(self, steps: Sequence[Step]) -> None:
        for step in steps:
            if step.kind == LOOP:
                self._loop(step)
                continue
            self._mind_the_clock(step)
            if step.kind == ASSIGN:
                self._assign(step)
            elif step.kind == BRANCH:
                test = self._test(step)
                self._count_silent_step()
                self._arms(test, step)
            elif step.kind == INPUT:
                self._input(step)
            elif step.kind == OUTPUT:
                self._output(step)
            else:
                self._choose(step)

    def _assign(self, step: Step) -> None:
        variable = self._expressions.variable(step.name)
        self._emit(f"{variable} = {self._number(step)}")
        self._dirty.add(step.name)
        self._count_silent_step()
        if step.position in self._growth.checked:
            self._leave_if(f"{variable}.bit_length() > cap", step.next)

    def _arms(self, test: str, step: Step) -> None:
        owed, dirty, untold = self._owed, self._dirty, self._untold
        lines, ends = self._lines, []
        self._indent += 1
        for arm in (step.body, step.orelse):
            self._lines, self._owed, self._dirty, self._untold = [], owed, set(dirty), untold
            self._committed = False
            self._block(arm)
            ends.append((self._lines, self._owed, self._dirty, self._untold))
        (then, then_owed, then_dirty, then_untold), (orelse, else_owed, _, _) = ends
        # An empty arm stays empty; otherwise the longer one pays the difference.
        common = (
            min(then_owed, else_owed) if then and orelse else then_owed if orelse else else_owed
        )
        for self._lines, self._owed, *_ in ends:
            self._pay(common)
        self._dirty, self._committed = self._dirty | then_dirty, False
        self._untold = self._untold if self._untold == then_untold else None
        self._lines = lines
        self._indent -= 1
        self._emit(f"if {test}:{'' if then else ' pass'}")
        self._lines += then
        if orelse:
            self._emit("else:")
            self._lines += orelse

    def _loop(self, loop: Step) -> None:
        body_first = loop.body_first and loop is not self._root
        top = loop.next if body_first else loop.position
        callable_ = loop is not self._root and not loop.interactive and _is_interactive(loop.loop)
        # If a round ends with an event, then telling what is untold on entry makes all alike.
        ends_told = bool(loop.body) and loop.body[-1].kind in (INPUT, OUTPUT) and not body_first
        if ends_told:
            self._tell_delays(loop)
            self._emit("told = steps")
        elif loop.interactive and self._dirty:
            self._commit(top)
        owed, prepaid, dirty_on_entry = self._owed, self._prepaid, set(self._dirty)
        if not loop.interactive:
            self._dirty.update(self._code.names(loop)[0])
        self._committed, self._untold = False, 0 if ends_told else None
        self._prepaid = f"{prepaid} - p{loop.position}"
        self.prices[loop.position] = 0
        self._emit(f"for spent in t{loop.position}:")
        self._indent += 1
        self._refill(loop, top)
        if body_first:
            self._block(loop.body)
        if callable_:
            self._call_native(loop, self._dirty if body_first else dirty_on_entry)
        at_exit = self._loop_test(loop, commit=callable_)
        if not body_first:
            self._block(loop.body)
        if loop.interactive and self._dirty:
            self._commit(top)
        if self._root.interactive:
            self._pay(owed)  # Events need the count, and asking the iterators is slow.
        self.constants[f"p{loop.position}"] = self.prices[loop.position] = self._owed - owed
        self._indent -= 1
        self._owed, self._dirty, self._untold = at_exit
        self._owed -= self.prices[loop.position]  # The last tick paid for a round cut short.
        self._committed, self._prepaid = callable_, prepaid

    def _loop_test(self, loop: Step, commit: bool) -> tuple[int, set[str], int | None]:
        """Returns what is owed, dirty and untold on the way out."""
        self._mind_the_clock(loop)
        self._count_silent_step()
        self._emit(f"if not ({self._test(loop)}):")
        self._indent += 1
        if commit:  # So as to leave the loop just as native code does.
            self._emit(f"steps += {self._owed}")
            self._store(self._dirty, loop.other, "steps")
        self._emit("break")
        self._indent -= 1
        return (0, set(), None) if commit else (self._owed, set(self._dirty), self._untold)

    def _refill(self, loop: Step, position: int) -> None:
        self._emit("if spent:")
        self._indent += 1
        self._emit("steps += stint.paid()")
        self._store(self._dirty, position, f"steps + {self._owed} - {self._prepaid}")
        if self._root.interactive:
            self._emit("stint.run.told = told")
        self._emit(f"refilled = yield from stint.refill({loop.position})")
        self._read_stint()
        self._emit("if not refilled: return")
        self._indent -= 1

    def _call_native(self, loop: Step, dirty: set[str]) -> None:
        """A stint has native code for a loop or has not, so this is met in the first round."""
        self.calls.append(loop)
        self._emit(f"if n{loop.position}:")
        self._indent += 1
        self._store(dirty, loop.position, f"steps + {self._owed}")
        self._emit(f"if n{loop.position}(r, stop, 0): return")
        self._load(self._code.names(loop)[0])
        self._emit("break")
        self._indent -= 1

    def _tell_delays(self, step: Step) -> None:
        """Commit, and yield the silent steps that come before the event of `step`."""
        if self._untold == 0:
            self._pay()
            return
        self._commit(step.position)
        if self._untold is None:
            self._emit("gap = steps - told")
            self._emit(f"if gap: yield DELAYS[gap] if gap < {len(DELAYS)} else Delay(gap)")
        else:
            self.constants[f"d{self._untold}"] = Delay(self._untold)
            self._emit(f"yield d{self._untold}")

    def _commit_event(self, position: int | str) -> None:
        self._emit("told = steps = steps + 1")
        self._store(self._dirty, position, "steps")
        self._dirty, self._committed, self._untold = set(), True, 0

    def _ask(self, step: Step, event: str, unusual: str) -> None:
        self._tell_delays(step)
        self._emit(f"reply = yield {event}")
        self._emit(f"if type(reply) is not int or {unusual}:")
        self._emit("    told = steps + 1")
        self._emit(f"    stint.run.answer(stint.run.code.steps[{step.position}], reply)")
        self._emit("    return")

    def _input(self, step: Step) -> None:
        self._ask(step, "IN", "reply.bit_length() > cap")
        self._emit(f"{self._expressions.variable(step.name)} = reply")
        self._dirty.add(step.name)
        self._commit_event(step.next)

    def _choose(self, step: Step) -> None:
        self._ask(step, "CHOOSE", "not 0 <= reply <= 1")
        self._commit_event(f"{step.other} if reply else {step.next}")
        self._arms("not reply", step)

    def _output(self, step: Step) -> None:
        self._tell_delays(step)
        if step.expression.size > 1:
            self._emit("told = steps")  # It may fail.
        self._emit("out = new(Out)")
        if step.text is None:
            self._emit(f"out.value = {self._number(step)}")
        else:
            self.constants[f"s{step.position}"] = step.text
            self._emit(f"out.value = s{step.position}")
        self._commit_event(step.next)
        self._emit("try: yield out")
        self._emit("except Withdrawn:")
        self._emit(f"    r[{POSITION}], r[{STEPS}] = {step.position}, steps - 1")
        self._emit("    raise")


def _is_interactive(loop: Step | None) -> bool:
    return loop is not None and loop.interactive
