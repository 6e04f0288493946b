"""The lines of one LLVM function, and the fuel that its paths have used.

Fuel is a count of steps. It is charged where paths meet: `owed` is what the current path has not
paid yet. It is looked at only where a cycle closes, so the function may overdraw by one pass
through its instructions, which its caller holds back.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from ..interface import FRAME_FUEL, FRAME_HEADER, FRAME_POSITION, WIDE_WORDS, Stop

UNLIKELY = "!prof !0"
METADATA = """
!0 = !{!"branch_weights", i32 1, i32 100000}
!1 = !{}
"""


def word_name(slot: int, at: int = 0) -> str:
    """Of a variable, or of one of the upper words of a wide one."""
    return f"v{slot}.{at}" if at else f"v{slot}"


class Writer:
    """Variables live in `alloca`s, which the optimiser turns into registers.

    A `plain` function is not meant for the optimiser, and works on the frame in place.
    `dead_at` gives the narrow variables that hold nothing at a position, which an exit clears.
    """

    def __init__(
        self,
        slots: list[int],
        wide: Iterable[int],
        dead_at: Callable[[int], Iterable[int]],
        *,
        plain: bool,
    ) -> None:
        self._dead_at = dead_at
        self.lines: list[str] = []
        self.label = "entry"
        self.owed = 0
        self.in_copy = False
        self.exits: dict[tuple[int, int, Stop], str] = {}
        self.exit_lines: list[str] = []
        self.plain = plain
        self.homes = {"position": FRAME_POSITION, "fuel": FRAME_FUEL}  # Where in the frame.
        names = [*map(word_name, slots)]
        names += (word_name(slot, at) for slot in wide for at in range(WIDE_WORDS))
        self.homes |= {name: index for index, name in enumerate(names, FRAME_HEADER)}
        self.declarations: dict[str, str] = {}
        self._names = 0

    def fresh(self, prefix: str) -> str:
        self._names += 1
        return f"{prefix}{self._names}"

    def compute(self, instruction: str) -> str:
        name = self.fresh("%t")
        self.lines.append(f"  {name} = {instruction}")
        return name

    def intrinsic(self, returns: str, name: str, *arguments: str) -> str:
        """Call one of LLVM's own functions. Each argument is a type and a value."""
        kinds = ", ".join(argument.split()[0] for argument in arguments)
        self.declarations[name] = f"declare {returns} @llvm.{name}({kinds})"
        return self.compute(f"call {returns} @llvm.{name}({', '.join(arguments)})")

    def unrolled(self, copies: int) -> str:
        """What to put on a loop's last branch, to have it unrolled."""
        node = self.fresh("!1")
        self.declarations[node] = (
            f'{node} = distinct !{{{node}, !{{!"llvm.loop.unroll.count", i32 {copies}}}}}'
        )
        return f"!llvm.loop {node}"

    def emit(self, instruction: str) -> None:
        self.lines.append(f"  {instruction}")

    def begin(self, label: str) -> None:
        self.lines.append(f"{label}:")
        self.label = label

    def keep_block(self) -> None:
        """Or LLVM may do this block's work before the branch to it, needed or not."""
        unique = f'asm sideeffect "", "i"(i64 {self.fresh("")})'  # Equal ones would be merged.
        self.emit(f"call void {unique} nounwind memory(inaccessiblemem: write)")

    def go_to(self, label: str) -> None:
        self.emit(f"br label %{label}")

    def branch(self, condition: str, then: str, otherwise: str, weights: str = "") -> None:
        self.emit(
            f"br i1 {condition}, label %{then}, label %{otherwise}{weights and ', '}{weights}"
        )

    def leave_if(self, condition: str, label: str) -> None:
        onward = self.fresh("on")
        self.branch(condition, label, onward, UNLIKELY)
        self.begin(onward)

    @contextmanager
    def aside(self, lines: list[str]) -> Iterator[None]:
        before, self.lines = (self.lines, self.label), lines
        yield
        self.lines, self.label = before

    @contextmanager
    def copy(self) -> Iterator[None]:
        """Write instructions a second time. No run is entered in a copy, so it names no labels."""
        before, self.in_copy = self.in_copy, True
        yield
        self.in_copy = before

    def word_at(self, address: str, offset: int | str) -> str:
        return self.compute(f"getelementptr i64, ptr {address}, i64 {offset}")

    def home(self, name: str) -> str:
        return self.compute(f"getelementptr i64, ptr %frame, i64 {self.homes[name]}")

    def _pointer(self, name: str) -> str:
        return self.home(name) if self.plain and name in self.homes else f"%{name}"

    def load(self, name: str, kind: str = "i64") -> str:
        return self.compute(f"load {kind}, ptr {self._pointer(name)}")

    def store(self, name: str, value: int | str, kind: str = "i64") -> None:
        self.emit(f"store {kind} {value}, ptr {self._pointer(name)}")

    def context(self, index: int, kind: str = "i64") -> str:
        """A word of the context that native code never changes."""
        address = self.compute(f"getelementptr i64, ptr %context, i64 {index}")
        return self.compute(f"load {kind}, ptr {address}, !invariant.load !1")

    def charge(self, steps: int | str) -> None:
        if steps:
            self.store("fuel", self.compute(f"sub i64 {self.load('fuel')}, {steps}"))

    def settle(self, owed_after: int = 0) -> None:
        self.charge(self.owed - owed_after)
        self.owed = owed_after

    def leave_if_overdrawn(self, position: int, ahead: int = 0) -> None:
        overdrawn = self.compute(f"icmp slt i64 {self.load('fuel')}, {ahead}")
        self.leave_if(overdrawn, self.exit(position, Stop.NO_FUEL))

    def exit(self, position: int, stop: Stop) -> str:
        """The label of a block that returns, with the run standing at `position`."""
        key = (position, self.owed, stop)
        if key not in self.exits:
            self.exits[key] = self.fresh("exit")
            with self.aside(self.exit_lines):
                self.begin(self.exits[key])
                self.charge(self.owed)
                self.keep_block()
                self.store("position", position)
                for slot in self._dead_at(position):
                    self.store(word_name(slot), 0)
                self.store("stop", int(stop))
                self.go_to("leave")
        return self.exits[key]
