"""The statements that hold others, by recursive descent.

A rule that holds statements is a generator: it yields the rule to descend into and is sent its
tree, so the depth of a program never becomes the depth of Python's stack.
"""

from __future__ import annotations

from collections.abc import Generator
from functools import partial
from typing import TypeAlias

from ....errors import ProgramTooLarge
from ...limits import MAX_NESTING
from ...nodes import Assign, Choice, If, Repeat, Skip, Stmt, While
from ...source import Span
from ...text.vocabulary import BRACKETS, CLOSERS, END, LABEL
from ..dialects import Dialect
from ..notes import BareBody, NestedElse, Notes, Scope
from .closers import Closers, is_else_if, opens_sequence
from .cursor import Cursor
from .declarations import Declarations
from .definitions import Definitions
from .expressions import Expressions
from .headings import Headings
from .lowering import binding, counted_loop, join
from .simple import SIMPLE_STARTS, SimpleStatements

Rule: TypeAlias = Generator["Rule", Stmt, Stmt]

# Brackets alone are not nesting. This is only there to bound the parser's memory.
_MAX_OPEN_BLOCKS = 100_000

_NESTED_DEFINITION = "procedures are defined only at the top level"
_SEQUENCE_ENDS = frozenset({"}", ")", "end", "fi", "od", "else", "elif", "until", END})


class Statements:
    def __init__(self, cursor: Cursor, notes: Notes, dialect: Dialect) -> None:
        self._cursor = cursor
        self._notes = notes
        self._closers = Closers(cursor.tokens)
        self._run_on = dialect.run_on and not self._closers.used
        self._definitions = definitions = Definitions(cursor, notes)
        self._expressions = Expressions(cursor, notes, dialect, definitions.signatures)
        self._simple = SimpleStatements(cursor, notes, self._expressions, definitions)
        self._declarations = Declarations(cursor, notes, self._simple, definitions)
        self._headings = Headings(
            cursor, notes, dialect, self._expressions, self._simple, self._declarations
        )
        self._depth = 0  # Bodies being read.
        self._awaited = ""  # The construct whose closer would end the sequence being read.
        self._outer_if: int | None = None  # An `if` that could take the next `else` too.
        self._last_body = (0, 0, 0)  # The last body with no closer: keyword, start and end.
        self._open_blocks = 0
        self._block_end = 0  # The token after the last closer.

    def program(self) -> Stmt:
        cursor = self._cursor
        rules = [self._module() if cursor.kind == "module" else self._sequence(self._notes.top)]
        tree: Stmt | None = None
        while rules:
            try:
                rules.append(next(rules[-1]) if tree is None else rules[-1].send(tree))
                tree = None
            except StopIteration as finished:
                rules.pop()
                tree = finished.value
            if self._depth > MAX_NESTING:
                message = f"statements nest deeper than the limit of {MAX_NESTING}"
                hint = "each 'else if' is a level too; statements in a sequence are not"
                raise ProgramTooLarge(message, cursor.tokens.span(cursor.at), hint)
        if cursor.kind != END:
            from ...messages.mistakes import unopened

            raise unopened(cursor.tokens, cursor.at)
        assert tree is not None
        return self._definitions.program(tree)

    def _module(self) -> Rule:
        cursor = self._cursor
        cursor.at += 1
        cursor.name("the name of a module")
        self._notes.not_variables.add(1)
        self._notes.dropped.append((0, [(1, 1)]))
        inside = yield self._sequence(self._notes.top)
        cursor.close(0, "end")
        cursor.accept(";")
        if cursor.kind != END:
            raise cursor.expected("nothing after the module's 'end'")
        return inside

    def _sequence(self, scope: Scope | None = None, awaited: str = "") -> Rule:
        """Without a `scope`, what is declared here holds to the end of the sequence."""
        cursor, notes = self._cursor, self._notes
        kinds, start = cursor.kinds, cursor.at
        outside = self._awaited, self._outer_if
        self._awaited, self._outer_if = awaited, None
        parts: list[Stmt] = []
        own_scope: Scope | None = None
        leader, last_end = start, -1  # The leader is the first of the statements on a line.
        while True:
            while kinds[cursor.at] == ";":
                cursor.at += 1
            first = cursor.at
            kind = kinds[first]
            if kind in _SEQUENCE_ENDS:
                break
            keyword, body, body_end = self._last_body
            if body_end == last_end:
                notes.bare_bodies.append(BareBody(leader, keyword, body, first))
            if cursor.tokens.starts_line(first):
                leader = first
            if kind == "var" and not self._declarations.at_binding():
                if scope is None:
                    scope = own_scope = Scope(start)
                parts += self._declarations.declaration(scope, in_body=self._depth > 0)
            elif kind in ("proc", "extern"):
                yield self._definition()
            else:
                part = self._simple.statement() if kind in SIMPLE_STARTS else (yield self._other())
                if kinds[cursor.at] == "|||":
                    part = yield self._choice(part, first)
                elif kind == "while" and kinds[cursor.at] not in _SEQUENCE_ENDS:
                    notes.whiles.append((parts, len(parts)))
                elif kind == "{" and kinds[cursor.at] != ";" and isinstance(part, Assign):
                    self._note_block(first, follows=first == last_end)
                parts.append(part)
            last_end = cursor.at
            if kinds[last_end] != ";":
                self._check_parted()
        self._awaited, self._outer_if = outside
        if own_scope:
            own_scope.last = cursor.at
        return join(parts) if parts else self._nothing()

    def _note_block(self, first: int, *, follows: bool) -> None:
        if follows or self._cursor.kind not in _SEQUENCE_ENDS:
            self._notes.unparted_blocks.append((first, self._cursor.at - 1))

    def _nothing(self) -> Skip:
        tokens = self._cursor.tokens
        offset = tokens.starts[self._cursor.at]
        return Skip(span=Span(tokens.source, offset, offset))

    def _check_parted(self) -> None:
        """With no `;`, a statement ends at a closer, at a line break or with a block."""
        cursor, at = self._cursor, self._cursor.at
        is_closed = cursor.kinds[at] in _SEQUENCE_ENDS or at == self._block_end
        if not (is_closed or cursor.tokens.starts_line(at)):
            raise cursor.expected("';' or a line break")

    def _statement(self) -> Rule:
        cursor, first = self._cursor, self._cursor.at
        is_simple = cursor.kinds[first] in SIMPLE_STARTS
        part = self._simple.statement() if is_simple else (yield self._other())
        return (yield self._choice(part, first)) if cursor.kinds[cursor.at] == "|||" else part

    def _choice(self, left: Stmt, first: int) -> Rule:
        cursor = self._cursor
        while cursor.accept("|||"):
            bars = cursor.at - 1
            is_simple = cursor.kind in SIMPLE_STARTS
            right = self._simple.statement() if is_simple else (yield self._other())
            left = Choice(left, right, span=self._with_middle(first, bars))
        return left

    def _with_middle(self, first: int, middle: int) -> Span:
        span = self._cursor.since(first)
        self._notes.middles[span[1:]] = self._cursor.tokens.starts[middle]
        return span

    def _other(self) -> Rule:
        """The rule for a statement that is not simple."""
        cursor = self._cursor
        match cursor.kinds[cursor.at]:
            case "{" | "(" | "begin":
                return self._block()
            case "if":
                return self._if(cursor.at)
            case "while":
                return self._while()
            case "for":
                return self._for()
            case "repeat" if not self._headings.at_counted_repeat():
                return self._repeat()
            case "repeat" | "loop":
                return self._counted()
            case "var" if self._declarations.at_binding():
                return self._binding()
            case "proc" | "extern":
                raise cursor.error(cursor.at, _NESTED_DEFINITION)
            case "[" if cursor.tokens.is_labelled(cursor.at):
                return self._block()
        raise cursor.expected("a statement")

    def _block(self, scope: Scope | None = None) -> Rule:
        """Statements in brackets, or from an `is` or an `in` to its `end`."""
        cursor = self._cursor
        if cursor.kind in ("is", "in") and not opens_sequence(cursor.kinds, cursor.at):
            cursor.at += 1
        opener, kind = cursor.at, cursor.kind
        if self._open_blocks == _MAX_OPEN_BLOCKS:
            message = f"more brackets are open than the limit of {_MAX_OPEN_BLOCKS:,}"
            raise ProgramTooLarge(message, cursor.tokens.span(opener))
        cursor.at += 1
        self._open_blocks += 1
        inside = yield (self._statement() if kind == "[" else self._sequence(scope))
        self._open_blocks -= 1
        cursor.close(opener, "]" if kind == "[" else BRACKETS.get(kind, "end"))
        if kind == "[":
            cursor.expect(LABEL)
        self._block_end = cursor.at
        return inside

    def _definition(self) -> Rule:
        cursor, first = self._cursor, self._cursor.at
        if self._depth or self._definitions.current:
            raise cursor.error(first, _NESTED_DEFINITION)
        if cursor.kind == "extern":
            self._definitions.extern()
            return self._nothing()
        scope = self._definitions.begin_procedure()
        parts: list[Stmt] = []
        while cursor.accept(";") or cursor.kind == "var":
            if cursor.kind == "var":
                parts += self._declarations.declaration(scope, in_body=False)
        if cursor.kind not in ("{", "begin", "is"):
            raise cursor.expected("'{', 'begin' or 'is'")
        parts.append((yield self._block(scope)))
        scope.last = cursor.at - 1
        declarations = (at for at in range(first, cursor.at) if cursor.kinds[at] == "var")
        span = self._with_middle(first, next(declarations, first))
        self._definitions.end_procedure(join(parts), span)
        return self._nothing()

    def _binding(self) -> Rule:
        cursor, first = self._cursor, self._cursor.at
        settings = self._declarations.binding()
        self._depth += len(settings)
        body = yield self._block()
        for at, setting in reversed(settings):
            self._depth -= 1
            self._notes.bindings.append((at, body))
            temporary = partial(self._definitions.temporary, depth=self._depth)
            is_global = not self._definitions.current
            body = binding(setting, body, temporary, cursor.since(first), is_global=is_global)
        return body

    def _if(self, head: int) -> Rule:
        """An `if`, or the rest of one from an `elif` on; `head` is the `if` that began it."""
        cursor, first = self._cursor, self._cursor.at
        cursor.at += 1
        test = self._expressions.test()
        self._headings.open_body("then")
        runs_on = self._runs_on("if")
        outer_if, self._outer_if = self._outer_if, first
        then = yield self._body(first, "if", runs_on)
        self._outer_if = outer_if
        middle = cursor.at
        while cursor.kinds[middle] == ";":
            middle += 1
        if cursor.kinds[middle] not in ("else", "elif"):
            self._close_body(head, "if", runs_on)
            nothing = Skip(span=cursor.since(cursor.at - 1))
            return If(test, then, nothing, span=cursor.since(first))
        cursor.at = middle
        if outer_if is not None and not runs_on:
            self._notes.nested_elses.append(NestedElse(first, outer_if, middle))
        is_else = cursor.accept("else")
        if not is_else or (self._closers.chained and is_else_if(cursor.tokens, middle)):
            self._depth += 1
            otherwise = yield self._if(head)
            self._depth -= 1
        else:
            # After a branch in brackets, one without them still needs the closer.
            runs_on = runs_on or (self._runs_on("if") and cursor.kind != "if")
            otherwise = yield self._body(middle, "if", runs_on)
            self._close_body(head, "if", runs_on)
        return If(test, then, otherwise, span=self._with_middle(first, middle))

    def _while(self) -> Rule:
        cursor, first = self._cursor, self._cursor.at
        cursor.at += 1
        test = self._expressions.test()
        invariant = self._headings.invariant()
        self._headings.open_body("do")
        body = yield from self._loop_body(first)
        return While(test, body, invariant=invariant, span=cursor.since(first))

    def _for(self) -> Rule:
        cursor, first = self._cursor, self._cursor.at
        scope = Scope(first)
        make_loop = self._headings.for_loop(scope)
        body = yield from self._loop_body(first)
        scope.last = cursor.at - 1
        return make_loop(body, cursor.since(first))

    def _counted(self) -> Rule:
        cursor, first = self._cursor, self._cursor.at
        cursor.at += 1
        count = self._expressions.expression()
        self._headings.open_body("do")
        if cursor.kinds[first] == "loop":
            body = yield from self._loop_body(first)
        else:
            body = yield self._body(first, "while", runs_on=False)
        counter = self._definitions.temporary("count", self._depth)
        is_global = not self._definitions.current
        return counted_loop(count, body, counter, cursor.since(first), is_global=is_global)

    def _repeat(self) -> Rule:
        cursor, first = self._cursor, self._cursor.at
        cursor.at += 1
        self._depth += 1
        body = yield self._sequence()
        self._depth -= 1
        cursor.close(first, "until")
        test = self._expressions.test()
        return Repeat(body, test, invariant=self._headings.invariant(), span=cursor.since(first))

    def _loop_body(self, keyword: int) -> Rule:
        runs_on = self._runs_on("while")
        body = yield self._body(keyword, "while", runs_on)
        self._close_body(keyword, "while", runs_on)
        return body

    def _runs_on(self, construct: str) -> bool:
        """Whether the body at the cursor runs to a closer."""
        closers = self._closers
        return closers.used and (construct in closers.complete or self._cursor.kind not in BRACKETS)

    def _body(self, keyword: int, construct: str, runs_on: bool) -> Rule:
        cursor, first = self._cursor, self._cursor.at
        is_link = cursor.kinds[keyword] == "else" and is_else_if(cursor.tokens, keyword)
        self._depth += 1
        if runs_on or (self._run_on and cursor.kind not in BRACKETS and not is_link):
            body = yield self._sequence(awaited=construct)
        else:
            body = yield self._statement()
            if not is_link:
                self._last_body = keyword, first, cursor.at
        self._depth -= 1
        return body

    def _close_body(self, opener: int, construct: str, runs_on: bool) -> None:
        cursor, closer = self._cursor, CLOSERS[construct]
        if runs_on:
            cursor.close(opener, closer, "end")
        elif self._awaited == construct or not cursor.accept(closer):
            return
        kinds, at = cursor.kinds, cursor.at
        self._block_end = at
        if kinds[at - 1] == "end" and kinds[at] == kinds[opener]:
            starts_line = cursor.tokens.starts_line
            is_last = kinds[at + 1] in (";", *_SEQUENCE_ENDS) or starts_line(at + 1)
            if is_last and not starts_line(at):
                raise cursor.error(at, f"'end {kinds[at]}' is not a closer", "write 'end' alone")
