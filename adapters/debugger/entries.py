"""What is typed at the REPL: statements, definitions, or an expression whose value is wanted.

The parser must know the headings of the procedures that a text calls. So those of earlier entries
are put before the text, on its first line, and taken out of the messages again.
"""

from __future__ import annotations

import re
import sys
import warnings
from typing import TypeVar

from whilegen import WhileError, WhileSyntaxError, parse
from whilegen.syntax import (
    Extern,
    Invoke,
    Procedure,
    Program,
    Return,
    Source,
    Span,
    Stmt,
    parse_expression,
    walk,
)

from .expressions import definitions_in, output_of, with_definitions

_NAME = "<repl>"
_END_OF_HEADINGS = "/* earlier entries */ "
_DEFINED = re.compile(r"\b(?:proc|procedure|fun|function|extern)\s+([\w']+)", re.IGNORECASE)
_WITH_RESULTS = re.compile(r"\([^()]*(;|\bres\s+\w)[^()]*\)", re.IGNORECASE)

_Error = TypeVar("_Error", bound=WhileError)


class Entries:
    """Keeps the `definitions` of the entries so far. A later one replaces an earlier."""

    def __init__(self, dialect: str = "") -> None:
        self.definitions: dict[str, Procedure | Extern] = {}
        self._dialect = dialect

    def program(self, text: str) -> Stmt:
        """The program that an entry stands for. Its definitions are kept."""
        entry = self._parse(text)
        own = (it for it in definitions_in(entry).values() if not _is_heading(it))
        self.definitions |= {it.name: it for it in own}
        main = entry.main if isinstance(entry, Program) else entry
        if isinstance(main, Invoke) and _gives_a_value(self.definitions[main.call.name]):
            main = output_of(main.call, self.definitions)
        return with_definitions(main, self.definitions)

    def _parse(self, text: str) -> Stmt:
        """An expression is output. If the text is neither, the error is that which read more."""
        try:
            return parse(self._preamble(text) + text, _NAME, dialect=self._dialect)
        except WhileSyntaxError as error:
            as_statement = as_typed(error)
        try:
            return output_of(parse_expression(text, _NAME, dialect=self._dialect), self.definitions)
        except WhileSyntaxError as as_expression:
            if as_statement.hint and _offset(as_statement) == len(text) - len(text.lstrip()):
                raise as_statement from None  # Its first word is refused by name, as `try` is.
            raise max(as_statement, as_expression, key=_offset) from None

    def headings(self) -> list[str]:
        return [_heading(it) for it in self.definitions.values()]

    def _preamble(self, text: str) -> str:
        called = set(re.findall(r"[\w']+", text)).difference(_DEFINED.findall(text))
        headings = [_stand_in(it) for name, it in self.definitions.items() if name in called]
        return "".join(headings) + _END_OF_HEADINGS * bool(headings)

    def is_entry(self, text: str) -> bool:
        return self._mistake(text) is None

    def is_unfinished(self, text: str) -> bool:
        """Whether more lines could mend the text. They may define what it calls."""
        while error := self._mistake(text):
            if not (error.span and error.message.startswith("there is no procedure")):
                offset = _offset(error)
                return offset >= len(text) or text.startswith(("/*", "(*", "{-"), offset)
            declaration = f"extern {error.span.text}(); "
            if declaration in text:
                break
            text = declaration + text
        return False

    def takes_else(self, text: str) -> bool:
        return self.is_entry(text) and self.is_entry(text + "\nelse skip")

    def _mistake(self, text: str) -> WhileSyntaxError | None:
        try:
            with warnings.catch_warnings(action="ignore"):
                self._parse(text)
        except WhileSyntaxError as error:
            return error
        return None


def as_typed(error: _Error) -> _Error:
    """The error, pointing into the text as it was typed."""
    if (span := error.span) and (skipped := _length_of_headings(span.source)):
        source = Source(_NAME, span.source.text[skipped:])
        error.span = Span(source, max(0, span.start - skipped), max(0, span.end - skipped))
    return error


def _length_of_headings(source: Source) -> int:
    before, end, _ = source.text.partition(_END_OF_HEADINGS)
    return len(before + end) if end and source.name == _NAME else 0


def _is_heading(definition: Procedure | Extern) -> bool:
    span = definition.span
    return span is not None and span.start < _length_of_headings(span.source)


def _result_parameters(definition: Procedure | Extern) -> str | None:
    """Its parameters as they were written, if some are results. The tree does not tell."""
    text = definition.span.text if definition.span else ""
    found = _WITH_RESULTS.match(text, text.find("("))
    is_heading = found and len(text[: found.start()].split()) == 2
    return " ".join(found[0].split()) if found and is_heading else None


def _heading(definition: Procedure | Extern) -> str:
    parameters = _result_parameters(definition) or f"({', '.join(definition.parameters)})"
    return f"{'extern' if isinstance(definition, Extern) else 'proc'} {definition.name}{parameters}"


def _stand_in(definition: Procedure | Extern) -> str:
    """The parser calls a `main` if there is no statement, so that one comes with a `skip`."""
    if _result_parameters(definition):
        return f"{_heading(definition)} {{ skip }}; "
    return f"extern {_heading(definition).partition(' ')[2]}; " + "skip; " * (
        definition.name == "main"
    )


def _gives_a_value(definition: Procedure | Extern) -> bool:
    returns = (it for it in walk(definition) if isinstance(it, Return))
    return isinstance(definition, Extern) or any(it.value for it in returns)


def _offset(error: WhileSyntaxError) -> int:
    """How far the text was read. The error of a bracket that stays open points back at it."""
    if error.message.endswith("found the end of the program"):
        return sys.maxsize
    return error.span.start if error.span else 0
