"""A lowered program as bytes, without its syntax.

Programs that run alike give the same bytes, so the bytes serve as the key to shared machine code,
and to hand a program to the compiler's process. They are never stored.
"""

from __future__ import annotations

import marshal
from collections.abc import Iterator
from typing import Any, assert_never, get_args

from .expressions import Binary, Cell, Constant, Expression, Unary, Variable, nodes
from .instructions import Instruction
from .program import Procedure, Program, Slots

_KINDS = {kind.__name__: kind for kind in get_args(Instruction)}
_VERSION = 2  # The last of marshal's formats in which equal values give equal bytes.


def pack(program: Program) -> bytes:
    slots = program.slots
    procedures = [(len(it.locals), _packed(it.body)) for it in program.procedures]
    sizes = (slots.result, slots.locals.start, slots.locals.stop, len(program.arrays))
    return marshal.dumps((_packed(program.main), procedures, sizes), _VERSION)


def unpack(data: bytes) -> Program:
    """Its instructions have no `origin`, and its variables, arrays and procedures no names."""
    main, procedures, (result, first_local, end, arrays) = marshal.loads(data)
    return Program(
        _unpacked(main),
        [Procedure("", [""] * count, _unpacked(body)) for count, body in procedures],
        Slots({}, result, range(first_local, end)),
        [""] * arrays,
    )


def _packed(item: Any) -> Any:
    """An instruction becomes a dictionary, an expression a tuple, and several of either a list."""
    if isinstance(item, list | tuple):
        return [_packed(part) for part in item]
    if isinstance(item, Expression):
        return tuple(_tokens(item))
    if isinstance(item, int | str):
        return item
    fields = [_packed(getattr(item, name)) for name in item.__match_args__]
    return {type(item).__name__: (item.cost, item.scope, fields)}


def _unpacked(item: Any) -> Any:
    if type(item) is list:
        return [_unpacked(part) for part in item]
    if type(item) is tuple:
        return _expression(iter(item))
    if type(item) is not dict:
        return item
    ((kind, (cost, scope, fields)),) = item.items()
    instruction = _KINDS[kind](*_unpacked(fields))
    instruction.cost, instruction.scope = cost, scope
    return instruction


def _tokens(expression: Expression) -> list[int | str]:
    """A kind and a value for each node, operands first."""
    tokens: list[int | str] = []
    for node in nodes(expression):
        match node:
            case Variable():
                tokens += ("v", node.slot)
            case Constant():
                tokens += ("n", node.value)
            case Binary():
                tokens += ("b", node.op)
            case Unary():
                tokens += ("u", node.op)
            case Cell():
                tokens += ("c", node.array)
            case _:
                assert_never(node)
    return tokens


def _expression(tokens: Iterator[Any]) -> Expression:
    built: list[Expression] = []
    for kind, value in zip(tokens, tokens, strict=True):
        if kind == "b":
            right = built.pop()
            built[-1] = Binary(value, built[-1], right)
        elif kind in "uc":
            built[-1] = (Unary if kind == "u" else Cell)(value, built[-1])
        else:
            built.append((Variable if kind == "v" else Constant)(value))
    return built[0]
