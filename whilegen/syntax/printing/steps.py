"""The nodes that take a run's steps, and what to call each, so that no view need list them."""

from __future__ import annotations

from collections.abc import Iterator

from ..nodes import Expr, For, If, Node, Procedure, Program, Repeat, Seq, Skip, Stmt, While, walk


def stepping_nodes(tree: Node) -> Iterator[Node]:
    """All that `Machine.statement` can be in a tree, parents first."""
    for node in walk(tree):
        if isinstance(node, Repeat):
            yield node.test
        elif isinstance(node, For):
            yield from (node.initial, node, node.increment)
        elif isinstance(node, Procedure):
            yield node.end
        elif isinstance(node, Stmt) and not isinstance(node, Seq | Skip | Program):
            yield node


def step_label(node: Node) -> str:
    """One line for what takes a step. Of a loop or an `if`, that is the test."""
    if isinstance(node, While | For | If):
        return f"{type(node).__name__.lower()} {node.test}"
    if isinstance(node, Expr):
        return f"until {node}"
    return " ".join(line.strip() for line in str(node).split("\n"))
