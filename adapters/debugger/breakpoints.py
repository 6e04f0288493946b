"""Breakpoints that cost a run nothing until one is hit.

A failed step changes nothing and leaves the machine standing before it, on every tier. So, as a
native debugger plants a trap instruction, a run goes on in a copy of the program in which each
statement with a breakpoint divides by zero. The copy compiles like any other program.
"""

from __future__ import annotations

from bisect import bisect_left
from functools import cached_property

from whilegen import Machine, Out, RunError, WhileError
from whilegen.syntax import (
    Assign,
    Binary,
    Bool,
    Choice,
    Expr,
    If,
    Node,
    Not,
    Num,
    Output,
    Repeat,
    Stmt,
    While,
    sequence,
    statements,
    stepping_nodes,
)

from ..views.labels import line_of

ALWAYS = Bool(True)


def value_of(expression: Expr, machine: Machine) -> int:
    """An expression's value in a machine's state and within its limit. May raise RunError."""
    probe = Machine(Output(expression), machine.state, max_int_bits=machine.max_int_bits)
    event = next(probe.resume())
    assert isinstance(event, Out) and isinstance(event.value, int)
    return event.value


class Breakpoints:
    """`conditions` says, by line, when to stop before each statement that starts there."""

    def __init__(self, program: Stmt) -> None:
        self.conditions: dict[int, Expr] = {}
        self._program = program
        self._armed: Stmt | None = None

    @cached_property
    def _lines(self) -> list[int]:
        return sorted({line_of(node) or 0 for node in stepping_nodes(self._program)})

    def add(self, line: int, condition: Expr = ALWAYS) -> int:
        """Set one at the first line from `line` on that takes a step, and say which that is."""
        index = bisect_left(self._lines, line)
        if index == len(self._lines):
            raise WhileError(f"no statement on line {line} or after it takes a step")
        self.conditions[self._lines[index]] = condition
        self._armed = None
        return self._lines[index]

    def remove(self, line: int) -> None:
        if self.conditions.pop(line, None) is None:
            raise WhileError(f"there is no breakpoint on line {line}")
        self._armed = None

    def _condition(self, node: Node | None) -> Expr | None:
        return self.conditions.get(node.span.line) if node and node.span else None

    def hit(self, machine: Machine) -> bool:
        """Whether a run should stop here. A condition that fails is worth a stop too."""
        condition = self._condition(machine.statement)
        try:
            return condition is not None and value_of(condition, machine) != 0
        except RunError:
            return True

    def armed(self) -> Stmt:
        """The copy with traps. An input and a choice have no expression to put one in."""
        if self._armed is None:
            self._armed = self._arm_block(self._program)
        return self._armed

    def _arm_block(self, block: Stmt) -> Stmt:
        return sequence(map(self._arm, statements(block)))

    def _arm(self, node: Stmt) -> Stmt:
        span, inside = node.span, self._arm_block
        condition = self._condition(node)
        match node:
            case Assign(name, value) if condition:
                return Assign(name, _trap(value, condition), span=span)
            case Output(str()) if condition:
                return Output(_trap(ALWAYS, ALWAYS), span=span)
            case Output(Expr() as value) if condition:
                return Output(_trap(value, condition), span=span)
            case If(test, then, otherwise):
                return If(_trap(test, condition), inside(then), inside(otherwise), span=span)
            case While(test, body):
                return While(_trap(test, condition), inside(body), span=span)
            case Repeat(body, test):
                return Repeat(inside(body), _trap(test, self._condition(test)), span=span)
            case Choice(left, right):
                return Choice(inside(left), inside(right), span=span)
        return node


def _trap(expression: Expr, condition: Expr | None) -> Expr:
    """An expression of the same value, which fails wherever the condition holds."""
    if condition is None:
        return expression
    if condition is ALWAYS:
        return Binary("/", Num(0), Num(0))
    return Binary("+", expression, Binary("/", Num(0), Not(condition)))
