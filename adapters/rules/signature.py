"""A rule's inputs and outputs: checked against its program, and then against each call."""

from __future__ import annotations

import reprlib
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from difflib import get_close_matches
from numbers import Number
from typing import Any, NamedTuple

from whilegen import InputError, ProtocolError
from whilegen.syntax import (
    Assign,
    Cell,
    Choice,
    For,
    Input,
    InputCell,
    Node,
    Output,
    Procedure,
    Program,
    Stmt,
    Store,
    Var,
    arrays,
    variables,
    walk,
)

from ..driving import as_integer


class Signature(NamedTuple):
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    arrays: frozenset[str]  # Those of the inputs and outputs that are arrays.

    def checked(self, values: Mapping[str, object]) -> dict[str, Any]:
        """The values of a call as integers. The machine checks the cells of an array."""
        for name in values:
            if name not in self.inputs:
                raise InputError(f"the rule has no input {name!r}{_near(name, self.inputs)}")
        if missing := [name for name in self.inputs if name not in values]:
            raise InputError(f"the rule needs a value for {', '.join(map(repr, missing))}")
        return {
            name: value if name in self.arrays else whole(value, f"the input {name!r}")
            for name, value in values.items()
        }


def signature(program: Stmt, inputs: Iterable[str], outputs: Iterable[str]) -> Signature:
    """Raises InputError wherever a misspelt name would otherwise be read as 0."""
    inputs, outputs = _names("inputs", inputs), _names("outputs", outputs)
    _refuse_events(program)
    known = variables(program) + arrays(program)
    for kind, names in ("input", inputs), ("output", outputs):
        for name in names:
            if name not in known:
                raise InputError(f"the {kind} {name!r} is not in the program{_near(name, known)}")
    uses = list(_global_uses(program))
    settled = {*inputs, *(use.name for use in uses if not isinstance(use, Var | Cell))}
    for use in uses:
        if use.name not in settled:
            problem = f"'{use.name}' is never set, and is not an input"
            raise InputError(problem + _near(use.name, settled), use.span)
    return Signature(inputs, outputs, frozenset(arrays(program)).intersection(inputs + outputs))


def whole(value: Any, place: str) -> int:
    """Also of 3.0, which is what pandas makes of an integer beside a float."""
    if (integer := as_integer(value)) is not None:
        return integer
    if isinstance(value, Number) or getattr(value, "dtype", None) == "bool":
        number: Any = value
        with suppress(ArithmeticError, TypeError, ValueError):
            if int(number) == number:
                return int(number)
    text = str(value) if isinstance(value, Number) else reprlib.repr(value)
    is_missing = text.lower() in ("none", "nan", "<na>", "nat")
    raise InputError(f"{place} is missing" if is_missing else f"{place} is {text}, not an integer")


def _names(argument: str, given: Iterable[str]) -> tuple[str, ...]:
    names = tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else None
    if names is None or not all(isinstance(name, str) for name in names):
        raise ProtocolError(f"{argument} must be a list of names")
    if len(set(names)) < len(names):
        raise ProtocolError(f"{argument} has a name twice")
    return names


def _near(name: str, known: Collection[str]) -> str:
    return "".join(f": did you mean {it!r}?" for it in get_close_matches(name, sorted(known), 1))


def _refuse_events(program: Stmt) -> None:
    for node in walk(program):
        if isinstance(node, Input | InputCell | Output):
            hint = "use the variables that are its inputs and outputs"
            raise InputError("a rule cannot use 'input' or 'output'", node.span, hint)
        if isinstance(node, Choice):
            raise InputError("a rule cannot use '|||'", node.span)


def _global_uses(program: Stmt) -> Iterator[Var | Cell | Assign | Store | For]:
    scopes: list[Node] = (
        [*program.definitions, program.main] if isinstance(program, Program) else [program]
    )
    for scope in scopes:
        local = set(scope.locals if isinstance(scope, Procedure) else ())
        for node in walk(scope):
            if isinstance(node, Var | Cell | Assign | Store | For) and node.name not in local:
                yield node
