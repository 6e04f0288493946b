"""A rule inside a loop over rows, so that one machine, compiled once, serves them all:

    while true do { output each output; input each input; set the rest to 0; the rule }

A round outputs the results of the round before, so that the loop's own test shares the rule's
`Delay`. The outputs of the first round mean nothing.

The loop gives a row's true outputs, or else it fails. It may fail on a row that is sound, but never
passes one that is not. For that it keeps `fuel`: each round of a loop and each call pays in advance
for the most steps that it could take, and the row fails if it cannot pay.
"""

from __future__ import annotations

from collections.abc import Iterator

from whilegen.syntax import (
    Assert,
    Assign,
    Binary,
    Bool,
    Break,
    Call,
    Cell,
    Expr,
    For,
    Halt,
    If,
    Input,
    Num,
    Output,
    Procedure,
    Program,
    Repeat,
    Seq,
    Stmt,
    Store,
    Var,
    While,
    arrays,
    sequence,
    statements,
    variables,
    walk,
)

from ..rewriting import with_parts
from .signature import Signature

_MOST_FUEL = 2**60  # It must fit in a machine word.
_ZERO, _ONE = Num(0), Num(1)


def over_rows(program: Stmt, signature: Signature, max_steps: int | None) -> Stmt | None:
    """None if the loop could serve no row. Raises ProgramTooLarge if it would nest too deeply."""
    main = program.main if isinstance(program, Program) else program
    fuel = None if max_steps is None else min(max_steps - _most_steps(main), _MOST_FUEL)
    if signature.arrays or not (signature.inputs and signature.outputs) or (fuel or 0) < 0:
        return None
    rewriter = _Rewriter(program, is_metered=fuel is not None)
    definitions = [
        rewriter.procedure(it) if isinstance(it, Procedure) else it
        for it in (program.definitions if isinstance(program, Program) else ())
    ]
    body = rewriter.main(main)
    resets = [Assign(name, _ZERO) for name in variables(program) if name not in signature.inputs]
    if fuel is not None and rewriter.fuel in variables(Program(definitions, body)):
        resets.append(Assign(rewriter.fuel, Num(fuel)))
    outputs = (Output(Var(name)) for name in signature.outputs)
    row = [*outputs, *map(Input, signature.inputs), *resets, body, *rewriter.clearing()]
    loop = While(Bool(True), sequence(row))
    return Program(definitions, loop) if definitions else loop


def _most_steps(statement: Stmt) -> int:
    """Not counting the rounds of its loops, nor the bodies of its calls."""
    if isinstance(statement, Seq):
        return sum(map(_most_steps, statements(statement)))
    if isinstance(statement, If):
        arms = max(_most_steps(statement.then), _most_steps(statement.otherwise))
        return _steps_of(statement.test) + arms
    if isinstance(statement, For):
        return _steps_of(statement.initial) + _steps_of(statement.test)
    if isinstance(statement, While):
        return _steps_of(statement.test)
    return 0 if isinstance(statement, Repeat) else _steps_of(statement)


def _steps_of(node: Stmt | Expr) -> int:
    return 1 + sum(isinstance(part, Call) for part in walk(node))


def _halts(statement: Stmt) -> bool:
    return any(isinstance(node, Halt) for node in walk(statement))


def _add(name: str, amount: int) -> Assign:
    return Assign(name, Binary("+", Var(name), Num(amount)))


class _Rewriter:
    def __init__(self, program: Stmt, *, is_metered: bool) -> None:
        taken = {getattr(node, "name", "") for node in walk(program)}
        taken.update(*(it.locals for it in walk(program) if isinstance(it, Procedure)))
        self._prefix = "_" * (1 + max(len(name) - len(name.lstrip("_")) for name in taken))
        self.fuel, self._halted = self._prefix + "fuel", self._prefix + "halted"
        self._is_metered, self._in_main = is_metered, False
        self._arrays = arrays(program)
        self._fixed_cells: dict[tuple[str, int], None] = {}
        self._logged_arrays: dict[str, None] = {}

    def procedure(self, it: Procedure) -> Procedure:
        self._in_main = False
        body = self._paid_for(it.body, _steps_of(it.end))
        return Procedure(it.name, it.parameters, it.declared, body, span=it.span)

    def main(self, main: Stmt) -> Stmt:
        """A `halt` breaks out of every loop around it, and then out of one made for the purpose."""
        self._in_main = True
        body = self._rewrite(main)
        if not _halts(main):
            return body
        return Seq(Assign(self._halted, _ZERO), While(Bool(True), Seq(body, Break())))

    def _rewrite(self, it: Stmt) -> Stmt:
        if isinstance(it, Store):
            return self._noted(it)
        if isinstance(it, Halt):  # Nothing breaks out of a call, so that row is left to run alone.
            return Seq(Assign(self._halted, _ONE), Break()) if self._in_main else Assert(_ZERO)
        if not isinstance(it, While | Repeat | For):
            return with_parts(it, self._rewrite)
        more = _steps_of(it.test) + (_steps_of(it.increment) if isinstance(it, For) else 0)
        loop = with_parts(it, lambda body: self._paid_for(body, more))
        return Seq(loop, If(Var(self._halted), Break())) if self._in_main and _halts(it) else loop

    def _paid_for(self, body: Stmt, more_steps: int) -> Stmt:
        if not self._is_metered:
            return self._rewrite(body)
        pay = _add(self.fuel, -(_most_steps(body) + more_steps))
        return sequence([pay, Assert(Binary(">=", Var(self.fuel), _ZERO)), self._rewrite(body)])

    # To clear an array after a row, the index of each cell that may have left 0 goes in a log.

    def _log_of(self, array: str) -> tuple[str, str]:
        """The names of the log and of its length."""
        number = self._arrays.index(array)
        return f"{self._prefix}log{number}", f"{self._prefix}logged{number}"

    def _noted(self, store: Store) -> Stmt:
        if isinstance(store.index, Num):
            self._fixed_cells[store.name, store.index.value] = None
            return store
        self._logged_arrays[store.name] = None
        (log, length), index = self._log_of(store.name), Var(self._prefix + "index")
        is_new = Binary("==", Cell(store.name, index), _ZERO)
        note = If(is_new, Seq(Store(log, Var(length), index), _add(length, 1)))
        return sequence(
            [Assign(index.name, store.index), note, Store(store.name, index, store.value)]
        )

    def clearing(self) -> Iterator[Stmt]:
        """For what has been rewritten so far."""
        for array, index in self._fixed_cells:
            yield Store(array, Num(index), _ZERO)
        for array in self._logged_arrays:
            log, length = self._log_of(array)
            clear = Store(array, Cell(log, Var(length)), _ZERO)
            yield While(Binary(">", Var(length), _ZERO), Seq(_add(length, -1), clear))
