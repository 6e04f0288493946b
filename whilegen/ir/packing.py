"""A lowered program as bytes, without its syntax.

Programs that run alike give the same bytes, so the bytes serve as the key to shared machine code,
and to hand a program to the compiler's process. They are never stored.
"""

from __future__ import annotations

import marshal
from collections.abc import Iterator
from itertools import islice
from typing import Any, assert_never, get_args

from .expressions import Binary, Cell, Constant, Expression, Unary, Variable, nodes
from .instructions import Instruction
from .program import Procedure, Program, Slots

_KINDS = {kind.__name__: kind for kind in get_args(Instruction)}
_BLOCKS = {"then", "otherwise", "body", "latch", "left", "right"}
_VERSION = 2  # The last of marshal's formats in which equal values give equal bytes.


def pack(program: Program) -> bytes:
    slots = program.slots
    procedures = [(len(it.locals), len(it.body)) for it in program.procedures]
    sizes = (slots.result, slots.locals.start, slots.locals.stop, len(program.arrays))
    rows = [_row(instruction) for instruction in program.code]
    return marshal.dumps((rows, len(program.main), procedures, sizes), _VERSION)


def unpack(data: bytes) -> Program:
    """Its instructions have no `origin`, and its variables, arrays and procedures no names."""
    listed, main, procedures, (result, first_local, end, arrays) = marshal.loads(data)
    rows = iter(listed)
    return Program(
        _block(rows, main),
        [Procedure("", [""] * locals_, _block(rows, length)) for locals_, length in procedures],
        Slots({}, result, range(first_local, end)),
        [""] * arrays,
    )


def _row(it: Instruction) -> list[Any]:
    """An expression becomes a tuple, and a block its length: its own rows follow."""
    row: list[Any] = [type(it).__name__, it.cost, it.scope]
    for name in it.__match_args__:
        field = getattr(it, name)
        if name in _BLOCKS:
            field = len(field)
        elif name == "arguments":
            field = [tuple(_tokens(argument)) for argument in field]
        elif not isinstance(field, int | str):
            field = tuple(_tokens(field))
        row.append(field)
    return row


def _block(rows: Iterator[list[Any]], length: int) -> list[Instruction]:
    block = []
    for kind, cost, scope, *fields in islice(rows, length):
        for at, (name, field) in enumerate(zip(_KINDS[kind].__match_args__, fields, strict=True)):
            if name in _BLOCKS:
                fields[at] = _block(rows, field)
            elif name == "arguments":
                fields[at] = [_expression(iter(argument)) for argument in field]
            elif type(field) is tuple:
                fields[at] = _expression(iter(field))
        block.append(_KINDS[kind](*fields))
        block[-1].cost, block[-1].scope = cost, scope
    return block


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
