"""The statements that hold no other statement."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from ....errors import WhileSyntaxError
from ...nodes import (
    BUILTINS,
    Assert,
    Assign,
    Assume,
    Binary,
    Break,
    Call,
    Cell,
    Continue,
    Expr,
    Halt,
    Input,
    InputCell,
    Num,
    Output,
    Return,
    Skip,
    Stmt,
    Store,
    Var,
)
from ...source import Span
from ...text.names import keyword
from ...text.strings import excerpt, unquote
from ...text.vocabulary import (
    ASSIGNMENTS,
    BINARY_OPERATORS,
    CHARACTER,
    END,
    NAME,
    NUMBER,
    STRING,
)
from ..notes import Notes
from .cursor import Cursor
from .definitions import Definitions
from .expressions import Expressions
from .lowering import join, receiving_results

_ONE_WORD = {"skip": Skip, "break": Break, "continue": Continue, "halt": Halt}
_CHECKS = {"assert": Assert, "assume": Assume}
_INCREMENTS = {"++": "+", "--": "-"}
_VALUE_STARTS = frozenset({NAME, NUMBER, CHARACTER, STRING, "true", "false", "(", "-", "not", "or"})

SIMPLE_STARTS = frozenset({NAME, "input", "output", "return", "call", "++", *_ONE_WORD, *_CHECKS})

_Item = TypeVar("_Item")


class SimpleStatements:
    def __init__(
        self, cursor: Cursor, notes: Notes, expressions: Expressions, definitions: Definitions
    ) -> None:
        self._cursor = cursor
        self._notes = notes
        self._expressions = expressions
        self._definitions = definitions

    def statement(self) -> Stmt:
        cursor = self._cursor
        first = cursor.at
        kind = cursor.kinds[first]
        if kind == NAME:
            is_call = cursor.kinds[first + 1] == "(" and cursor.tokens.bracket_after(first)
            return self._call(first) if is_call else self._assignment()
        cursor.at += 1
        if kind == "output":
            return self._output(first)
        if kind == "input":
            return self._input(first)
        if kind == "++":
            return self.stepped(first, "+")
        if kind == "call":
            return self._call(first)
        if kind == "return":
            has_value = cursor.kind in _VALUE_STARTS and not cursor.tokens.starts_line(cursor.at)
            return Return(self._value() if has_value else None, span=cursor.since(first))
        if kind in _CHECKS:
            return _CHECKS[kind](self._expressions.test(), span=cursor.since(first))
        return _ONE_WORD[kind](span=cursor.since(first))

    def target(self) -> str:
        """The name of what is being set or declared."""
        cursor = self._cursor
        name = cursor.name("the name of a variable")
        self._notes.first_set.setdefault(name, cursor.at - 1)
        return name

    def index(self) -> Expr:
        """From the `[` at the cursor."""
        opener = self._cursor.at
        self._cursor.at += 1
        index = self._expressions.expression()
        self._expressions.close_index(opener)
        return index

    def _place(self) -> tuple[str, Expr | None]:
        """A variable, or an array and an index."""
        cursor, name = self._cursor, self.target()
        is_cell = cursor.kinds[cursor.at] == "[" and cursor.tokens.bracket_after(cursor.at - 1)
        return name, self.index() if is_cell else None

    def _value(self) -> Expr:
        first = self._cursor.at
        value = self._expressions.expression()
        self._notes.values[self._cursor.at - 1] = first
        return value

    def _assignment(self) -> Stmt:
        cursor = self._cursor
        first = cursor.at
        name, index = self._place()
        at = cursor.at
        sign = cursor.kinds[at]
        if sign not in ASSIGNMENTS and sign not in _INCREMENTS:
            from ...messages.mistakes import no_assignment

            raise cursor.expected("':='") if index else no_assignment(cursor.tokens, first)
        cursor.at += 1
        op = ASSIGNMENTS.get(sign) or _INCREMENTS.get(sign)
        if not op and self._accept_input():
            return _input_to((name, index), cursor.since(first))
        value = Num(1, span=cursor.since(at)) if sign in _INCREMENTS else self._value()
        if op:
            return self._update(name, index, op, value, cursor.tokens.span(first, at - 1), first)
        span = cursor.since(first)
        return Store(name, index, value, span=span) if index else Assign(name, value, span=span)

    def stepped(self, first: int, op: str) -> Stmt:
        """The rest of `++x` or `--x`."""
        cursor, at = self._cursor, self._cursor.at
        name, index = self._place()
        one = Num(1, span=cursor.tokens.span(first))
        return self._update(name, index, op, one, cursor.since(at), first)

    def _update(
        self, name: str, index: Expr | None, op: str, change: Expr, place: Span, first: int
    ) -> Stmt:
        """`x += e` and its like, where `place` is the span of the `x`."""
        if index and index.has_calls:
            message = "the index would call its procedure twice: to read the cell, and to set it"
            raise WhileSyntaxError(message, place, "put the index in a variable first")
        span = self._cursor.since(first)
        old = Cell(name, index, span=place) if index else Var(name, span=place)
        value = self._expressions.in_dialect(Binary(op, old, change, span=span))
        return Store(name, index, value, span=span) if index else Assign(name, value, span=span)

    def _accept_input(self) -> bool:
        """Read `input`, `read` or `read()`, if that is all of an assignment's right side."""
        cursor = self._cursor
        kinds, at = cursor.kinds, cursor.at
        if kinds[at] != NAME or kinds[at + 1] in BINARY_OPERATORS:
            return False
        if keyword(word := cursor.tokens.names[at]) != "input":
            return False
        bracket = cursor.tokens.bracket_after(at)
        if bracket == "[" or (bracket and word in self._definitions.signatures):
            return False
        called = kinds[at + 1 : at + 3] == ["(", ")"]
        after = at + (3 if called else 1)
        if (word in self._notes.first_set and not called) or kinds[after] in BINARY_OPERATORS:
            return False
        self._notes.input_words.append(at)
        cursor.at = after
        return True

    def _input(self, first: int) -> Stmt:
        cursor = self._cursor
        opener = cursor.at
        return self._each(first, opener if cursor.accept("(") else None, self._place, _input_to)

    def _output(self, first: int) -> Stmt:
        cursor = self._cursor
        opener = cursor.at if self._opens_arguments() else None
        cursor.at += opener is not None
        outputs = self._each(first, opener, self._item, lambda item, span: Output(item, span=span))
        if opener is None:
            self._notes.outputs[cursor.at - 1] = first + 1
        return outputs

    def _opens_arguments(self) -> bool:
        """Tell `print("a", b)` from `print (a + b) * c`, by what the parentheses hold."""
        kinds, depth = self._cursor.kinds, 0
        for index in range(self._cursor.at, len(kinds)):
            kind = kinds[index]
            depth += (kind == "(") - (kind == ")")
            if depth <= 0 or kind in (STRING, END) or (kind == "," and depth == 1):
                break
        return depth > 0

    def _item(self) -> Expr | str:
        cursor = self._cursor
        if cursor.accept(STRING):
            return unquote(cursor.tokens.span(cursor.at - 1))
        return self._expressions.expression()

    def _each(
        self,
        first: int,
        opener: int | None,
        item: Callable[[], _Item],
        make: Callable[[_Item, Span], Stmt],
    ) -> Stmt:
        """A statement for each item of a list. They share the text, from `first` on."""
        cursor = self._cursor
        parts = []
        last = item()
        while cursor.kinds[cursor.at] == ",":
            parts.append(make(last, cursor.since(first)))
            first = cursor.at = cursor.at + 1
            last = item()
        if opener is not None:
            cursor.close(opener, ")")
        statement = make(last, cursor.since(first))
        return join([*parts, statement]) if parts else statement

    def _call(self, first: int) -> Stmt:
        cursor, at = self._cursor, self._cursor.at
        name = cursor.name("the name of a procedure")
        signature = self._definitions.signatures.get(name)
        if not signature and name in BUILTINS:
            message = f"the value of {excerpt(name)} is not used"
            raise cursor.error(at, message, "assign it with ':=', or 'output' it")
        self._expressions.note_call(at)
        modes = [each.is_result for each in signature.parameters] if signature else []
        has_results = any(modes) or bool(signature and signature.all_local)
        arguments, targets = self._arguments(modes, has_results)
        if has_results and len(arguments) + len(targets) != len(modes):
            given = len(arguments) + len(targets)
            message = f"{excerpt(name)} takes {len(modes)} arguments and results, not {given}"
            raise cursor.error(at, message)
        call = Call(name, arguments, span=cursor.since(at))
        carriers = self._definitions.carriers(len(targets))
        return receiving_results(call, targets, carriers, cursor.since(first))

    def _arguments(self, modes: list[bool], has_results: bool) -> tuple[list[Expr], list[str]]:
        """The values, and the variables for the results. `modes` is true for each result."""
        cursor, opener = self._cursor, self._cursor.at
        arguments: list[Expr] = []
        targets: list[str] = []
        if cursor.tokens.bracket_after(opener - 1) != "(":  # As in `call f`.
            return arguments, targets
        cursor.at += 1
        while cursor.kind != ")":
            count = len(arguments) + len(targets)
            is_result = count < len(modes) and modes[count]
            if has_results and not targets and cursor.kind == ";":
                if False in modes[count:]:
                    raise cursor.error(cursor.at, "this ';' comes before all arguments are given")
                cursor.at += 1
                if cursor.kind == ")":
                    break
            elif count and not cursor.accept(","):
                break
            if not is_result:
                arguments.append(self._expressions.expression())
            elif cursor.kind == NAME and cursor.kinds[cursor.at + 1] in (",", ")"):
                targets.append(self.target())
            else:
                raise cursor.error(cursor.at, "the argument for a result must be a variable")
        cursor.close(opener, ")")
        return arguments, targets


def _input_to(place: tuple[str, Expr | None], span: Span) -> Stmt:
    name, index = place
    return InputCell(name, index, span=span) if index else Input(name, span=span)
