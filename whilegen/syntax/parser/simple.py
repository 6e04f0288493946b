"""The statements that hold no other statement: assignment, input, output and declarations."""

from __future__ import annotations

import re
from typing import Literal, TypeVar

from ...errors import WhileSyntaxError
from ..nodes import Assign, Binary, Expr, Input, Output, Seq, Skip, Stmt, Var
from ..source import Span
from ..text.lexer import END, NAME, STRING, Tokens
from ..text.names import keyword
from ..text.strings import excerpt, unquote
from ..text.vocabulary import ASSIGNMENTS, BINARY_OPERATORS
from .expressions import ExpressionParser, after_operand

_Item = TypeVar("_Item")

_LOCAL_BINDING = r"\w+ +\w+ *(:?=[^;/#]*)? in\b"  # As in `var x := 1 in S end`.


class SimpleParser(ExpressionParser):
    def __init__(self, tokens: Tokens) -> None:
        super().__init__(tokens)
        self.declarations: list[tuple[int, list[str]]] = []  # The keyword's token, and names.
        self.uses_colon_equals = ":=" in self.kinds
        self._input_words: set[str] = set()  # Those that have stood for input, as in `x := read`.

    def simple(self) -> Stmt:
        first = self.at
        kind = self.kinds[first]
        if kind == NAME:
            return self._assignment()
        self.at += 1
        if kind == "skip":
            return Skip(span=self.since(first))
        if kind == "input":
            return self._input(first)
        return self._output(first)

    def join(self, parts: list[Stmt]) -> Stmt:
        """Parsed statements, one after another."""
        result = parts.pop()
        assert result.span
        source, _, end = result.span
        for part in reversed(parts):
            assert part.span
            result = Seq(part, result, span=Span(source, part.span.start, end))
        return result

    def _assignment(self) -> Stmt:
        first = self.at
        sign = self.kinds[first + 1]
        if sign not in ASSIGNMENTS:
            from ..messages.mistakes import no_assignment

            raise no_assignment(self.tokens, first)
        name = self._target()
        self.at += 1
        op = ASSIGNMENTS[sign]
        if not op and self._accept_input():
            return Input(name, span=self.since(first))
        value = self.expression()
        span = self.since(first)
        self.check_comment("value")
        if sign == "=" and self.kinds[first + 2 : first + 4] == [NAME, "="]:
            self._warn_of_comparing(first + 3)
        elif not self.uses_colon_equals:
            self._check_run_on(first + 2)
        if op:
            value = Binary(op, Var(name, span=self.tokens.span(first)), value, span=span)
        return Assign(name, value, span=span)

    def _check_run_on(self, first: int) -> None:
        """After an unfinished line, such as `x = 1 +`, the next assignment reads as an operand."""
        kinds = self.kinds
        for index in range(first, self.at - 1):
            if kinds[index + 1] == "=" and kinds[index] == NAME and self.tokens.starts_line(index):
                self._warn_of_comparing(index + 1)

    def _warn_of_comparing(self, sign: int) -> None:
        self.warn(
            self.tokens.span(sign),
            "this '=' compares: it does not assign",
            "write '==' to compare, or a whole statement for each assignment",
        )

    def _target(self) -> str:
        """A variable that is being set or declared."""
        if self.kinds[self.at] != NAME:
            raise self.expected("the name of a variable")
        name = self.tokens.name(self.at)
        if name in self._input_words:
            raise self.error(
                self.at,
                f"{excerpt(name)} is a variable here, but it stood for input earlier",
                "rename the variable",
            )
        self.assigned.add(name)
        self.mentioned.add(name)
        self.at += 1
        return name

    def _accept_input(self) -> bool:
        """Read `input`, `read` or `read()`, if that is all of an assignment's right side."""
        kinds, at = self.kinds, self.at
        if kinds[at] != NAME or keyword(word := self.tokens.name(at)) != "input":
            return False
        called = kinds[at + 1 : at + 3] == ["(", ")"]
        after = at + (3 if called else 1)
        if (word in self.assigned and not called) or kinds[after] in BINARY_OPERATORS:
            return False
        if not called:
            self._input_words.add(word)
        self.at = after
        return True

    def _input(self, first: int) -> Stmt:
        opener = self.at
        bracketed = self.accept("(")
        names = [(first, self._target())]
        while self.accept(","):
            names.append((self.at, self._target()))
        if bracketed:
            self.close(opener, ")")
        return self.join([Input(name, span=span) for name, span in self._spread(names)])

    def _output(self, first: int) -> Stmt:
        opener = self.at
        bracketed = self._opens_arguments() and self.accept("(")
        values = [(first, self._argument())]
        while self.accept(","):
            values.append((self.at, self._argument()))
        if bracketed:
            self.close(opener, ")")
        else:
            self.check_comment("output")
            if not self.uses_colon_equals:
                self._check_run_on(opener)
        return self.join([Output(value, span=span) for value, span in self._spread(values)])

    def _opens_arguments(self) -> bool:
        """Tell `print("a", b)` from `print (a + b) * c`, by what the parentheses hold."""
        kinds, depth = self.kinds, 0
        for index in range(self.at, len(kinds)):
            kind = kinds[index]
            depth += (kind == "(") - (kind == ")")
            if depth <= 0 or kind in (",", STRING, END):
                break
        return depth > 0

    def _argument(self) -> Expr | str:
        if self.accept(STRING):
            return unquote(self.tokens.span(self.at - 1))
        return self.expression()

    def _spread(self, items: list[tuple[int, _Item]]) -> list[tuple[_Item, Span]]:
        """Share a statement's text among its items, each given with its first token."""
        lasts = [first - 2 for first, _ in items[1:]] + [self.at - 1]
        return [
            (item, self.tokens.span(first, last))
            for (first, item), last in zip(items, lasts, strict=True)
        ]

    def declaration(self) -> None:
        first = self.at
        if re.match(_LOCAL_BINDING, self.tokens.ahead(first)):
            raise self.expected("a statement")
        self.at += 1
        names: list[str] = []
        more = self.kinds[self.at] != ";"
        while more:
            name = self.tokens.name(self.at)
            if name in self.mentioned:
                raise self.error(
                    self.at,
                    f"{excerpt(name)} is declared after it has been used",
                    "declare a variable before its first use; to reset it, assign 0",
                )
            names.append(self._target())
            self.mentioned.remove(name)
            more = self.accept(",")
        if self.kinds[self.at] in ASSIGNMENTS:
            raise self.error(
                self.at,
                "a declaration cannot give a variable its value",
                f"leave out {excerpt(self.tokens.text(first))}: variables need no declaration",
            )
        self.declarations.append((first, names))

    def check_comment(self, after: Literal["value", "output", "unfinished test"]) -> None:
        """Object if a comment after the expression just read looks like more of it.

        People note results, as in `y := 3 * 2 // 6` and `output y // 6`, but put no `;` after them.
        """
        tokens, last = self.tokens, self.at - 1
        comment = tokens.trailing_comments.get(last)
        if comment is None or self.kinds[last] == STRING:
            return
        opener = tokens.opener(comment)
        if opener == "--":
            doubtful = self.kinds[last] == NAME and comment.start == tokens.ends[last]
        else:
            following = after_operand(tokens, comment, self.mentioned)
            if following and after == "unfinished test" and opener == "#":
                from ..messages.refusals import COMMENTS

                raise WhileSyntaxError(COMMENTS["#"].message, comment, COMMENTS["#"].hint)
            divides = opener == "//" and after != "output" and self.kinds[last] in (NAME, ")")
            plausible = divides or following == ";" or after == "unfinished test"
            doubtful = plausible and following is not None
        if doubtful:
            self._object_to(comment)

    def check_decrements(self) -> None:
        """C's `--x;` on a line of its own is a comment here."""
        for comment in self.tokens.comments:
            text = comment.text.rstrip()
            if text[:2] == "--" and text[-1] == ";" and text[2:-1] in self.mentioned:
                self._object_to(comment)

    def _object_to(self, comment: Span) -> None:
        from ..messages.refusals import COMMENTS

        self.warn(comment, *COMMENTS[self.tokens.opener(comment)])
