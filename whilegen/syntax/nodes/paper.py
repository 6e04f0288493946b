"""The paper's statements, with those of its two exercises. `Seq` is in base.py."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TypeAlias

from ...errors import WhileSyntaxError
from ..source import Span
from .base import BEYOND_PAPER, Expr, Node, Seq, Stmt, depth_of, require, require_name, set_field
from .expressions import Not


class Skip(Stmt):
    __slots__ = __match_args__ = ()

    def __init__(self, *, span: Span | None = None) -> None:
        self._fill(span, 0, 1)


class Assign(Stmt):
    __slots__ = __match_args__ = ("name", "value")
    name: str
    value: Expr

    def __init__(self, name: str, value: Expr, *, span: Span | None = None) -> None:
        require_name(name, span)
        require(value, Expr, span)
        self._fill(span, 0, value.size + 1, value._traits)
        set_field(self, "name", name)
        set_field(self, "value", value)


class If(Stmt):
    """Without `otherwise`, the else branch is `skip`."""

    __slots__ = __match_args__ = ("test", "then", "otherwise")
    test: Expr
    then: Stmt
    otherwise: Stmt

    def __init__(
        self, test: Expr, then: Stmt, otherwise: Stmt | None = None, *, span: Span | None = None
    ) -> None:
        require(test, Expr, span)
        otherwise = SKIP if otherwise is None else otherwise
        depth = max(depth_of(then, Stmt, span), depth_of(otherwise, Stmt, span)) + 1
        traits = test._traits | then._traits | otherwise._traits
        self._fill(span, depth, test.size + then.size + otherwise.size + 1, traits)
        set_field(self, "test", test)
        set_field(self, "then", then)
        set_field(self, "otherwise", otherwise)


class Loop(Stmt):
    """What the loops share. `invariant` is a hint for the prover, which runs ignore."""

    __slots__ = ("invariant",)
    invariant: Expr | None

    def _set_invariant(self, invariant: Expr | None, span: Span | None) -> None:
        if invariant is not None:
            require(invariant, Expr, span)
            if invariant.has_calls:
                raise WhileSyntaxError(
                    "an invariant cannot call a procedure", invariant.span or span
                )
        set_field(self, "invariant", invariant)

    def _keywords(self) -> dict[str, Node | None]:
        return {"invariant": self.invariant}

    def _children(self) -> list[Node]:
        children = super()._children()
        if self.invariant:
            children.insert(len(children) if isinstance(self, Repeat) else -1, self.invariant)
        return children


class While(Loop):
    __slots__ = __match_args__ = ("test", "body")
    test: Expr
    body: Stmt

    def __init__(
        self, test: Expr, body: Stmt, *, invariant: Expr | None = None, span: Span | None = None
    ) -> None:
        require(test, Expr, span)
        set_field(self, "test", test)
        set_field(self, "body", body)
        self._set_invariant(invariant, span)
        self._fill_from_children(span, depth_of(body, Stmt, span) + 1)


class Repeat(Loop):
    """`repeat body until test`: the body, and then `loop`, which is `while not test do body`."""

    __match_args__ = ("body", "test")
    __slots__ = (*__match_args__, "loop")
    body: Stmt
    test: Expr
    loop: While

    def __init__(
        self, body: Stmt, test: Expr, *, invariant: Expr | None = None, span: Span | None = None
    ) -> None:
        require(test, Expr, span)
        loop = While(Not(test, span=test.span), body, invariant=invariant, span=span)
        set_field(self, "loop", loop)
        set_field(self, "body", body)
        set_field(self, "test", test)
        self._set_invariant(invariant, span)
        self._fill_from_children(span, loop.depth)


class Input(Stmt):
    __slots__ = __match_args__ = ("name",)
    name: str

    def __init__(self, name: str, *, span: Span | None = None) -> None:
        require_name(name, span)
        self._fill(span, 0, 1)
        set_field(self, "name", name)


class Output(Stmt):
    """Outputs the value of an expression, or a string as it is."""

    __slots__ = __match_args__ = ("value",)
    value: Expr | str

    def __init__(self, value: Expr | str, *, span: Span | None = None) -> None:
        if not isinstance(value, str):
            require(value, Expr, span)
            self._fill(span, 0, value.size + 1, value._traits)
        elif not value.isascii() and any("\ud800" <= char <= "\udfff" for char in value):
            raise WhileSyntaxError("a string cannot hold a lone surrogate", span)
        else:
            self._fill(span, 0, 1)
        set_field(self, "value", value)


class Choice(Stmt):
    """`left ||| right`: one of the two, as the driver chooses."""

    __slots__ = __match_args__ = ("left", "right")
    left: Stmt
    right: Stmt

    def __init__(self, left: Stmt, right: Stmt, *, span: Span | None = None) -> None:
        depth = max(depth_of(left, Stmt, span), depth_of(right, Stmt, span)) + 1
        self._fill(span, depth, left.size + right.size + 1, left._traits | right._traits)
        set_field(self, "left", left)
        set_field(self, "right", right)


PaperStmt: TypeAlias = Skip | Assign | Seq | If | While | Repeat | Input | Output | Choice

SKIP = Skip()


def in_the_paper(statement: object) -> bool:
    """Whether this is a tree of the paper's statements alone, with no cell or call in it."""
    return isinstance(statement, Stmt) and not statement._traits & BEYOND_PAPER


def sequence(parts: Iterable[Stmt]) -> Stmt:
    """The statements one after another; `skip` if there are none."""
    *earlier, result = list(parts) or [SKIP]
    for part in reversed(earlier):
        result = Seq(part, result)
    return result
