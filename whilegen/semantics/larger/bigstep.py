"""The big-step interpreter for the whole language.

A statement ends normally or with a jump, which the statements around it pass on until a loop or a
call takes it. A call is `yield from` in spirit. But Python resumes nested generators one by one, on
its own stack, so here a generator yields the one that it would delegate to, and `resumption` keeps
them all in a list.
"""

from __future__ import annotations

from collections.abc import Generator
from types import GeneratorType
from typing import Any, TypeAlias, assert_never, cast

from ...errors import RunError
from ...syntax.nodes import (
    AnyStmt,
    Assert,
    Assign,
    Assume,
    Break,
    Call,
    Choice,
    Continue,
    Expr,
    Extern,
    For,
    Halt,
    If,
    Input,
    InputCell,
    Invoke,
    Node,
    Output,
    Procedure,
    Program,
    Repeat,
    Return,
    Seq,
    Skip,
    Stmt,
    Store,
    While,
    definitions_of,
)
from ..events import (
    CHOOSE,
    DELAY,
    IN,
    Event,
    HostCall,
    Out,
    Resumption,
    choice_reply,
    input_reply,
    integer_reply,
)
from ..expressions import evaluate
from ..failures import check_failed
from ..scope import Scope
from ..state import State
from ..stopping import Withdrawn, note_state
from .operands import Operator, next_operand, result

# How a statement ended: None if normally, or by a jump. An integer is what `return` gave.
Ending: TypeAlias = Break | Continue | int | None

# What the generators here yield: an event; a Scope, which is a silent step that leads to it; or
# another generator, whose result is sent back.
Steps: TypeAlias = Generator["Event | Scope | Steps", Any, Any]


def _apart(loop: Steps) -> Generator[Steps, Ending, Ending]:
    """Like `yield from loop`, but its rounds do not pass through the statements around it."""
    return (yield loop)


class _Halted(Exception):
    """`halt` ends the run, whatever is under way."""


class Evaluation:
    """One run of a program.

    A trace needs two things that events do not carry. `after_delay` is the state that the latest
    Delay leads to, and `interacting` is the node that yielded the latest other event.
    """

    def __init__(self, program: Stmt, state: State) -> None:
        self._definitions = definitions_of(program)
        self._program = program
        self._scope = Scope({}, state)
        self.after_delay = state
        self.interacting: Node = program

    def resumption(self) -> Resumption:
        under_way = [self._execute(self._program)]
        reply = None
        try:
            while under_way:
                try:
                    request, reply = under_way[-1].send(reply), None
                except StopIteration as end:
                    under_way.pop()
                    reply = end.value
                    continue
                if isinstance(request, Scope):
                    self.after_delay = request.globals
                    yield DELAY
                    self._scope = request
                elif isinstance(request, GeneratorType):
                    under_way.append(request)
                else:
                    reply = yield cast(Event, request)
        except _Halted:
            pass
        except (RunError, Withdrawn) as stop:
            note_state(stop, self._scope.globals)
            raise
        finally:
            under_way.clear()  # An error's traceback would keep every call alive.
        return self._scope.globals

    def _execute(self, statement: Stmt) -> Generator[Event | Scope | Steps, Any, Ending]:
        match node := cast(AnyStmt, statement):
            case Assign():
                value = yield from self._value(node.value)
                yield self._scope.set(node.name, value)
            case Seq():
                for part in node.parts():
                    if (jump := (yield from self._execute(part))) is not None:
                        return jump
            case If():
                holds = yield from self._test(node.test)
                return (yield from self._execute(node.then if holds else node.otherwise))
            case Skip():
                pass
            case While():
                return (yield from _apart(self._loop(node.test, node.body)))
            case Input():
                value = input_reply((yield self._event(node, IN)))
                self._scope = self._scope.set(node.name, value)
            case Output():
                what = (
                    node.value
                    if isinstance(node.value, str)
                    else (yield from self._value(node.value))
                )
                yield self._event(node, Out(what))
            case Repeat():
                return (yield from _apart(self._loop(node.loop.test, node.body, test_first=False)))
            case Choice():
                side = choice_reply((yield self._event(node, CHOOSE)))
                return (yield from self._execute(node.right if side else node.left))
            case Store():  # From here on, not in the paper.
                index = yield from self._value(node.index)
                value = yield from self._value(node.value)
                yield self._scope.store(node.name, index, value)
            case InputCell():
                index = yield from self._value(node.index)
                value = input_reply((yield self._event(node, IN)))
                self._scope = self._scope.store(node.name, index, value)
            case For():
                yield from self._execute(node.initial)
                return (yield from _apart(self._loop(node.test, node.body, node.increment)))
            case Invoke():
                yield from self._value(node.call)
            case Return():
                returned: int = (yield from self._value(node.value)) if node.value else 0
                yield self._scope
                return returned
            case Break() | Continue():
                yield self._scope
                return node
            case Halt():
                yield self._scope
                raise _Halted
            case Assert() | Assume():
                if not (yield from self._value(node.test)):
                    raise check_failed(node)
                yield self._scope
            case Program():
                yield from self._execute(node.main)
            case _:
                assert_never(node)
        return None

    def _loop(
        self, test: Expr, body: Stmt, increment: Stmt | None = None, *, test_first: bool = True
    ) -> Generator[Event | Scope | Steps, Any, Ending]:
        going_on = (yield from self._test(test)) if test_first else True
        while going_on:
            jump = yield from self._execute(body)
            if isinstance(jump, Break):
                break
            if isinstance(jump, int):
                return jump
            if increment:
                yield from self._execute(increment)
            going_on = yield from self._test(test)
        return None

    def _test(self, test: Expr) -> Generator[Scope | Steps, int, bool]:
        value = yield from self._value(test)
        yield self._scope
        return value != 0

    def _value(self, expression: Expr) -> Generator[Steps, int, int]:
        if expression.has_calls:
            return (yield self._value_with_calls(cast("Operator | Call", expression)))
        return evaluate(expression, self._scope)

    def _value_with_calls(self, node: Operator | Call) -> Steps:
        values: list[int] = []
        while operand := next_operand(node, values):
            values.append((yield from self._value(operand)))
        if not isinstance(node, Call):
            return result(node, values, self._scope)
        match callee := self._definitions[node.name]:
            case Extern():
                event = HostCall(node.name, tuple(values))
                return integer_reply(event, (yield self._event(node, event)))
            case Procedure():
                callers_locals = self._scope.locals
                yield self._scope.enter(callee, values)
                returned = yield from self._execute(callee.body)
                if returned is None:
                    returned = yield from self._execute(callee.end)
                self._scope = Scope(callers_locals, self._scope.globals)
                return returned
            case _:
                assert_never(callee)

    def _event(self, node: Node, event: Event) -> Event:
        self.interacting = node
        return event
