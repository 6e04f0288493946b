"""A stopped machine as bytes. docs/snapshots.md specifies the format.

Whatever a release has written must open for ever: a change to the body needs a new version, with
the reader of the old one kept.
"""

from __future__ import annotations

import json
import struct
from typing import Any, NamedTuple
from zlib import crc32

from ..errors import SnapshotError, WhileSyntaxError
from ..syntax.flat import flatten, unflatten
from ..syntax.nodes import Stmt, as_program
from .cache import Cache
from .code import Code, code_of
from .progress import NEVER

MAGIC = b"\x89WHILE\r\n"
VERSION = 1

# Magic, version, the body's length and its CRC-32; then the CRC-32 of those. Never to change.
_FIELDS = struct.Struct(">8sHQI")
_HEADER_SIZE = _FIELDS.size + 4


class Saved(NamedTuple):
    code: Code
    position: int
    steps: int
    max_int_bits: int | None
    values: dict[str, int]


def dump(saved: Saved) -> bytes:
    code = saved.code
    if code.serialized is None:
        sources, rows = flatten(code.program)
        nodes = [(row[0], _hex(row[1]), *row[2:]) if row[0] == "num" else row for row in rows]
        code.serialized = _line({"sources": sources, "nodes": nodes})
        _programs.add(code.serialized, code, code.weight)
    body = code.serialized + _line(
        {
            "position": saved.position,
            "steps": saved.steps,
            "max_int_bits": saved.max_int_bits,
            "state": {name: _hex(value) for name, value in saved.values.items() if value},
        }
    )
    fields = _FIELDS.pack(MAGIC, VERSION, len(body), crc32(body))
    return fields + crc32(fields).to_bytes(4, "big") + body


def load(data: bytes, max_bytes: int | None) -> Saved:
    body = _checked_body(data, max_bytes)
    try:
        split = body.index(b"\n") + 1
        code, run = _code(body[:split]), _parse(body[split:])
        bits = run["max_int_bits"]
        return Saved(
            code,
            _count(run["position"], 0, len(code.steps)),
            _count(run["steps"], 0, NEVER),
            None if bits is None else _count(bits, 1, NEVER),
            {name: int(value, 16) for name, value in run["state"].items()},
        )
    except WhileSyntaxError as error:
        raise SnapshotError(f"the snapshot's program is not valid: {error.message}") from None
    except (AttributeError, LookupError, RecursionError, TypeError, ValueError):
        raise SnapshotError("the snapshot is damaged: its contents do not make a run") from None


def _checked_body(data: bytes, max_bytes: int | None) -> bytes:
    if not isinstance(data, bytes | bytearray | memoryview):
        raise SnapshotError(f"a snapshot is bytes, not {type(data).__name__}")
    if max_bytes is not None and len(data) > max_bytes:
        raise SnapshotError(f"the snapshot is too large: the limit is {max_bytes:,} bytes")
    data = bytes(data)
    if not MAGIC.startswith(data[: len(MAGIC)]):
        raise SnapshotError("this is not a whilegen snapshot, or its first bytes are damaged")
    if len(data) < _HEADER_SIZE:
        raise SnapshotError(f"the snapshot is cut off: it has only {len(data)} bytes")
    _, version, length, checksum = _FIELDS.unpack_from(data)
    if crc32(data[: _FIELDS.size]).to_bytes(4, "big") != data[_FIELDS.size : _HEADER_SIZE]:
        raise SnapshotError("the snapshot is damaged: its header does not match its checksum")
    if version > VERSION:
        raise SnapshotError(
            f"the snapshot is too new: it has format version {version}, "
            f"and this whilegen reads up to {VERSION}",
            hint="upgrade whilegen",
        )
    body = data[_HEADER_SIZE:]
    if len(body) < length:
        whole = _HEADER_SIZE + length
        raise SnapshotError(f"the snapshot is cut off: it has {len(data):,} of {whole:,} bytes")
    if len(body) > length or crc32(body) != checksum or version == 0:
        raise SnapshotError("the snapshot is damaged: its contents do not match its checksum")
    return body


# Restoring a program seen before skips rebuilding it, and so finds its compiled loops at once.
_programs: Cache[bytes, Code] = Cache()


def _code(line: bytes) -> Code:
    code = _programs.get(line)
    if code is None:
        program = _parse(line)
        rows = (
            (row[0], int(row[1], 16), *row[2:]) if row[0] == "num" else row
            for row in program["nodes"]
        )
        tree: Stmt = as_program(unflatten(program["sources"], rows))
        code = code_of(tree)
        code.serialized = line
        code = _programs.add(line, code, code.weight + len(line) // 100)
    return code


def _hex(value: int) -> str:
    return format(value, "x")


def _count(value: object, least: int, most: int) -> int:
    if type(value) is not int or not least <= value <= most:
        raise ValueError
    return value


_encode = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode


def _line(value: object) -> bytes:
    return _encode(value).encode("utf-8", "surrogatepass") + b"\n"


def _parse(line: bytes) -> Any:
    return json.loads(line.decode("utf-8", "surrogatepass"))
