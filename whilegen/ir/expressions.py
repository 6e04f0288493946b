"""Lowered expressions, which have no effects but failing, and the one fold over them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Literal, Protocol, TypeAlias, TypeVar, assert_never, final

from ..syntax import Node

T = TypeVar("T")

UnaryOp: TypeAlias = Literal["-", "not", "abs"]

DIVISIONS = frozenset({"/", "%"})
COMPARISONS = frozenset({"==", "!=", "<", "<=", ">", ">="})
CONNECTIVES = frozenset({"and", "or"})
EXTREMES = frozenset({"min", "max"})


@final
class Constant:
    """`origin`, here and below, is the syntax that an error points at."""

    __slots__ = ("origin", "value")
    __match_args__ = ("value",)
    size = 1

    def __init__(self, value: int, origin: Node | None = None) -> None:
        self.value, self.origin = value, origin


@final
class Variable:
    __slots__ = __match_args__ = ("slot",)
    size = 1

    def __init__(self, slot: int) -> None:
        self.slot = slot


@final
class Cell:
    __slots__ = ("array", "index", "size")
    __match_args__ = ("array", "index")

    def __init__(self, array: int, index: Expression) -> None:
        self.array, self.index = array, index
        self.size: int = index.size + 1


@final
class Unary:
    __slots__ = ("op", "operand", "size")
    __match_args__ = ("op", "operand")

    def __init__(self, op: UnaryOp, operand: Expression) -> None:
        self.op, self.operand = op, operand
        self.size: int = operand.size + 1


@final
class Binary:
    """`op` is one of the language's operators, or `min` or `max`."""

    __slots__ = ("left", "op", "origin", "right", "size")
    __match_args__ = ("op", "left", "right")

    def __init__(
        self, op: str, left: Expression, right: Expression, origin: Node | None = None
    ) -> None:
        self.op, self.left, self.right, self.origin = op, left, right, origin
        self.size: int = left.size + right.size + 1

    def chain(self) -> tuple[Expression, list[Binary]]:
        """`a + b - c` as `a`, and the operations on it. A chain may be too long to recurse on."""
        operations = []
        first: Expression = self
        while type(first) is Binary:
            operations.append(first)
            first = first.left
        operations.reverse()
        return first, operations


Expression: TypeAlias = Constant | Variable | Cell | Unary | Binary


class Folder(Protocol[T]):
    """What to make of each kind of node, given what was made of its operands."""

    def constant(self, node: Constant) -> T: ...
    def variable(self, node: Variable) -> T: ...
    def cell(self, node: Cell, index: T) -> T: ...
    def unary(self, node: Unary, operand: T) -> T: ...
    def binary(self, node: Binary, left: T, right: T) -> T: ...

    def connective(self, node: Binary, left: T, right: Callable[[], T]) -> T:
        """`and` or `or`. A run may skip the right side, so it is folded only when asked for."""


def fold(expression: Expression, folder: Folder[T]) -> T:
    """Visit the nodes in the order in which a run evaluates them."""
    if type(expression) is Variable:
        return folder.variable(expression)
    if type(expression) is Constant:
        return folder.constant(expression)
    if type(expression) is Binary:
        first, operations = expression.chain()
        left = fold(first, folder)
        for node in operations:
            if node.op in CONNECTIVES:
                left = folder.connective(node, left, partial(fold, node.right, folder))
            else:
                left = folder.binary(node, left, fold(node.right, folder))
        return left
    if type(expression) is Cell:
        return folder.cell(expression, fold(expression.index, folder))
    if type(expression) is Unary:
        return folder.unary(expression, fold(expression.operand, folder))
    assert_never(expression)


class _Listing:
    def __init__(self) -> None:
        self.nodes: list[Expression] = []

    def _add(self, node: Expression, *_: None) -> None:
        self.nodes.append(node)

    constant = variable = cell = unary = binary = _add

    def connective(self, node: Binary, left: None, right: Callable[[], None]) -> None:
        right()
        self.nodes.append(node)


def nodes(*expressions: Expression) -> list[Expression]:
    """Every node of these expressions, each after its operands."""
    listing = _Listing()
    for expression in expressions:
        fold(expression, listing)
    return listing.nodes


def slots_read(*expressions: Expression) -> Iterator[int]:
    return (node.slot for node in nodes(*expressions) if type(node) is Variable)
