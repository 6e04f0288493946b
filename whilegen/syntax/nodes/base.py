"""What all nodes share: spans, limits, equality, and the checks that constructors make.

`Seq` is here since equality must know it: all bracketings of a sequence are equal.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, ClassVar, NoReturn, TypeVar

from ...errors import ProgramTooLarge, WhileSyntaxError
from ..integers import show
from ..limits import MAX_NESTING, MAX_NODES
from ..source import Source, Span
from ..text.names import is_name

# A node's traits: bits that say what its tree holds, so that nobody need walk it to find out.
HAS_CALLS = 1
BEYOND_PAPER = 2  # A cell, a call, or a statement that the paper does not have.

set_field = object.__setattr__

_Item = TypeVar("_Item")


class Node:
    """What expressions and statements share. `span` is None in a tree built without text."""

    # The span is kept in parts: an object less for each node halves the garbage collector's work.
    __slots__ = ("__weakref__", "_end", "_hash", "_source", "_start", "_traits", "depth", "size")
    __match_args__: ClassVar[tuple[str, ...]] = ()

    depth: int  # Levels of nesting below, among nodes of the same sort.
    size: int  # Nodes in the tree.
    _hash: int
    _source: Source | None
    _start: int
    _end: int
    _traits: int

    def __init__(self, *, span: Span | None = None) -> None:
        self._fill(span, 0, 1, BEYOND_PAPER)

    def _fill(self, span: Span | None, depth: int, size: int, traits: int = 0) -> None:
        if depth > MAX_NESTING:
            sort = "statements" if isinstance(self, Stmt) else "expressions"
            raise ProgramTooLarge(f"{sort} nest deeper than the limit of {MAX_NESTING}", span)
        source, start, end = span or (None, 0, 0)
        _set_source(self, source)
        _set_start(self, start)
        _set_end(self, end)
        _set_depth(self, depth)
        _set_size(self, size)
        _set_traits(self, traits)

    def _fill_from_children(self, span: Span | None, depth: int, traits: int = 0) -> None:
        """`_fill`, for a node whose fields are already set."""
        size = 1
        for child in self._children():
            size += child.size
            traits |= child._traits
        self._fill(span, depth, size, traits)

    @property
    def span(self) -> Span | None:
        place = self._source, self._start, self._end
        return (
            None if place[0] is None else tuple.__new__(Span, place)
        )  # `Span(*place)`, but faster.

    def fields(self) -> list[Any]:
        """The constructor's positional arguments."""
        return [getattr(self, name) for name in self.__match_args__]

    def _keywords(self) -> dict[str, Node | None]:
        """The constructor's keyword arguments, but for `span`."""
        return {}

    def _children(self) -> list[Node]:
        """The nodes just below, in the order of the text."""
        children: list[Node] = []
        for name in self.__match_args__:
            if isinstance(field := getattr(self, name), Node):
                children.append(field)
            elif isinstance(field, tuple):
                children += (item for item in field if isinstance(item, Node))
        return children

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
                pending += item._keywords().values()
            elif isinstance(item, tuple):
                shape.append(len(item))
                pending += item
            else:
                shape.append(item)
        return shape

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Node):
            return NotImplemented
        return self is other or (self.size == other.size and self._shape() == other._shape())

    def __hash__(self) -> int:
        if not hasattr(self, "_hash"):
            set_field(self, "_hash", hash(tuple(self._shape())))
        return self._hash

    def __repr__(self) -> str:
        check_size(self)
        pieces: list[str] = []
        pending: list[object] = [self]  # A string here is text that is ready.
        while pending:
            item = pending.pop()
            if isinstance(item, str):
                pieces.append(item)
            else:
                pending += reversed(_repr_parts(item))
        return "".join(pieces)

    def __str__(self) -> str:
        from ..printing.printer import unparse

        return unparse(self)

    def __reduce__(self) -> tuple[Any, ...]:
        from ..flat import flatten, unflatten  # Pickle would recurse along the tree.

        return unflatten, flatten(self)

    def _repr_html_(self) -> str:
        from ..highlight import to_html

        return to_html(str(self))


# Every node sets these, and a slot's own setter is much faster than `set_field`.
_set_source, _set_start, _set_end, _set_depth, _set_size, _set_traits = (
    vars(Node)[slot].__set__ for slot in ("_source", "_start", "_end", "depth", "size", "_traits")
)


class Expr(Node):
    """An expression. Tests and numbers are one sort: a test is 0 or 1, and 0 is false."""

    __slots__ = ("_meaning",)  # Where `evaluate` keeps what it has made of the node.

    @property
    def has_calls(self) -> bool:
        """Whether a `Call` is inside, so that finding the value may take steps."""
        return self._traits & HAS_CALLS != 0


class Stmt(Node):
    """A statement. A program is a statement."""

    __slots__ = ("_is_program",)  # Set once `as_program` has passed it.


class Seq(Stmt):
    __match_args__ = ("first", "second")
    __slots__ = (*__match_args__, "_parts")
    first: Stmt
    second: Stmt
    _parts: tuple[Stmt, ...]

    def __init__(self, first: Stmt, second: Stmt, *, span: Span | None = None) -> None:
        depth = max(depth_of(first, Stmt, span), depth_of(second, Stmt, span))
        self._fill(span, depth, first.size + second.size + 1, first._traits | second._traits)
        set_field(self, "first", first)
        set_field(self, "second", second)

    def parts(self) -> tuple[Stmt, ...]:
        """`statements(self)`, kept for the next time."""
        if not hasattr(self, "_parts"):
            set_field(self, "_parts", tuple(statements(self)))
        return self._parts


class _UnfinishedSeq(Seq):
    __slots__ = ()
    __setattr__, __delattr__ = object.__setattr__, object.__delattr__  # type: ignore[assignment]


def join(first: Stmt, second: Stmt) -> Seq:
    """`Seq(first, second)` for `red`, which makes one at nearly every step.

    Plain assignments are several times as fast as `set_field`, so the node turns immutable last.
    """
    node: Any = object.__new__(_UnfinishedSeq)
    node.first, node.second, node._source = first, second, None
    node.depth = first.depth if first.depth > second.depth else second.depth
    node.size = first.size + second.size + 1
    node._traits = first._traits | second._traits
    node.__class__ = Seq
    return node  # type: ignore[no-any-return]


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
            pending += reversed(node._children())


def check_size(node: Node) -> None:
    """Refuse a tree that is too large to visit. Only sharing subtrees can make one."""
    if node.size > MAX_NODES:
        raise ProgramTooLarge(f"the program has more than the limit of {MAX_NODES:,} nodes")


def _repr_parts(item: object) -> list[object]:
    """The `repr` of a node or a tuple, as pieces of text and the nodes and tuples between them."""
    labelled: list[tuple[str, object]]
    if isinstance(item, Node):
        opening, closing = f"{type(item).__name__}(", ")"
        labelled = [("", field) for field in item.fields()]
        labelled += ((f"{name}=", node) for name, node in item._keywords().items() if node)
    else:
        assert isinstance(item, tuple)
        opening, closing = "(", ",)" if len(item) == 1 else ")"
        labelled = [("", field) for field in item]
    parts: list[object] = [opening]
    for position, (label, field) in enumerate(labelled):
        parts.append(f", {label}" if position else label)
        parts.append(field if isinstance(field, Node | tuple) else show(field))
    return [*parts, closing]


def require(value: object, kind: type, span: Span | None) -> None:
    if not isinstance(value, kind) or (kind is int and isinstance(value, bool)):
        raise WhileSyntaxError(f"expected {kind.__name__}, found {type(value).__name__}", span)


def require_name(name: str, span: Span | None, of: str = "a variable") -> None:
    if not (isinstance(name, str) and is_name(name)):
        require(name, str, span)
        raise WhileSyntaxError(f"{name[:40]!r} cannot be the name of {of}", span)


def depth_of(child: Node, kind: type[Node], span: Span | None) -> int:
    if not isinstance(child, kind):
        require(child, kind, span)
    return child.depth


def tuple_of(items: Sequence[_Item], span: Span | None) -> tuple[_Item, ...]:
    if not isinstance(items, tuple | list):
        raise WhileSyntaxError(f"expected a tuple, found {type(items).__name__}", span)
    return tuple(items)
