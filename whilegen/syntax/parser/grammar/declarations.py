"""Declarations, as in `int a = 1, b, c[10]`, and the heading `var x := e in`."""

from __future__ import annotations

from ...nodes import Assign, Stmt
from ...text.vocabulary import EXPRESSION_PARTS, NAME
from ..notes import Notes, Scope
from .cursor import Cursor
from .definitions import Definitions
from .lowering import reset
from .simple import SimpleStatements


class Declarations:
    def __init__(
        self, cursor: Cursor, notes: Notes, simple: SimpleStatements, definitions: Definitions
    ) -> None:
        self._cursor = cursor
        self._notes = notes
        self._simple = simple
        self._definitions = definitions

    def at_binding(self) -> bool:
        """Whether the `var` at the cursor begins `var x := e in S end`."""
        kinds, at = self._cursor.kinds, self._cursor.at + 1
        while kinds[at] in EXPRESSION_PARTS or kinds[at] == ":=":
            at += 1
        return kinds[at] == "in"

    def binding(self) -> list[tuple[int, Assign]]:
        """Read up to the `in`. Gives the place of each variable, and what it is set to."""
        cursor = self._cursor
        settings: list[tuple[int, Assign]] = []
        while not settings or cursor.kind == ",":
            cursor.at += 1
            at = cursor.at
            if cursor.kinds[at + 1] not in (":=", "="):
                settings.append((at, reset(self._simple.target(), cursor.since(at))))
            elif isinstance(setting := self._assignment(), Assign):
                settings.append((at, setting))
            else:
                raise cursor.error(at + 2, "input cannot stand here", "read after the 'in'")
        if cursor.kind != "in":
            raise cursor.expected("'in'")
        return settings

    def declaration(self, scope: Scope, *, in_body: bool) -> list[Stmt]:
        """Read one, and give the assignments that it stands for."""
        cursor, notes, definitions = self._cursor, self._notes, self._definitions
        keyword = cursor.at
        cursor.at += 1
        assignments: list[Stmt] = []
        dropped: list[tuple[int, int]] = []
        more = cursor.kind != ";"
        while more:
            at, following = cursor.at, cursor.kinds[cursor.at + 1]
            if cursor.kind == NAME and cursor.tokens.bracket_after(at):
                self._array()
                dropped.append((at, cursor.at - 1))
            else:
                is_again = cursor.tokens.names.get(at) in notes.first_set
                if following in (":=", "="):
                    assignments.append(self._assignment())
                else:
                    name = self._simple.target()
                    if not definitions.current:
                        if scope is not notes.top and (in_body or is_again):
                            assignments.append(reset(name, cursor.since(at)))
                        else:
                            dropped.append((at, at))
                self._declare(at, scope)
            more = cursor.accept(",")
        notes.dropped.append((keyword, dropped))
        definitions.initial_values += assignments
        return assignments

    def _assignment(self) -> Stmt:
        if self._cursor.kind != NAME:
            raise self._cursor.expected("the name of a variable")
        return self._simple.statement()

    def _declare(self, at: int, scope: Scope) -> None:
        notes = self._notes
        notes.declared[at] = scope
        if self._definitions.current:
            is_outermost = scope is notes.procedure_scopes[-1]  # The tree has these as written.
            self._definitions.declare(notes.tokens.names[at], even_twice=is_outermost)

    def _array(self) -> None:
        """Arrays have no bounds, so the size is read and forgotten."""
        cursor, at = self._cursor, self._cursor.at
        if cursor.kinds[at + 1] == "(":
            raise cursor.refuse("typed procedures")
        self._notes.first_set.setdefault(cursor.tokens.names[at], at)
        if cursor.kinds[at + 2] == "]":
            cursor.at += 3
        else:
            cursor.at += 1
            if self._simple.index().has_calls:
                raise cursor.error(at, "the size of an array cannot call a procedure")
        if cursor.kind in (":=", "="):
            raise cursor.refuse("array values")
        if (owner := self._definitions.current) and owner.name != "main":
            self._notes.local_arrays.append(at)
