"""Lowered statements.

An instruction has a `position`, and leads to the position `next`. One with two ways out takes
`other` after a false test or a right-hand choice. The instructions inside it have the positions
that follow its own, up to `end`. `Program` fills all these in.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, TypeAlias, final

from ..syntax import Stmt
from .expressions import Cell, Expression, Variable

Target: TypeAlias = Variable | Cell
Block: TypeAlias = Sequence["Instruction"]


class _Instruction:
    __slots__ = (
        "after",
        "cost",
        "end",
        "entry",
        "expressions",
        "loop",
        "next",
        "origin",
        "other",
        "position",
        "scope",
    )

    position: int
    next: int
    other: int
    end: int
    entry: int  # Where it begins, with all that is inside it,
    after: int  # and where the run goes on when all that has come to its end.
    loop: Loop | None  # The nearest loop around it.

    # Steps: 1, or 0 for a part of a statement's work that belongs to the step after it.
    cost: int
    scope: int  # How many of the local slots hold a value when a run comes here.
    origin: Stmt  # The statement that it was made from.
    expressions: tuple[Expression, ...]  # All that it evaluates, in order.

    @property
    def blocks(self) -> tuple[Block, ...]:
        return ()


def _index_of(target: Target) -> tuple[Expression, ...]:
    return (target.index,) if type(target) is Cell else ()


@final
class Assign(_Instruction):
    __slots__ = __match_args__ = ("target", "value")

    def __init__(self, target: Target, value: Expression) -> None:
        self.target, self.value = target, value
        self.expressions = (*_index_of(target), value)


@final
class Branch(_Instruction):
    __slots__ = __match_args__ = ("test", "then", "otherwise")

    def __init__(self, test: Expression, then: Block, otherwise: Block) -> None:
        self.test, self.then, self.otherwise = test, then, otherwise
        self.expressions = (test,)

    @property
    def blocks(self) -> tuple[Block, ...]:
        return self.then, self.otherwise


@final
class Loop(_Instruction):
    """While `test` holds, run `body` and then `latch`, to which `continue` goes.

    The instruction itself is the test. With `body_first`, a run comes in at the body.
    """

    __slots__ = __match_args__ = ("test", "body", "latch", "body_first")

    def __init__(self, test: Expression, body: Block, latch: Block, body_first: bool) -> None:
        self.test, self.body, self.latch, self.body_first = test, body, latch, body_first
        self.expressions = (test,)

    @property
    def blocks(self) -> tuple[Block, ...]:
        return self.body, self.latch


@final
class Jump(_Instruction):
    __slots__ = __match_args__ = ("kind",)

    def __init__(self, kind: Literal["break", "continue", "halt"]) -> None:
        self.kind = kind
        self.expressions = ()


@final
class Check(_Instruction):
    """The step fails unless `test` holds."""

    __slots__ = __match_args__ = ("test",)

    def __init__(self, test: Expression) -> None:
        self.test = test
        self.expressions = (test,)


@final
class Call(_Instruction):
    """Saves the first `kept` local slots in a frame, and enters a procedure.

    The arguments go into the first local slots, and the procedure's other locals become 0. `next`
    is where the run goes on after the return.
    """

    __slots__ = __match_args__ = ("procedure", "arguments", "kept")

    def __init__(self, procedure: int, arguments: Sequence[Expression], kept: int) -> None:
        self.procedure, self.kept = procedure, kept
        self.expressions = self.arguments = tuple(arguments)


@final
class Return(_Instruction):
    """Puts `value` in the result slot, and restores the local slots from the last frame."""

    __slots__ = __match_args__ = ("value",)

    def __init__(self, value: Expression) -> None:
        self.value = value
        self.expressions = (value,)


@final
class Input(_Instruction):
    __slots__ = __match_args__ = ("target",)

    def __init__(self, target: Target) -> None:
        self.target = target
        self.expressions = _index_of(target)


@final
class Output(_Instruction):
    __slots__ = __match_args__ = ("value",)

    def __init__(self, value: Expression | str) -> None:
        self.value = value
        self.expressions = () if isinstance(value, str) else (value,)


@final
class Choice(_Instruction):
    __slots__ = __match_args__ = ("left", "right")

    def __init__(self, left: Block, right: Block) -> None:
        self.left, self.right = left, right
        self.expressions = ()

    @property
    def blocks(self) -> tuple[Block, ...]:
        return self.left, self.right


@final
class Ask(_Instruction):
    """Calls a function of the host's, whose answer goes into the result slot."""

    __slots__ = __match_args__ = ("name", "arguments")

    def __init__(self, name: str, arguments: Sequence[Expression]) -> None:
        self.name = name
        self.expressions = self.arguments = tuple(arguments)


Instruction: TypeAlias = (
    Assign | Branch | Loop | Jump | Check | Call | Return | Input | Output | Choice | Ask
)

INPUT_AND_OUTPUT = frozenset({Input, Output})
EVENTS = INPUT_AND_OUTPUT | {Choice, Ask}
