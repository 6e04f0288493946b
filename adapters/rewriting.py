"""Making one statement out of another, a level at a time."""

from __future__ import annotations

from collections.abc import Callable

from whilegen.syntax import (
    Choice,
    For,
    If,
    Procedure,
    Program,
    Repeat,
    Seq,
    Stmt,
    While,
    sequence,
    statements,
)


def with_parts(statement: Stmt, rewrite: Callable[[Stmt], Stmt]) -> Stmt:
    """The statement, with each one directly inside it rewritten. Loops lose their hints."""
    if isinstance(statement, Seq):
        return sequence(map(rewrite, statements(statement)))
    if isinstance(statement, Program):
        definitions = [
            Procedure(it.name, it.parameters, it.declared, rewrite(it.body), span=it.span)
            if isinstance(it, Procedure)
            else it
            for it in statement.definitions
        ]
        return Program(definitions, rewrite(statement.main), span=statement.span)
    if isinstance(statement, If | While | Repeat | For | Choice):
        fields = [rewrite(it) if isinstance(it, Stmt) else it for it in statement.fields()]
        build: Callable[..., Stmt] = type(statement)
        return build(*fields, span=statement.span)
    return statement
