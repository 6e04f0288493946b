"""The small-step interpreter for the whole language.

A step has three parts, of which only the last can be seen: find the statement that comes next,
evaluate its operands as far as the first call, and then make that call or do the statement.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import TypeAlias, TypeVar, assert_never, cast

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
    Output,
    Program,
    Repeat,
    Return,
    Seq,
    Skip,
    Stmt,
    Store,
    While,
    as_program,
    definitions_of,
)
from ..configurations import AskConf, ChooseConf, Configuration, DelayConf, InConf, OutConf, RetConf
from ..events import IN, HostCall
from ..expressions import evaluate
from ..failures import check_failed
from ..scope import Scope
from ..state import State
from .operands import Operator, next_operand, result
from .running import Begun, Caller, Round, Running, Tasks, each

# What takes a step. A `For` here is its test.
_Stepping: TypeAlias = (
    Assign
    | If
    | While
    | For
    | Input
    | Output
    | Choice
    | Store
    | InputCell
    | Call
    | Return
    | Break
    | Continue
    | Halt
    | Assert
    | Assume
)
_Marker = TypeVar("_Marker", Round, Caller)


def red(statement: Stmt, state: State) -> Configuration:
    running = _as_running(statement)
    scope = Scope(running.locals, state)
    tasks = _begin(running.tasks)
    if tasks is None:
        return RetConf(state)
    return _step(running.program, *_evaluate_operands(tasks, scope), scope)


def next_statement(statement: Stmt) -> Stmt | None:
    """Which statement takes the next step of a program, or of what `red` left of one.

    The steps of its calls count as its own. For a `repeat`'s test it is the node's `loop`; in a
    `for` it is `initial`, the `For` itself for the test, or `increment`; at the end of a body it is
    the procedure's `end`. None if the run is over. Nothing is evaluated, so nothing can fail.
    """
    for task in each(_begin(_as_running(statement).tasks)):
        if isinstance(task, Begun) and isinstance(task.node, Stmt):
            return task.node
    return None


def local_variables(statement: Stmt) -> Mapping[str, int]:
    """The locals of the call in which `next_statement` stands, those that are 0 too."""
    return dict(_as_running(statement).locals)


def as_runnable(statement: Stmt) -> Stmt:
    """A whole program or what `red` left of one, checked."""
    return statement if isinstance(statement, Running) else as_program(statement)


def _as_running(statement: Stmt) -> Running:
    if isinstance(statement, Running):
        return statement
    return Running(statement, (as_program(statement), None), {})


def _begin(tasks: Tasks) -> Tasks:
    """The same tasks, unfolded until the first is `Begun`."""
    while tasks:
        task, rest = cast("tuple[AnyStmt | Begun | Round | Caller, Tasks]", tasks)
        match task:
            case Begun():
                break
            case Seq():
                tasks = task.first, (task.second, rest)
            case Round(loop=For() as loop):
                tasks = loop.increment, (Begun(loop), rest)
            case Round():
                tasks = task.loop, rest
            case Skip():
                tasks = rest
            case Repeat():
                tasks = task.body, (Round(task.loop), rest)
            case For():
                tasks = task.initial, (Begun(task), rest)
            case Program():
                tasks = task.main, rest
            case Caller():
                raise AssertionError("every body ends in a return")
            case _:
                begun: _Stepping | Invoke = task  # So that mypy finds a statement that is left out.
                tasks = Begun(begun), rest
    return tasks


def _evaluate_operands(tasks: Tasks, scope: Scope) -> tuple[_Stepping, tuple[int, ...], Tasks]:
    """The first call or statement that has all its operands, their values, and the other tasks."""
    while True:
        assert tasks is not None
        (node, values), rest = cast(
            "tuple[tuple[_Stepping | Operator, tuple[int, ...]], Tasks]", tasks
        )
        while (operand := _next_operand(node, values)) and not operand.has_calls:
            values += (evaluate(operand, scope),)
        if operand:
            tasks = Begun(operand), (Begun(node, values), rest)
        elif isinstance(node, (Stmt, Call)):
            return node, values, rest
        else:
            tasks = _hand_over(result(node, values, scope), rest)


def _next_operand(node: _Stepping | Invoke | Operator, values: tuple[int, ...]) -> Expr | None:
    operands: tuple[Expr, ...]
    match node:
        case Assign() | Output() | Return():
            operands = (node.value,) if isinstance(node.value, Expr) else ()
        case If() | While() | For() | Assert() | Assume():
            operands = (node.test,)
        case Expr():
            return next_operand(node, values)
        case Store():
            operands = (node.index, node.value)
        case InputCell():
            operands = (node.index,)
        case Invoke():
            operands = (node.call,)
        case Input() | Choice() | Break() | Continue() | Halt():
            operands = ()
        case _:
            assert_never(node)
    return operands[len(values)] if len(values) < len(operands) else None


def _hand_over(value: int, tasks: Tasks) -> Tasks:
    """Give an operand's value to the task that waits for it. An `Invoke` is then done."""
    waiting, rest = cast("tuple[Begun, Tasks]", tasks)
    if isinstance(waiting.node, Invoke):
        return rest
    return Begun(waiting.node, (*waiting.values, value)), rest


def _step(
    program: Stmt, node: _Stepping, values: tuple[int, ...], rest: Tasks, scope: Scope
) -> Configuration:
    def left(tasks: Tasks) -> Running:
        return Running(program, tasks, scope.locals)

    def delay(tasks: Tasks, after: Scope = scope) -> DelayConf:
        return DelayConf(Running(program, tasks, after.locals), after.globals)

    state = scope.globals
    match node:
        case Assign():
            return delay(rest, scope.set(node.name, values[0]))
        case If():
            return delay((node.then if values[0] else node.otherwise, rest))
        case While() | For():
            return delay((node.body, (Round(node), rest)) if values[0] else rest)
        case Input():
            if node.name in scope.locals:
                return AskConf(IN, partial(_set_local, left(rest), node.name), state)
            return InConf(left(rest), partial(state.set, node.name))
        case Output():
            return OutConf(
                node.value if isinstance(node.value, str) else values[0], left(rest), state
            )
        case Choice():
            return ChooseConf(left((node.left, rest)), left((node.right, rest)), state)
        case Store():  # From here on, not in the paper.
            return delay(rest, scope.store(node.name, *values))
        case InputCell():
            return InConf(left(rest), partial(state._store, node.name, values[0]))
        case Call():
            callee = definitions_of(program)[node.name]
            if isinstance(callee, Extern):
                return AskConf(HostCall(node.name, values), partial(_answer, left(rest)), state)
            tasks = callee.body, (callee.end, (Caller(scope.locals), rest))
            return delay(tasks, scope.enter(callee, values))
        case Return():
            caller, rest = _unwind(rest, Caller)
            return delay(_hand_over(values[0] if values else 0, rest), Scope(caller.locals, state))
        case Break():
            return delay(_unwind(rest, Round)[1])
        case Continue():
            return delay(_unwind(rest, Round))
        case Halt():
            return delay(None, Scope({}, state))
        case Assert() | Assume():
            if not values[0]:
                raise check_failed(node)
            return delay(rest)
        case _:
            assert_never(node)


def _unwind(tasks: Tasks, kind: type[_Marker]) -> tuple[_Marker, Tasks]:
    """The first task of this kind, and those after it."""
    while tasks:
        task, tasks = tasks
        if isinstance(task, kind):
            return task, tasks
    raise AssertionError("as_program refuses a jump that has nowhere to go")


def _set_local(running: Running, name: str, value: int) -> Running:
    return Running(running.program, running.tasks, {**running.locals, name: value})


def _answer(running: Running, value: int) -> Running:
    return Running(running.program, _hand_over(value, running.tasks), running.locals)
