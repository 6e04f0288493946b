"""Questions about a whole tree: which names it uses, and whether it is a program."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from ...errors import WhileSyntaxError
from .additions import Break, Continue, Return
from .base import BEYOND_PAPER, Node, Stmt, check_size, set_field, walk
from .definitions import (
    AnyStmt,
    Extern,
    Procedure,
    Program,
    SetsACell,
    SetsAnInteger,
    definitions_of,
)
from .expressions import BUILTINS, AnyExpr, Builtin, Call, Cell, Var, require_arguments
from .paper import Loop

_NAMES_AN_INTEGER = Var | SetsAnInteger
_NAMES_AN_ARRAY = Cell | SetsACell
_KNOWN = AnyExpr | AnyStmt | Procedure | Extern


def variables(node: Node) -> list[str]:
    """The global integer variables in a tree, each once, in the order of the text."""
    check_size(node)
    names: dict[str, None] = {}
    for scope in node._children() if isinstance(node, Program) else [node]:
        local = set(scope.locals if isinstance(scope, Procedure) else ())
        used = (part.name for part in walk(scope) if isinstance(part, _NAMES_AN_INTEGER))
        names |= dict.fromkeys(name for name in used if name not in local)
    return list(names)


def arrays(node: Node) -> list[str]:
    """The arrays in a tree, each once, in the order of the text."""
    if not node._traits & BEYOND_PAPER:
        return []
    return list(
        dict.fromkeys(part.name for part in walk(node) if isinstance(part, _NAMES_AN_ARRAY))
    )


def as_program(program: object) -> AnyStmt:
    """The argument of an engine, checked: a tree that is not a whole program is refused."""
    if not isinstance(program, AnyStmt):
        hint = ": parse(text) makes one" if isinstance(program, str | bytes) else ""
        raise WhileSyntaxError(f"expected a program, found {type(program).__name__}{hint}")
    check_size(program)
    if program._traits & BEYOND_PAPER and not hasattr(program, "_is_program"):
        _check_places(program)
        _check_names(program)
        set_field(program, "_is_program", True)
    return program


def _check_places(root: Stmt) -> None:
    """Refuse the first node that cannot stand where it does."""
    definitions = definitions_of(root)
    pending: list[tuple[Node, bool, bool]] = [(root, False, False)]
    while pending:
        node, in_loop, in_procedure = pending.pop()
        if not node._traits & BEYOND_PAPER:
            continue
        if isinstance(node, Call):
            _check_call(node, definitions)
        elif isinstance(node, Break | Continue) and not in_loop:
            word = "break" if isinstance(node, Break) else "continue"
            raise WhileSyntaxError(f"'{word}' is outside a loop", node.span)
        elif isinstance(node, Return) and not in_procedure:
            raise WhileSyntaxError(
                "'return' is outside a procedure", node.span, "'halt' ends the run"
            )
        elif isinstance(node, Program):
            if node is not root:
                raise WhileSyntaxError("procedures are defined only at the top level", node.span)
            _check_definitions(node)
        elif not isinstance(node, _KNOWN):
            raise WhileSyntaxError(f"{type(node).__name__} is not a node of While", node.span)
        in_loop |= isinstance(node, Loop)
        in_procedure |= isinstance(node, Procedure)
        pending += ((child, in_loop, in_procedure) for child in reversed(node._children()))


def _check_definitions(program: Program) -> None:
    seen = set()
    for definition in program.definitions:
        if definition.name in seen:
            raise WhileSyntaxError(f"'{definition.name}' is defined twice", definition.span)
        seen.add(definition.name)
    if hidden := seen.intersection(BUILTINS):  # No text could spell a use of both.
        for node in walk(program):
            if isinstance(node, Builtin) and node.name in hidden:
                message = f"the built-in '{node.name}' is hidden by a procedure of that name"
                raise WhileSyntaxError(message, node.span)


def _check_call(call: Call, definitions: Mapping[str, Procedure | Extern]) -> None:
    if call.name not in definitions:
        from difflib import get_close_matches

        close = get_close_matches(call.name[:100], definitions, 1)
        hint = (
            f"did you mean '{close[0]}'?"
            if close
            else "define it with 'proc', or with 'extern' if the host provides it"
        )
        raise WhileSyntaxError(f"there is no procedure '{call.name}'", call.span, hint)
    require_arguments(call, len(definitions[call.name].parameters), call.span)


def _check_names(root: Stmt) -> None:
    """Refuse the first use of a name that disagrees with an earlier one."""
    is_array: dict[str, bool] = {}
    for name, as_array, node in _uses(root):
        if is_array.setdefault(name, as_array) != as_array:
            message = f"'{name}' is used both as an array and as an integer"
            hint = "arrays are global, and are used only a cell at a time, as in a[i]"
            raise WhileSyntaxError(message, node.span, hint)


def _uses(root: Stmt) -> Iterator[tuple[str, bool, Node]]:
    """Each use of a name, whether it is as an array, and its node."""
    for node in walk(root):
        if isinstance(node, _NAMES_AN_INTEGER):
            yield node.name, False, node
        elif isinstance(node, _NAMES_AN_ARRAY):
            yield node.name, True, node
        elif isinstance(node, Procedure):
            yield from ((name, False, node) for name in node.locals)
