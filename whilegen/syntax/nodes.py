"""The abstract syntax: the paper's `AExp`, `BExp` and `Stmt`, with its two exercises.

Nodes are immutable and are checked as they are built, so any tree that exists is a program within
the nesting limit. Two directions do not count as nesting and have no bound: either side of a
`Seq`, and the left side of a `Binary`. Code must cross those with `statements` and `Binary.chain`,
or use `walk`; everywhere else it may recurse.

Equality ignores spans, and how a sequence is bracketed.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any, ClassVar, NoReturn

from ..errors import ProgramTooLarge, WhileSyntaxError
from .integers import show
from .limits import MAX_INT_BITS, MAX_NESTING, MAX_NODES
from .source import Source, Span
from .text.names import is_name

ARITHMETIC = frozenset({"+", "-", "*", "/", "%"})
COMPARISONS = frozenset({"==", "!=", "<", "<=", ">", ">="})
CONNECTIVES = frozenset({"and", "or"})
OPERATORS = ARITHMETIC | COMPARISONS | CONNECTIVES

_set = object.__setattr__


class Node:
    """What expressions and statements share. `span` is None in a tree built without text."""

    # The span is kept in parts: an object less for each node halves the garbage collector's work.
    __slots__ = ("__weakref__", "_end", "_hash", "_source", "_start", "depth", "size")
    __match_args__: ClassVar[tuple[str, ...]] = ()

    depth: int  # Levels of nesting below, among nodes of the same sort.
    size: int  # Nodes in the tree.
    _hash: int
    _source: Source | None
    _start: int
    _end: int

    def _fill(self, span: Span | None, depth: int, size: int) -> None:
        if depth > MAX_NESTING:
            sort = "statements" if isinstance(self, Stmt) else "expressions"
            raise ProgramTooLarge(f"{sort} nest deeper than the limit of {MAX_NESTING}", span)
        source, start, end = span or (None, 0, 0)
        _set(self, "_source", source)
        _set(self, "_start", start)
        _set(self, "_end", end)
        _set(self, "depth", depth)
        _set(self, "size", size)

    @property
    def span(self) -> Span | None:
        return None if self._source is None else Span(self._source, self._start, self._end)

    def fields(self) -> list[Any]:
        """The constructor's positional arguments."""
        return [getattr(self, name) for name in self.__match_args__]

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("syntax trees are immutable")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("syntax trees are immutable")

    def _shape(self) -> list[object]:
        """The tree as a flat list, in which all bracketings of a sequence are alike."""
        check_size(self)
        shape: list[object] = []
        pending: list[object] = [self]
        while pending:
            item = pending.pop()
            if isinstance(item, Seq):
                parts = list(statements(item))
                shape += (Seq, len(parts))
                pending += parts
            elif isinstance(item, Node):
                shape.append(type(item))
                pending += item.fields()
            else:
                shape.append(item)
        return shape

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Node):
            return NotImplemented
        return self is other or (self.size == other.size and self._shape() == other._shape())

    def __hash__(self) -> int:
        if not hasattr(self, "_hash"):
            _set(self, "_hash", hash(tuple(self._shape())))
        return self._hash

    def __repr__(self) -> str:
        check_size(self)
        pieces: list[str] = []
        pending: list[Node | str] = [self]
        while pending:
            item = pending.pop()
            if isinstance(item, str):
                pieces.append(item)
                continue
            pieces.append(f"{type(item).__name__}(")
            pending.append(")")
            for index, field in enumerate(reversed(item.fields())):
                pending += (
                    ", " if index else "",
                    field if isinstance(field, Node) else show(field),
                )
        return "".join(pieces)

    def __str__(self) -> str:
        from .printing.printer import unparse

        return unparse(self)

    def __reduce__(self) -> tuple[Any, ...]:
        from .flat import flatten, unflatten  # Pickle would recurse along the tree.

        return unflatten, flatten(self)

    def _repr_html_(self) -> str:
        from .highlight import to_html

        return to_html(str(self))


class Expr(Node):
    """An expression. Tests and numbers are one sort: a test is 0 or 1, and 0 is false."""

    __slots__ = ()


class Stmt(Node):
    """A statement. A program is a statement."""

    __slots__ = ()


def _require(value: object, kind: type, span: Span | None) -> None:
    if not isinstance(value, kind) or (kind is int and isinstance(value, bool)):
        raise WhileSyntaxError(f"expected {kind.__name__}, found {type(value).__name__}", span)


def _require_name(name: str, span: Span | None) -> None:
    _require(name, str, span)
    if not is_name(name):
        raise WhileSyntaxError(f"{name[:40]!r} cannot be the name of a variable", span)


def _depth(child: Node, kind: type[Node], span: Span | None) -> int:
    _require(child, kind, span)
    return child.depth


class Num(Expr):
    __slots__ = __match_args__ = ("value",)
    value: int

    def __init__(self, value: int, *, span: Span | None = None) -> None:
        _require(value, int, span)
        if value.bit_length() > MAX_INT_BITS:
            raise ProgramTooLarge(f"this number is past the limit of {MAX_INT_BITS:,} bits", span)
        self._fill(span, 0, 1)
        _set(self, "value", int(value))


class Bool(Expr):
    __slots__ = __match_args__ = ("value",)
    value: bool

    def __init__(self, value: bool, *, span: Span | None = None) -> None:
        _require(value, bool, span)
        self._fill(span, 0, 1)
        _set(self, "value", value)


class Var(Expr):
    __slots__ = __match_args__ = ("name",)
    name: str

    def __init__(self, name: str, *, span: Span | None = None) -> None:
        _require_name(name, span)
        self._fill(span, 0, 1)
        _set(self, "name", name)


class Neg(Expr):
    __slots__ = __match_args__ = ("operand",)
    operand: Expr

    def __init__(self, operand: Expr, *, span: Span | None = None) -> None:
        self._fill(span, _depth(operand, Expr, span) + 1, operand.size + 1)
        _set(self, "operand", operand)


class Not(Expr):
    __slots__ = __match_args__ = ("operand",)
    operand: Expr

    def __init__(self, operand: Expr, *, span: Span | None = None) -> None:
        self._fill(span, _depth(operand, Expr, span) + 1, operand.size + 1)
        _set(self, "operand", operand)


class Binary(Expr):
    """`left op right`, where `op` is the canonical spelling: `+`, `<=`, `and` and so on."""

    __slots__ = __match_args__ = ("op", "left", "right")
    op: str
    left: Expr
    right: Expr

    def __init__(self, op: str, left: Expr, right: Expr, *, span: Span | None = None) -> None:
        _require(op, str, span)
        if op not in OPERATORS:
            raise WhileSyntaxError(f"{op[:40]!r} is not an operator", span)
        left_depth = _depth(left, Expr, span) + (not isinstance(left, Binary))
        depth = max(left_depth, _depth(right, Expr, span) + 1)
        self._fill(span, depth, left.size + right.size + 1)
        _set(self, "op", op)
        _set(self, "left", left)
        _set(self, "right", right)

    def chain(self) -> tuple[Expr, list[Binary]]:
        """`a + b - c` as `a`, and the operations to apply to it in turn: `+ b`, then `- c`."""
        operations = []
        first: Expr = self
        while isinstance(first, Binary):
            operations.append(first)
            first = first.left
        operations.reverse()
        return first, operations


class Skip(Stmt):
    __slots__ = __match_args__ = ()

    def __init__(self, *, span: Span | None = None) -> None:
        self._fill(span, 0, 1)


class Assign(Stmt):
    __slots__ = __match_args__ = ("name", "value")
    name: str
    value: Expr

    def __init__(self, name: str, value: Expr, *, span: Span | None = None) -> None:
        _require_name(name, span)
        _require(value, Expr, span)
        self._fill(span, 0, value.size + 1)
        _set(self, "name", name)
        _set(self, "value", value)


class Seq(Stmt):
    __slots__ = __match_args__ = ("first", "second")
    first: Stmt
    second: Stmt

    def __init__(self, first: Stmt, second: Stmt, *, span: Span | None = None) -> None:
        depth = max(_depth(first, Stmt, span), _depth(second, Stmt, span))
        self._fill(span, depth, first.size + second.size + 1)
        _set(self, "first", first)
        _set(self, "second", second)


class If(Stmt):
    """Without `otherwise`, the else branch is `skip`."""

    __slots__ = __match_args__ = ("test", "then", "otherwise")
    test: Expr
    then: Stmt
    otherwise: Stmt

    def __init__(
        self, test: Expr, then: Stmt, otherwise: Stmt | None = None, *, span: Span | None = None
    ) -> None:
        _require(test, Expr, span)
        otherwise = SKIP if otherwise is None else otherwise
        depth = max(_depth(then, Stmt, span), _depth(otherwise, Stmt, span)) + 1
        self._fill(span, depth, test.size + then.size + otherwise.size + 1)
        _set(self, "test", test)
        _set(self, "then", then)
        _set(self, "otherwise", otherwise)


class While(Stmt):
    __slots__ = __match_args__ = ("test", "body")
    test: Expr
    body: Stmt

    def __init__(self, test: Expr, body: Stmt, *, span: Span | None = None) -> None:
        _require(test, Expr, span)
        self._fill(span, _depth(body, Stmt, span) + 1, test.size + body.size + 1)
        _set(self, "test", test)
        _set(self, "body", body)


class Repeat(Stmt):
    """`repeat body until test`: the body, and then `loop`, which is `while not test do body`."""

    __match_args__ = ("body", "test")
    __slots__ = (*__match_args__, "loop")
    body: Stmt
    test: Expr
    loop: While

    def __init__(self, body: Stmt, test: Expr, *, span: Span | None = None) -> None:
        _require(test, Expr, span)
        _set(self, "loop", While(Not(test, span=test.span), body, span=span))
        self._fill(span, self.loop.depth, body.size + test.size + 1)
        _set(self, "body", body)
        _set(self, "test", test)


class Input(Stmt):
    __slots__ = __match_args__ = ("name",)
    name: str

    def __init__(self, name: str, *, span: Span | None = None) -> None:
        _require_name(name, span)
        self._fill(span, 0, 1)
        _set(self, "name", name)


class Output(Stmt):
    """Outputs the value of an expression, or a string as it is."""

    __slots__ = __match_args__ = ("value",)
    value: Expr | str

    def __init__(self, value: Expr | str, *, span: Span | None = None) -> None:
        if not isinstance(value, str):
            _require(value, Expr, span)
        elif not value.isascii() and any("\ud800" <= char <= "\udfff" for char in value):
            raise WhileSyntaxError("a string cannot hold a lone surrogate", span)
        self._fill(span, 0, 1 if isinstance(value, str) else value.size + 1)
        _set(self, "value", value)


class Choice(Stmt):
    """`left ||| right`: one of the two, as the driver chooses."""

    __slots__ = __match_args__ = ("left", "right")
    left: Stmt
    right: Stmt

    def __init__(self, left: Stmt, right: Stmt, *, span: Span | None = None) -> None:
        depth = max(_depth(left, Stmt, span), _depth(right, Stmt, span)) + 1
        self._fill(span, depth, left.size + right.size + 1)
        _set(self, "left", left)
        _set(self, "right", right)


SKIP = Skip()


def check_size(node: Node) -> None:
    """Refuse a tree that is too large to visit. Only sharing subtrees can make one."""
    if node.size > MAX_NODES:
        raise ProgramTooLarge(f"the program has more than the limit of {MAX_NODES:,} nodes")


def as_program(program: object) -> Stmt:
    """The argument of an engine, checked."""
    if not isinstance(program, Stmt):
        hint = ": parse(text) makes one" if isinstance(program, str | bytes) else ""
        raise WhileSyntaxError(f"expected a program, found {type(program).__name__}{hint}")
    check_size(program)
    return program


def sequence(parts: Iterable[Stmt]) -> Stmt:
    """The statements one after another; `skip` if there are none."""
    *earlier, result = list(parts) or [SKIP]
    for part in reversed(earlier):
        result = Seq(part, result)
    return result


def statements(statement: Stmt) -> Iterator[Stmt]:
    """The parts of a sequence in order, none of them a `Seq`; any other statement alone."""
    pending = [statement]
    while pending:
        part = pending.pop()
        if isinstance(part, Seq):
            pending += (part.second, part.first)
        else:
            yield part


def walk(node: Node) -> Iterator[Node]:
    """Every node of a tree, parents first, in the order of the text."""
    check_size(node)
    pending = [node]
    while pending:
        node = pending.pop()
        yield node
        if node.size > 1:
            for name in reversed(node.__match_args__):
                if isinstance(field := getattr(node, name), Node):
                    pending.append(field)


def variables(node: Node) -> list[str]:
    """The names in a tree, each once, in the order of the text."""
    named = (part.name for part in walk(node) if isinstance(part, (Var, Assign, Input)))
    return list(dict.fromkeys(named))
