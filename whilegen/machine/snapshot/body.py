"""A snapshot's body: a line for the program and one for the run. Version 2 has more after them."""

from __future__ import annotations

import json
from typing import Any, NamedTuple

from ...errors import InputError, ProgramTooLarge, SnapshotError, WhileSyntaxError, stack_guard
from ...semantics.state import State
from ...syntax.flat import flatten, unflatten
from ...syntax.nodes import as_program
from ..programs import Prepared, prepare
from ..runtime.cache import Cache
from ..runtime.memory import MAX_MEMORY, Memory
from ..runtime.registers import NEVER, POSITION, STEPS
from ..runtime.starting import fill
from .header import framed, unframed
from .storage import count, read_storage, to_hex, write_storage

_FIRST_KINDS = {"num", "bool", "var", "neg", "not", "binary", "skip", "assign", "seq", "if"}
_FIRST_KINDS |= {"while", "repeat", "input", "output", "text", "choice"}
_MAX_BRACKETS = 8  # How deep the JSON of a sound snapshot nests, and more.


class Saved(NamedTuple):
    prepared: Prepared
    memory: Memory
    max_int_bits: int | None


def dump(saved: Saved) -> bytes:
    """In version 1 where that can hold the run, so that an earlier release can restore it too."""
    prepared, memory, max_int_bits = saved
    version, program = prepared.serialized or _serialize(prepared)
    values = memory.variables()
    if memory.has_unnamed:
        values |= memory.unnamed
    run = {
        "position": memory.registers[POSITION],
        "steps": memory.registers[STEPS],
        "max_int_bits": max_int_bits,
        "state": {name: to_hex(value) for name, value in values.items() if value},
    }
    if version == 1 and memory.limit == MAX_MEMORY:
        return framed(1, program + _line(run))
    run["max_memory"] = None if memory.limit == NEVER else memory.limit
    fields, rest = write_storage(memory)
    return framed(2, b"".join([program, _line(run | fields), *rest]))


def _serialize(prepared: Prepared) -> tuple[int, bytes]:
    sources, rows = flatten(prepared.tree)
    nodes = [(row[0], to_hex(row[1]), *row[2:]) if row[0] == "num" else row for row in rows]
    return _remember(prepared, _line({"sources": sources, "nodes": nodes}), nodes)


def _remember(prepared: Prepared, line: bytes, rows: list[Any]) -> tuple[int, bytes]:
    prepared.serialized = (1 if _FIRST_KINDS.issuperset(row[0] for row in rows) else 2, line)
    _programs.add(line, prepared, prepared.weight + len(line) // 100)
    return prepared.serialized


def load(data: bytes, max_bytes: int | None, max_memory: int) -> Saved:
    """Raises OutOfMemory before it builds cells or frames that are past the limit."""
    version, body = unframed(data, max_bytes)
    try:
        first = body.index(b"\n") + 1
        second = len(body) if version == 1 else body.index(b"\n", first) + 1
        prepared, run = _prepared(body[:first]), _parse(body[first:second])
        bits, limit = run["max_int_bits"], MAX_MEMORY if version == 1 else run["max_memory"]
        memory = Memory(prepared.program, min(max_memory, NEVER if limit is None else count(limit)))
        memory.registers[POSITION] = count(run["position"], most=len(prepared.program.code))
        memory.registers[STEPS] = count(run["steps"])
        fill(memory, State({name: int(value, 16) for name, value in run["state"].items()}))
        if version > 1:
            read_storage(memory, run, body, second)
        elif prepared.serialized and prepared.serialized[0] > version:
            raise ValueError
        if version == 1 and (used := memory.measure()) > MAX_MEMORY:
            memory.limit = min(max_memory, 2 * used)  # It was saved when there was no limit.
        return Saved(prepared, memory, None if bits is None else count(bits, least=1))
    except WhileSyntaxError as error:
        if isinstance(error, ProgramTooLarge) and isinstance(error.__context__, RecursionError):
            raise  # The host's stack is too deep, which says nothing of the snapshot.
        raise SnapshotError(f"the snapshot's program is not valid: {error.message}") from None
    except (AttributeError, InputError, LookupError, TypeError, ValueError):
        raise SnapshotError("the snapshot is damaged: its contents do not make a run") from None


# Restoring a program seen before skips rebuilding it.
_programs: Cache[bytes, Prepared] = Cache()


def _prepared(line: bytes) -> Prepared:
    prepared = _programs.get(line)
    if prepared is None:
        program = _parse(line)
        rows = (
            (row[0], int(row[1], 16), *row[2:]) if row[0] == "num" else row
            for row in program["nodes"]
        )
        prepared = prepare(as_program(unflatten(program["sources"], rows)))
        _remember(prepared, line, program["nodes"])
    return prepared


_encode = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode


def _line(value: object) -> bytes:
    return _encode(value).encode("utf-8", "surrogatepass") + b"\n"


def _parse(line: bytes) -> Any:
    try:
        return json.loads(line.decode("utf-8", "surrogatepass"))
    except RecursionError:
        with stack_guard():  # If so little fails too, the host's stack is to blame.
            json.loads("[" * _MAX_BRACKETS + "]" * _MAX_BRACKETS)
        raise ValueError from None
