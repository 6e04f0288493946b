"""Loops that another course would run differently."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, takewhile

from ....errors import WhileWarning
from ...nodes import (
    Assign,
    Break,
    Call,
    Cell,
    Halt,
    Input,
    InputCell,
    Node,
    Output,
    Return,
    Setter,
    Stmt,
    Store,
    Var,
    While,
    statements,
    walk,
)
from ...text.strings import excerpt
from ..notes import Notes

_READERS = (Var, Cell)
_EXITS = (Call, Break, Return, Halt)  # A call may set anything, or halt.
_RUN_ON = "a body is one statement: put braces round several, or use the dialect 'run-on'"
_FURTHEST = 8  # How many of the statements after a body of one might have been meant for it.


def endless_loops(notes: Notes) -> Iterator[WhileWarning]:
    """As in `while n > 0 do s := s + n; n := n - 1`."""
    if not notes.whiles:
        return
    starts = notes.tokens.starts
    bare = {
        starts[body.keyword] for body in notes.bare_bodies if _has_no_brackets(notes, body.first)
    }
    for parts, index in notes.whiles:
        loop = parts[index]
        assert isinstance(loop, While) and loop.span
        is_bare = loop.span.start in bare
        following = parts[index + 1 : index + 1 + (_FURTHEST if is_bare else 1)]
        setters = [part for part in takewhile(_is_simple, following) if isinstance(part, Setter)]
        read = _names_read(loop.test) if setters and not loop.test.has_calls else set()
        setter = next((part for part in setters if part.name in read), None)
        if setter and not _may_end(loop.body, read):
            hint = "put it inside the loop"
            if is_bare:
                hint = _RUN_ON
            yield WhileWarning(
                f"nothing in the loop on line {loop.span.line} changes its test: "
                f"this sets {excerpt(setter.name)} only after it",
                setter.span,
                hint,
            )


def _has_no_brackets(notes: Notes, first: int) -> bool:
    return notes.tokens.kinds[first] not in ("{", "(", "begin")


def _is_simple(statement: Stmt) -> bool:
    return isinstance(statement, Assign | Input | Store | InputCell | Output)


def _names_read(*trees: Node | None) -> set[str]:
    return {
        node.name for tree in trees if tree for node in walk(tree) if isinstance(node, _READERS)
    }


def _may_end(body: Stmt, read: set[str]) -> bool:
    nodes = chain(statements(body), walk(body))  # The first is quick, and mostly enough.
    return any(
        node.name in read if isinstance(node, Setter) else isinstance(node, _EXITS)
        for node in nodes
    )


def inclusive_bounds(notes: Notes) -> Iterator[WhileWarning]:
    for at in notes.inclusive_tos[:1]:
        yield WhileWarning(
            "'to' includes its bound here, but some courses leave the bound out",
            notes.tokens.span(at),
            "write 'upto' to say so, or use the dialect 'exclusive' to leave it out",
        )


def moving_bounds(notes: Notes) -> Iterator[WhileWarning]:
    """The courses that write `for i from` work out the bound once, on entry."""
    for loop in notes.from_loops:
        read = _names_read(loop.bound, loop.stride)
        for node in walk(loop.body) if read else ():
            if isinstance(node, Setter) and node.name in read:
                yield WhileWarning(
                    f"this moves the bound of a loop that reads {excerpt(node.name)} in each round",
                    node.span,
                    "to fix it on entry, copy it to another variable before the loop",
                )
                break
