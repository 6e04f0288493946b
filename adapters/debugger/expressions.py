"""The expressions that a user types, and their values where a run stands."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from difflib import get_close_matches

from whilegen import Delay, Machine, Out, OutOfSteps, RunError, WhileError
from whilegen.semantics import evaluate
from whilegen.syntax import (
    Binary,
    Builtin,
    Call,
    Cell,
    Expr,
    Extern,
    Num,
    Output,
    Procedure,
    Program,
    Stmt,
    Var,
    walk,
)

from ..views.labels import clip

Definitions = Mapping[str, Procedure | Extern]

_MOST_STEPS = 10**9  # Of the calls in an expression that is printed.


def definitions_in(program: Stmt) -> dict[str, Procedure | Extern]:
    return {it.name: it for it in program.definitions} if isinstance(program, Program) else {}


def rewritten(expression: Expr, change: Callable[[Expr], Expr]) -> Expr:
    """With `change` applied to each part, from the leaves up."""
    if isinstance(expression, Binary):  # A chain may be longer than Python's stack is deep.
        first, operations = expression.chain()
        left = rewritten(first, change)
        for it in operations:
            left = change(Binary(it.op, left, rewritten(it.right, change), span=it.span))
        return left
    fields = expression.fields()
    for place, field in enumerate(fields):
        if isinstance(field, Expr):
            fields[place] = rewritten(field, change)
        elif isinstance(field, tuple):
            fields[place] = [rewritten(argument, change) for argument in field]
    return change(type(expression)(*fields, span=expression.span))


def with_definitions(main: Stmt, definitions: Definitions) -> Stmt:
    """A program of `main` and the definitions that it can reach."""
    reached: dict[str, Procedure | Extern] = {}
    pending = [main]
    for body in pending:
        for name in (it.name for it in walk(body) if isinstance(it, Call)):
            if name in definitions and name not in reached:
                reached[name] = found = definitions[name]
                pending += [found.body] if isinstance(found, Procedure) else []
    return Program([*reached.values()], main) if reached else main


def output_of(expression: Expr, definitions: Definitions) -> Output:
    """The expression was parsed alone, so it took a procedure named `max` for the built-in."""

    def call(it: Expr) -> Expr:
        is_hidden = isinstance(it, Builtin) and it.name in definitions
        return Call(*it.fields(), span=it.span) if is_hidden else it

    return Output(rewritten(expression, call), span=expression.span)


def locals_of(machine: Machine) -> dict[str, int]:
    return machine.frames[-1].locals if machine.depth else {}


def value_of(expression: Expr, machine: Machine) -> int:
    """Within the machine's limits. Calls run on a copy of its state. May raise RunError."""
    locals_, definitions = locals_of(machine), definitions_in(machine.program)

    def local(it: Expr) -> Expr:
        return Num(locals_[it.name]) if isinstance(it, Var) and it.name in locals_ else it

    last = output_of(rewritten(expression, local), definitions)
    probe = Machine(
        with_definitions(last, definitions),
        machine.state,
        machine.engine,
        machine.max_int_bits,
        max_memory=machine.max_memory,
    )
    try:
        event = next((it for it in probe.resume(_MOST_STEPS) if not isinstance(it, Delay)), None)
    except OutOfSteps:
        raise WhileError(f"its calls have not returned after {_MOST_STEPS:,} steps") from None
    if not isinstance(event, Out) or probe.depth:
        raise WhileError("a call here may only compute: no input, output, choice, extern or halt")
    assert isinstance(event.value, int)
    return event.value


def quick_value(expression: Expr, machine: Machine, locals_: Mapping[str, int]) -> int | None:
    """Of an expression without calls. None if it fails."""
    state = machine.state
    for name, value in locals_.items():
        state = state.set(name, value)
    try:
        return evaluate(expression, state)
    except RunError:
        return None


def names_in(expression: Expr) -> set[str]:
    return {it.name for it in walk(expression) if isinstance(it, Var | Cell)}


def check_names(expression: Expr, variables: Collection[str], arrays: Collection[str]) -> None:
    """Refuse a name that is not known. A program would read it as 0, and hide the typo."""
    for it in walk(expression):
        if not isinstance(it, Var | Cell):
            continue
        name, is_cell = clip(it.name, 40), isinstance(it, Cell)
        known = arrays if is_cell else variables
        if it.name in known:
            continue
        if not is_cell and it.name in arrays:
            raise WhileError(f"'{name}' is an array", hint=f"name a cell, as in {name}[0]")
        close = get_close_matches(name, known, 1)
        hint = f"did you mean '{close[0]}'?" if close else "'state' shows the names"
        kind = "array" if is_cell else "variable"
        raise WhileError(f"there is no {kind} '{name}' here", hint=hint)
