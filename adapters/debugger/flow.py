"""Which statement takes the step after another, as far as the text tells."""

from __future__ import annotations

from whilegen.syntax import (
    Choice,
    For,
    If,
    Node,
    Procedure,
    Program,
    Repeat,
    Return,
    Skip,
    Stmt,
    While,
    statements,
    stepping_nodes,
)

from ..views.stepping import procedures_of


class Flow:
    """Of a program's `nodes`, which are those that take steps. The maps go by a node's id.

    `following` has what comes after a simple statement, or None at the program's end. `guards` has,
    for what is reached only from the test of an `if`, that `if` and whether its test holds.
    """

    def __init__(self, program: Stmt) -> None:
        self.program = program
        self.following: dict[int, Node | None] = {}
        self.guards: dict[int, tuple[If, bool]] = {}
        self.entries: dict[str, Node | None] = {}  # The first step of each procedure.
        self.owners: dict[int, Procedure] = {}
        self._link(program.main if isinstance(program, Program) else program, None)
        unreached = set()
        for procedure in procedures_of(program):
            self.entries[procedure.name] = self._link(procedure.body, procedure.end)
            self.owners |= dict.fromkeys(map(id, stepping_nodes(procedure)), procedure)
            if Return in map(type, statements(procedure.body)):
                unreached.add(id(procedure.end))
        self.nodes = [node for node in stepping_nodes(program) if id(node) not in unreached]

    def locals_at(self, node: Node | None) -> tuple[str, ...]:
        return owner.locals if (owner := self.owners.get(id(node))) else ()

    def _link(self, block: Stmt, after: Node | None) -> Node | None:
        """Gives what takes the block's first step."""
        for node in reversed([*statements(block)]):
            first: Node | None = node
            match node:
                case Skip():
                    first = after
                case If(_, then, otherwise):
                    for branch, holds in ((then, True), (otherwise, False)):
                        start = self._link(branch, after)
                        if start is next(statements(branch)) and not isinstance(start, While):
                            self.guards[id(start)] = node, holds
                case Choice(left, right):
                    self._link(left, after)
                    self._link(right, after)
                case While():
                    self._link(node.body, node)
                case Repeat():
                    first = self._link(node.body, node.test)
                case For():
                    self._link(node.body, node.increment)
                    self.following[id(node.initial)] = self.following[id(node.increment)] = node
                    first = node.initial
                case _:
                    self.following[id(node)] = after
            after = first
        return after
