"""What stands between the keyword of an `if` or a loop, and its body."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

from ...nodes import Binary, Bool, Expr, For, Stmt
from ...source import Span
from ...text.vocabulary import EXPRESSION_PARTS, NAME
from ..dialects import Dialect
from ..notes import Notes, Scope
from .cursor import Cursor
from .declarations import Declarations
from .expressions import Expressions
from .lowering import join, one_less, span_of, stepping_loop
from .simple import SIMPLE_STARTS, SimpleStatements

# Makes a loop, given its body and the span of the whole.
LoopMaker: TypeAlias = Callable[[Stmt, Span], Stmt]


class Headings:
    def __init__(
        self,
        cursor: Cursor,
        notes: Notes,
        dialect: Dialect,
        expressions: Expressions,
        simple: SimpleStatements,
        declarations: Declarations,
    ) -> None:
        self._cursor = cursor
        self._notes = notes
        self._dialect = dialect
        self._expressions = expressions
        self._simple = simple
        self._declarations = declarations

    def open_body(self, word: str) -> None:
        """Read `then` or `do`, which may be left out after `)` and before `{`."""
        cursor = self._cursor
        kind, before = cursor.kinds[cursor.at], cursor.kinds[cursor.at - 1]
        if kind == word:
            cursor.at += 1
        elif kind != "{" and (before != ")" or kind in ("then", "do")):
            raise cursor.expected(f"'{word}'")

    def invariant(self) -> Expr | None:
        """Several hints are one, joined by `and`."""
        cursor = self._cursor
        whole: Expr | None = None
        while cursor.accept("invariant"):
            part = self._expressions.test()
            if whole:
                span = span_of(part)._replace(start=span_of(whole).start)
                part = Binary("and", whole, part, span=span)
            whole = part
        return whole

    def at_counted_repeat(self) -> bool:
        """Tell `repeat (e) { S }` from a `repeat ... until` that starts with two blocks."""
        kinds, first = self._cursor.kinds, self._cursor.at + 1
        at = first
        while kinds[at] in EXPRESSION_PARTS and kinds[at] != "=":
            at += 1
        has_operand = not {"(", ")"}.issuperset(kinds[first:at])
        is_call = kinds[first] == NAME and kinds[first + 1] == "("
        is_closed = kinds[first:at].count("(") == kinds[first:at].count(")")
        return kinds[at] == "{" and has_operand and is_closed and not is_call

    def for_loop(self, scope: Scope) -> LoopMaker:
        """Read all from the `for` to its body. `scope` is that of a counter declared there."""
        cursor = self._cursor
        first = cursor.at
        cursor.at += 1
        if cursor.accept("("):
            return self._three_clauses(scope, ";", ",")
        if self._at_range():
            return self._range()
        if cursor.kinds[cursor.at + 1] == "in":
            raise cursor.refuse("for in", first)
        return self._three_clauses(scope, ",", ";")

    def _at_range(self) -> bool:
        """Whether this is `for i := a upto b` and not `for i := a, c, S`."""
        kinds, at, depth = self._cursor.kinds, self._cursor.at + 2, 0
        if kinds[at - 1] not in (":=", "="):
            return kinds[at - 1] == "from"
        while kinds[at] in EXPRESSION_PARTS and (depth or kinds[at] != ","):
            depth += (kinds[at] == "(") - (kinds[at] == ")")
            at += 1
        return kinds[at] not in (",", ";")

    def _range(self) -> LoopMaker:
        cursor, notes, expression = self._cursor, self._notes, self._expressions.expression
        name = self._simple.target()
        says_from = cursor.kind == "from"
        cursor.at += 1
        start = expression()
        stride = expression() if cursor.accept("by") else None
        word, word_at = cursor.kind, cursor.at
        if word not in ("upto", "downto", "to"):
            raise cursor.expected("'upto' or 'downto'")
        cursor.at += 1
        bound = expression()
        if word == "to" and self._dialect.exclusive:
            bound = one_less(bound)
        elif word == "to":
            notes.inclusive_tos.append(word_at)
        if stride is None and cursor.accept("by"):
            stride = expression()
        hint = self.invariant()
        self.open_body("do")

        def make(body: Stmt, span: Span) -> Stmt:
            if word == "downto":
                loop = For(name, start, "downto", bound, stride, body, invariant=hint, span=span)
            else:
                loop = For(name, start, "upto", bound, stride, body, invariant=hint, span=span)
            if says_from:
                notes.from_loops.append(loop)
            return loop

        return make

    def _three_clauses(self, scope: Scope, between: str, within: str) -> LoopMaker:
        """`S; c; S)` or `S, c, S`. The other of `;` and `,` parts the statements of a clause."""
        cursor, opener = self._cursor, self._cursor.at - 1
        if cursor.kind == "var" and between == ";":
            setup = self._declarations.declaration(scope, in_body=True)
        else:
            setup = self._clause(within)
        cursor.expect(between)
        is_empty = cursor.kind == between
        test = (
            Bool(True, span=cursor.since(cursor.at - 1)) if is_empty else self._expressions.test()
        )
        cursor.expect(between)
        step = self._clause(within)
        if between == ";":
            cursor.close(opener, ")")
        hint = self.invariant()
        self.open_body("do")
        return lambda body, span: join([*setup, stepping_loop(test, step, body, hint, span)])

    def _clause(self, separator: str) -> list[Stmt]:
        cursor = self._cursor
        parts: list[Stmt] = []
        while True:
            first = cursor.at
            if cursor.kinds[first : first + 2] == ["-", "-"] and cursor.tokens.touches(first):
                cursor.at += 2  # Elsewhere `--x` may be a comment.
                parts.append(self._simple.stepped(first, "-"))
            elif cursor.kind in SIMPLE_STARTS and cursor.kind not in ("break", "continue"):
                parts.append(self._simple.statement())
            else:
                break
            if not cursor.accept(separator):
                break
        return parts
