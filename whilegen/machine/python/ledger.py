"""The lines of a generated function, and the account of its steps.

Adding to an integer and comparing it would cost as much as the work itself. So each Python loop
draws a *tick* a round from an iterator of its own, which also tells it when to look up. A tick has
a fixed *price* in steps, and only what differs from it, such as the longer arm of an `if`, is added
to the local `steps`. The true count is always

    steps + the price of all ticks drawn - the price of the rounds under way + owed

where `owed` is known while generating. The function works ahead of the registers, and any line may
raise, if only for Ctrl-C. So for each line that can, the ledger notes where the run then stands.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

FROM_LABEL = None  # In place of a position: the local `label` has it.


_SHORT_JUMP = 400  # Characters of source that surely make under 256 units of bytecode.


class Path(NamedTuple):
    """What is known on one way through the code."""

    owed: int = 0
    dirty: frozenset[int] = frozenset()  # The slots that may differ from their registers.
    committed: bool = False  # Whether the registers are known to be up to date.
    unreported: int | None = None  # Silent steps since the last event, where that is known.

    def merged(self, other: Path) -> Path:
        """Where two ways meet, once they owe the same."""
        unreported = self.unreported if self.unreported == other.unreported else None
        return Path(self.owed, self.dirty | other.dirty, False, unreported)


class _Standing(NamedTuple):
    position: int | None
    owed: int
    rounds: tuple[int, ...]


class Line(NamedTuple):
    text: str
    standing: _Standing | None


class Ledger:
    def __init__(self) -> None:
        self.lines: list[Line] = []
        self.written = 0  # How many lines, with those that are aside.
        self.prices: dict[int, int] = {}  # By the loop's position.
        self.path = Path()
        self.rounds: tuple[int, ...] = ()  # The loops whose rounds are under way.
        self._indent = 0

    def emit(self, text: str) -> None:
        """A line that cannot raise, or during which the registers are right as they are."""
        self._add(text, None)

    def emit_at(self, position: int | None, text: str) -> None:
        """A line that has no effect if it raises. The run then stands at `position`."""
        self._add(text, _Standing(position, self.path.owed, self.rounds))

    def _add(self, text: str, standing: _Standing | None) -> None:
        self.lines.append(Line("    " * self._indent + text, standing))
        self.written += 1

    def leave_if(self, condition: str, position: int | None) -> None:
        self.emit_at(position, f"if {condition}: raise Leave")

    @contextmanager
    def indented(self) -> Iterator[None]:
        self._indent += 1
        yield
        self._indent -= 1

    @contextmanager
    def aside(self, lines: list[Line]) -> Iterator[None]:
        """Write into `lines`, one level further in."""
        outer, self.lines = self.lines, lines
        with self.indented():
            yield
        self.lines = outer

    def add_if(self, test: Line, then: list[Line], otherwise: Sequence[Line] = ()) -> None:
        """`test` is the line `if ...:`, and the arms were written aside.

        CPython 3.11 compares integers quickly only before a short jump, so a short arm goes first.
        """
        if _length(then) > _SHORT_JUMP > _length(otherwise):
            indent, _, condition = test.text.removesuffix(":").partition("if ")
            test = test._replace(text=f"{indent}if not ({condition}):")
            then, otherwise = list(otherwise), then
        self.lines += [test, *then]
        if not then:
            self.emit("    pass")
        if otherwise:
            self.emit("else:")
            self.lines += otherwise

    def count(self, steps: int, *changed: int) -> None:
        """An instruction that cost `steps` has been taken, and has set these slots."""
        owed, dirty, _, unreported = self.path
        unreported = None if unreported is None else unreported + steps
        self.path = Path(
            owed + steps, dirty.union(changed) if changed else dirty, False, unreported
        )

    def pay(self, owed_after: int = 0) -> None:
        if self.path.owed != owed_after:
            self.emit(f"steps += {self.path.owed - owed_after}")
            self.path = self.path._replace(owed=owed_after)

    def offset(self) -> str:
        """Source for what is owed, less the rounds under way. `price7` is loop 7's."""
        return " - ".join([str(self.path.owed), *(f"price{loop}" for loop in self.rounds)])

    def standings(self) -> dict[int, tuple[int | None, int]]:
        """By line number: the position, and what to add to `steps` and the price of the ticks."""
        return {
            number: (at.position, at.owed - sum(self.prices[loop] for loop in at.rounds))
            for number, (_, at) in enumerate(self.lines, 1)
            if at
        }


def _length(lines: Sequence[Line]) -> int:
    return sum(len(line.text.lstrip()) for line in lines[:_SHORT_JUMP])


def ticks_of(loop: int) -> str:
    """The local that holds a loop's iterator."""
    return f"t{loop}" if loop >= 0 else "dispatches"
