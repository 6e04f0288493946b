"""What is left of a program of the whole language, between two steps.

The paper writes that as a statement. No statement can say "in this round of the loop" or "halfway
through this sum, with these locals", so here it is a stack of tasks, inside a statement of its own
kind. A task is a statement not yet begun, or one of the three classes below.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

from ...syntax.integers import format_int
from ...syntax.nodes import BEYOND_PAPER, For, Node, Stmt, While, definitions_of


class Round(NamedTuple):
    """The end of a round of `loop`. `continue` comes here, and `break` goes past."""

    loop: While | For


class Begun(NamedTuple):
    """A statement or an expression whose first operands have these values."""

    node: Node
    values: tuple[int, ...] = ()


class Caller(NamedTuple):
    """The end of a call. `return` comes here, and brings back these locals."""

    locals: Mapping[str, int]


Task: TypeAlias = Stmt | Round | Begun | Caller

# The first task and the others. Stacks share their tails, so depth adds nothing to a step's cost.
Tasks: TypeAlias = "tuple[Task, Tasks] | None"


def each(tasks: Tasks) -> Iterator[Task]:
    while tasks:
        task, tasks = tasks
        yield task


class Running(Stmt):
    """The `tasks` left of `program`, and the `locals` of the call under way.

    `red`, `small_step` and `small_step_trace` take it. It is not part of any program's text.
    """

    __slots__ = ("locals", "program", "tasks")
    program: Stmt
    tasks: Tasks
    locals: Mapping[str, int]

    _source, _start, _end = None, 0, 0
    depth, size, _traits = 0, 1, BEYOND_PAPER

    def __init__(self, program: Stmt, tasks: Tasks, locals: Mapping[str, int]) -> None:
        object.__setattr__(self, "program", program)
        object.__setattr__(self, "tasks", tasks)
        object.__setattr__(self, "locals", locals)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Running):
            return False if isinstance(other, Node) else NotImplemented
        return self._flat() == other._flat()

    def __hash__(self) -> int:
        return hash((self.tasks and type(self.tasks[0]), frozenset(self.locals.items())))

    def _flat(self) -> tuple[object, ...]:
        return self.locals, list(each(self.tasks)), definitions_of(self.program)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, (self.program, list(each(self.tasks)), self.locals)

    def __repr__(self) -> str:
        calls = sum(isinstance(task, Caller) for task in each(self.tasks))
        pairs = (f"{name!r}: {format_int(value)}" for name, value in self.locals.items())
        return f"<Running: depth {calls}, locals {{{', '.join(pairs)}}}>"

    def __str__(self) -> str:
        """The statements left in the call under way. One that is begun is shown whole."""
        left = []
        for task in each(self.tasks):
            if isinstance(task, Caller):
                break
            node = task if isinstance(task, Stmt) else task[0]
            if isinstance(node, Stmt):
                left.append(str(node))
        return ";\n".join(left) or "skip"


def _unpickle(program: Stmt, flat: list[Task], locals: Mapping[str, int]) -> Running:
    tasks: Tasks = None
    for task in reversed(flat):
        tasks = task, tasks
    return Running(program, tasks, locals)
