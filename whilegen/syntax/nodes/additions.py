"""The statements that the paper does not have."""

from __future__ import annotations

from typing import Literal

from ...errors import WhileSyntaxError
from ..source import Span
from .base import BEYOND_PAPER, Expr, Stmt, depth_of, require, require_name, set_field
from .expressions import Binary, Call, Num, Var
from .paper import Assign, Loop


class Store(Stmt):
    """`name[index] := value`."""

    __slots__ = __match_args__ = ("name", "index", "value")
    name: str
    index: Expr
    value: Expr

    def __init__(self, name: str, index: Expr, value: Expr, *, span: Span | None = None) -> None:
        require_name(name, span, "an array")
        require(index, Expr, span)
        require(value, Expr, span)
        self._fill(
            span, 0, index.size + value.size + 1, index._traits | value._traits | BEYOND_PAPER
        )
        set_field(self, "name", name)
        set_field(self, "index", index)
        set_field(self, "value", value)


class InputCell(Stmt):
    """`input name[index]`."""

    __slots__ = __match_args__ = ("name", "index")
    name: str
    index: Expr

    def __init__(self, name: str, index: Expr, *, span: Span | None = None) -> None:
        require_name(name, span, "an array")
        require(index, Expr, span)
        self._fill(span, 0, index.size + 1, index._traits | BEYOND_PAPER)
        set_field(self, "name", name)
        set_field(self, "index", index)


class Invoke(Stmt):
    """A call as a statement: its result is dropped."""

    __slots__ = __match_args__ = ("call",)
    call: Call

    def __init__(self, call: Call, *, span: Span | None = None) -> None:
        require(call, Call, span)
        self._fill(span, 0, call.size + 1, call._traits)
        set_field(self, "call", call)


class For(Loop):
    """`for name := start upto bound by stride do body`, or `downto`. A stride of None is 1.

    It runs as `initial; while test do { body; increment }`.
    """

    __match_args__ = ("name", "start", "direction", "bound", "stride", "body")
    __slots__ = (*__match_args__, "increment", "initial", "test")
    name: str
    start: Expr
    direction: Literal["upto", "downto"]
    bound: Expr
    stride: Expr | None
    body: Stmt
    initial: Assign
    test: Expr
    increment: Assign

    def __init__(
        self,
        name: str,
        start: Expr,
        direction: Literal["upto", "downto"],
        bound: Expr,
        stride: Expr | None,
        body: Stmt,
        *,
        invariant: Expr | None = None,
        span: Span | None = None,
    ) -> None:
        if direction not in ("upto", "downto"):
            raise WhileSyntaxError("a for loop counts 'upto' or 'downto'", span)
        for part in (start, bound) if stride is None else (start, bound, stride):
            require(part, Expr, span)
        for field, value in zip(
            self.__match_args__, (name, start, direction, bound, stride, body), strict=True
        ):
            set_field(self, field, value)
        self._set_invariant(invariant, span)
        self._fill_from_children(span, depth_of(body, Stmt, span) + 1, BEYOND_PAPER)

        heading = _as_far_as(stride or bound, span)
        compare, move = ("<=", "+") if direction == "upto" else (">=", "-")
        counter = Var(name, span=heading)
        moved = Binary(move, counter, stride or Num(1, span=heading), span=heading)
        set_field(self, "initial", Assign(name, start, span=_as_far_as(start, span)))
        set_field(self, "test", Binary(compare, counter, bound, span=heading))
        set_field(self, "increment", Assign(name, moved, span=heading))


def _as_far_as(part: Expr, whole: Span | None) -> Span | None:
    """The beginning of `whole`, to the end of `part` if that lies in it."""
    last = part.span
    if whole and last and last.source is whole.source and whole.start <= last.end <= whole.end:
        return Span(whole.source, whole.start, last.end)
    return whole


class Break(Stmt):
    """Leaves the nearest loop."""

    __slots__ = __match_args__ = ()


class Continue(Stmt):
    """Goes to the nearest loop's test, or in a `for` to its increment."""

    __slots__ = __match_args__ = ()


class Halt(Stmt):
    """Ends the run, from any depth of calls."""

    __slots__ = __match_args__ = ()


class Return(Stmt):
    """Ends a call. Without a value, the call gives 0."""

    __slots__ = __match_args__ = ("value",)
    value: Expr | None

    def __init__(self, value: Expr | None = None, *, span: Span | None = None) -> None:
        if value is not None:
            require(value, Expr, span)
        set_field(self, "value", value)
        self._fill_from_children(span, 0, BEYOND_PAPER)


class _Check(Stmt):
    __slots__ = __match_args__ = ("test",)
    test: Expr

    def __init__(self, test: Expr, *, span: Span | None = None) -> None:
        require(test, Expr, span)
        self._fill(span, 0, test.size + 1, test._traits | BEYOND_PAPER)
        set_field(self, "test", test)


class Assert(_Check):
    """Fails the run, by the program's fault, unless `test` holds."""

    __slots__ = ()


class Assume(_Check):
    """Fails the run, by the fault of what it was given, unless `test` holds."""

    __slots__ = ()
