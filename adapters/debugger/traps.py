"""Stops that cost a run nothing until one is reached.

A failed step changes nothing and leaves the machine standing before it, on every tier. So, as a
native debugger plants a trap instruction, a run goes on in a copy of the program that divides by
zero wherever it should stop. The copy compiles like any other program.

The copy may differ only in its expressions. So a step that has none cannot hold a trap: a jump, the
end of a procedure, or a call without arguments. A trap may fire too often, but never too seldom.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

from whilegen import ProgramTooLarge
from whilegen.syntax import (
    Assert,
    Assign,
    Assume,
    Binary,
    Bool,
    Break,
    Call,
    Choice,
    Continue,
    Expr,
    For,
    Halt,
    If,
    InputCell,
    Invoke,
    Node,
    Not,
    Num,
    Output,
    Procedure,
    Program,
    Repeat,
    Return,
    Stmt,
    Store,
    While,
    sequence,
    statements,
)

from ..views.labels import calls_in, line_of
from .expressions import definitions_in, rewritten
from .flow import Flow

ALWAYS = Bool(True)


def joined(operator: str, tests: Sequence[Expr]) -> Expr:
    return reduce(lambda left, right: Binary(operator, left, right), tests) if tests else ALWAYS


class _Trap(NamedTuple):
    condition: Expr
    at_calls: bool  # Whether the steps of the statement's calls are trapped, as well as its own.


class Traps:
    """An input, a choice and a host call need no trap: the driver sees them, on these `lines`."""

    def __init__(self, flow: Flow) -> None:
        self.lines: set[int | None] = set()
        self.planted: dict[int, list[_Trap]] = {}
        self._flow = flow
        self._definitions = definitions_in(flow.program)

    def plant(self, node: Node, condition: Expr = ALWAYS, *, at_calls: bool = True) -> bool:
        """Stop before a node's steps where the condition holds or fails. False if that can't be."""
        if not self._can_hold(node, at_calls):
            guard, holds = self._flow.guards.get(id(node), (None, True))
            if not guard or guard.test.has_calls or len(calls_in(node)) > 1:
                return False
            leads_here = guard.test if holds else Not(guard.test)
            self.plant(guard, Binary("and", leads_here, condition))
        self.planted.setdefault(id(node), []).append(_Trap(condition, at_calls))
        self.lines.add(line_of(node))
        return True

    def _can_hold(self, node: Node, at_calls: bool) -> bool:
        owner = self._flow.owners.get(id(node))
        if isinstance(node, Break | Continue | Halt) or (owner and node is owner.end):
            return False
        bare = (it.name for it in calls_in(node) if not it.arguments)
        return not (at_calls and any(isinstance(self._definitions[it], Procedure) for it in bare))

    def armed(self) -> Stmt | None:
        """The copy of the program, or None if it would nest too deeply."""
        program = self._flow.program
        try:
            if not isinstance(program, Program):
                return self._block(program)
            definitions = [
                Procedure(it.name, it.parameters, it.declared, self._block(it.body), span=it.span)
                if isinstance(it, Procedure)
                else it
                for it in program.definitions
            ]
            return Program(definitions, self._block(program.main))
        except (ProgramTooLarge, RecursionError):
            return None

    def _block(self, block: Stmt) -> Stmt:
        return sequence(map(self._statement, statements(block)))

    def _statement(self, node: Stmt) -> Stmt:
        span, inside, trapped = node.span, self._block, self._trapped
        match node:
            case If(test, then, otherwise):
                return If(trapped(node, test), inside(then), inside(otherwise), span=span)
            case While(test, body):
                return While(trapped(node, test), inside(body), span=span)
            case Repeat(body, test):
                return Repeat(inside(body), trapped(test, test), span=span)
            case For(name, start, direction, bound, stride, body):
                start, bound = trapped(node.initial, start), trapped(node, bound)
                stride = trapped(node.increment, stride or Num(1))
                return For(name, start, direction, bound, stride, inside(body), span=span)
            case Choice(left, right):
                return Choice(inside(left), inside(right), span=span)
            case _ if id(node) not in self.planted:
                return node
            case Output(str()):
                return Output(_failing(ALWAYS, ALWAYS), span=span)
            case Assign(name, value) | InputCell(name, value):
                return type(node)(name, trapped(node, value), span=span)
            case Store(name, index, value):
                return Store(name, self._calls(node, index), trapped(node, value), span=span)
            case Output(Expr() as value) | Assert(value) | Assume(value):
                return type(node)(trapped(node, value), span=span)
            case Return(result):
                return Return(trapped(node, result or Num(0)), span=span)
            case Invoke(call):
                armed = self._calls(node, call)
                assert isinstance(armed, Call)
                return Invoke(armed, span=span)
        return node

    def _trapped(self, node: Node, expression: Expr) -> Expr:
        """The last expression that a node evaluates, with its traps."""
        tests = [trap.condition for trap in self.planted.get(id(node), ())]
        return _failing(self._calls(node, expression), joined("or", tests)) if tests else expression

    def _calls(self, node: Node, expression: Expr) -> Expr:
        """With a trap in the last argument of each call."""
        tests = [trap.condition for trap in self.planted.get(id(node), ()) if trap.at_calls]

        def trapped(it: Expr) -> Expr:
            if not (isinstance(it, Call) and it.arguments):
                return it
            last = _failing(it.arguments[-1], joined("or", tests))
            return Call(it.name, [*it.arguments[:-1], last], span=it.span)

        return rewritten(expression, trapped) if tests and expression.has_calls else expression


def _failing(expression: Expr, condition: Expr) -> Expr:
    """An expression of the same value, which fails wherever the condition holds."""
    return Binary("+", expression, Binary("/", Num(0), Not(condition)), span=expression.span)
