"""Collects a program's procedures, and the variables of the one that is being read."""

from __future__ import annotations

from functools import cached_property

from ...nodes import (
    Call,
    Extern,
    Invoke,
    Procedure,
    Program,
    Skip,
    Stmt,
    statements,
    variables,
)
from ...source import Span
from ...text.names import temporary_name
from ..notes import Notes, Scope
from .cursor import Cursor
from .lowering import join, resetting_on_halt, returning_results, span_of
from .signatures import Signature, all_signatures, signature


class Definitions:
    def __init__(self, cursor: Cursor, notes: Notes) -> None:
        self._cursor = cursor
        self._notes = notes
        self.signatures = all_signatures(cursor.tokens)
        self.current: Signature | None = None  # Of the procedure that is being read.
        self._declared: list[str] = []  # In that procedure.
        self._is_declared: set[str] = set()
        self.initial_values: list[Stmt] = []  # The assignments that declarations stand for.
        self._finished: list[Procedure | Extern] = []
        self._global_temporaries: dict[str, None] = {}

    @cached_property
    def _names(self) -> set[str]:
        return set(self._cursor.tokens.names.values())

    def temporary(self, purpose: str, depth: int) -> str:
        """A variable that the text does not use, for a statement at some depth of nesting."""
        name = temporary_name(purpose, depth + 1, self._names)
        if not self.current:
            self._global_temporaries[name] = None
        else:
            self.declare(name)
        return name

    def declare(self, name: str, *, even_twice: bool = False) -> None:
        """Give the current procedure a local."""
        if even_twice or name not in self._is_declared:
            self._declared.append(name)
            self._is_declared.add(name)

    def carriers(self, results: int) -> list[str]:
        """The globals that take a procedure's results, all but the first, to its caller."""
        return [temporary_name("result", number, self._names) for number in range(2, results + 1)]

    def extern(self) -> None:
        cursor, first = self._cursor, self._cursor.at
        heading = self._heading()
        if cursor.kinds[cursor.at - 1] != ")":
            raise cursor.expected("'('")
        if heading.names(results=True):
            raise cursor.error(first, "an extern has no result parameters: it returns one value")
        parameters = heading.names(results=False)
        self._finished.append(Extern(heading.name, parameters, span=cursor.since(first)))

    def begin_procedure(self) -> Scope:
        scope, notes = Scope(self._cursor.at), self._notes
        notes.procedure_scopes.append(scope)
        self.current = self._heading()
        self._declared = self.current.names(results=True)
        self._is_declared = set(self._declared)
        for name, at, _ in self.current.parameters:
            notes.not_variables.remove(at)
            notes.declared[at] = scope
            notes.first_set.setdefault(name, at)
        return scope

    def end_procedure(self, body: Stmt, span: Span) -> None:
        assert self.current
        heading, self.current = self.current, None
        parameters, declared = heading.names(results=False), self._declared
        if heading.all_local:
            known = {*parameters, *declared, *self._carriers_in_use()}
            declared += [name for name in variables(body) if name not in known]
        if results := heading.names(results=True):
            body = returning_results(body, results, self.carriers(len(results)), span)
        procedure = Procedure(heading.name, parameters, declared, body, span=span)
        self._finished.append(procedure)
        self._notes.procedures.append(procedure)

    def _carriers_in_use(self) -> list[str]:
        return self.carriers(self._most_results)

    @cached_property
    def _most_results(self) -> int:
        return max(len(each.names(results=True)) for each in self.signatures.values())

    def _heading(self) -> Signature:
        cursor = self._cursor
        first = cursor.at = cursor.at + 1
        try:
            return signature(cursor)
        finally:
            self._notes.not_variables.update(range(first, cursor.at))

    def program(self, main: Stmt) -> Stmt:
        cursor, definitions = self._cursor, self._finished
        if "main" in self.signatures and not self.signatures["main"].parameters:
            main = self._calling_main(main)
        if (temporaries := list(self._global_temporaries)) and "halt" in cursor.kinds:
            main = resetting_on_halt(main, temporaries)
            definitions = [_resetting_on_halt(each, temporaries) for each in definitions]
        return Program(definitions, main, span=cursor.since(0)) if definitions else main

    def _calling_main(self, main: Stmt) -> Stmt:
        """With a call of `main()` at its end, if all that it does is declare."""
        initial = set(map(id, self.initial_values))
        parts = [part for part in statements(main) if type(part) is not Skip or span_of(part).text]
        if any(id(part) not in initial for part in parts):
            return main
        self._notes.starts_at_main = True
        end = self._cursor.tokens.span(self._cursor.at)
        return join([*parts, Invoke(Call("main", span=end), span=end)])


def _resetting_on_halt(node: Procedure | Extern, temporaries: list[str]) -> Procedure | Extern:
    if isinstance(node, Extern):
        return node
    body = resetting_on_halt(node.body, temporaries)
    return Procedure(node.name, node.parameters, node.declared, body, span=node.span)
