"""A program as a numbered list of steps, which every tier shares.

Each statement that takes a step gets a number, in the order of the text; a `repeat` stands for its
test. Where a run stands is then one such number, or `len(steps)` once it has returned, so it is
plain data that no tier owns. The statements inside a loop have the numbers that follow the loop's.

A run's whole state is one list of integers, its registers: the header below, then the variables.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Final
from weakref import WeakValueDictionary

from ..syntax.nodes import (
    Assign,
    Choice,
    Expr,
    If,
    Input,
    Num,
    Output,
    Repeat,
    Skip,
    Stmt,
    While,
    statements,
    variables,
)
from .cache import Cache

if TYPE_CHECKING:
    from .tiers import Tiers

POSITION: Final = 0
STEPS: Final = 1
NATIVE_STEPS: Final = 2
STEPPER_STEPS: Final = 3
HEADER: Final = 4

# The silent kinds come first.
ASSIGN, BRANCH, LOOP, INPUT, OUTPUT, CHOOSE = range(6)

_NO_EXPRESSION = Num(0)


class Step:
    """One statement.

    After it the run stands at `next`; after a false test or a right-hand choice, at `other`.
    `body` and `orelse` are the statements directly inside it, which lead to those two.
    """

    __slots__ = (
        "body",
        "end",
        "expression",
        "interactive",
        "kind",
        "loop",
        "name",
        "next",
        "node",
        "orelse",
        "other",
        "position",
        "text",
        "visits",
    )

    def __init__(self, position: int, node: Stmt, loop: Step | None) -> None:
        self.position = self.next = self.other = position
        self.end = position + 1  # The first number past the statements inside this one.
        self.node = node
        self.loop = loop  # The nearest loop around it.
        self.body: tuple[Step, ...] = ()
        self.orelse: tuple[Step, ...] = ()
        self.visits = 0  # How often the stepper has been here; counted for loops.
        self.name = ""
        self.text: str | None = None
        self.expression: Expr = _NO_EXPRESSION
        if isinstance(node, Assign):
            self.kind, self.name, self.expression = ASSIGN, node.name, node.value
        elif isinstance(node, If):
            self.kind, self.expression = BRANCH, node.test
        elif isinstance(node, While):
            self.kind, self.expression = LOOP, node.test
        elif isinstance(node, Repeat):
            self.kind, self.expression = LOOP, node.loop.test
        elif isinstance(node, Input):
            self.kind, self.name = INPUT, node.name
        elif not isinstance(node, Output):
            self.kind = CHOOSE
        elif isinstance(node.value, str):
            self.kind, self.text = OUTPUT, node.value
        else:
            self.kind, self.expression = OUTPUT, node.value
        self.interactive = self.kind >= INPUT  # It, or a statement inside it, is not silent.

    @property
    def count(self) -> int:
        """This statement and those inside it. No path that skips all back edges is longer."""
        return self.end - self.position

    @property
    def body_first(self) -> bool:
        return isinstance(self.node, Repeat)


# A step that does not know yet where it leads, and whether that is its `other`.
_Exit = tuple[Step, bool]


class Code:
    """The steps of one program, and the register of each of its variables."""

    def __init__(self, program: Stmt) -> None:
        self.program = program
        self.steps: list[Step] = []
        self.slots = {name: slot for slot, name in enumerate(variables(program), HEADER)}
        self.serialized: bytes | None = None  # Its part of a snapshot, once one was taken.
        self.tiers: dict[float, Tiers] = {}  # Those last used, by the limit on integers.
        before = Step(-1, program, None)
        _, exits = self._block(program, None, [(before, False)])
        _lead(exits, len(self.steps))
        self.start = before.next
        text = next((len(step.node.span.source.text) for step in self.steps if step.node.span), 0)
        self.weight = program.size + text // 100

    def inside(self, outer: Step) -> list[Step]:
        """A statement and all those inside it."""
        return self.steps[outer.position : outer.end]

    def names(self, outer: Step) -> tuple[list[str], list[str]]:
        """The variables that a statement may set, and those that it only reads."""
        written = dict.fromkeys(step.name for step in self.inside(outer) if step.name)
        return list(written), [name for name in variables(outer.node) if name not in written]

    def has_shape_of(self, other: Code) -> bool:
        """Whether a position means the same place in both programs."""
        mine, theirs = ([(s.kind, s.next, s.other) for s in code.steps] for code in (self, other))
        return mine == theirs

    def _block(
        self, block: Stmt, loop: Step | None, exits: list[_Exit]
    ) -> tuple[tuple[Step, ...], list[_Exit]]:
        """Number a block that `exits` lead into. Returns its steps and its own exits."""
        steps = []
        for node in statements(block):
            if isinstance(node, Skip):
                continue
            step = Step(len(self.steps), node, loop)
            self.steps.append(step)
            steps.append(step)
            entry, exits = exits, [(step, False)]
            if isinstance(node, Repeat):
                exits, entry = exits + entry, []
            _lead(entry, step.position)
            if isinstance(node, While | Repeat):
                step.body, back = self._block(node.body, step, exits)
                _lead(back, step.position)
                exits = [(step, True)]
            elif isinstance(node, If | Choice):
                first, second = node.fields()[-2:]
                step.body, exits = self._block(first, loop, exits)
                step.orelse, more = self._block(second, loop, [(step, True)])
                exits += more
            else:
                continue
            step.end = len(self.steps)
            step.interactive |= any(inner.interactive for inner in step.body + step.orelse)
        return tuple(steps), exits


def _lead(exits: list[_Exit], position: int) -> None:
    for step, is_other in exits:
        if is_other:
            step.other = position
        else:
            step.next = position


def enclosing(loop: Step) -> Iterator[Step]:
    """A loop and the loops around it, from the inside out."""
    outer: Step | None = loop
    while outer:
        yield outer
        outer = outer.loop


# By identity, since equal programs point at different texts. A Code keeps its program's id taken.
_alive: WeakValueDictionary[int, Code] = WeakValueDictionary()
_recent: Cache[int, Code] = Cache()


def code_of(program: Stmt) -> Code:
    code = _recent.get(id(program))
    if code is None:
        code = _alive[id(program)] = _alive.get(id(program)) or Code(program)
        _recent.add(id(program), code, code.weight)
    return code
