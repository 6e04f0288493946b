"""The header, which is the same in every version: it frames the body and holds its checksum."""

from __future__ import annotations

import struct
from zlib import crc32

from ...errors import SnapshotError

MAGIC = b"\x89WHILE\r\n"
VERSION = 2

# Magic, version, the body's length and its CRC-32; then the CRC-32 of those. Never to change.
_FIELDS = struct.Struct(">8sHQI")
_HEADER_SIZE = _FIELDS.size + 4


def framed(version: int, body: bytes) -> bytes:
    fields = _FIELDS.pack(MAGIC, version, len(body), crc32(body))
    return fields + crc32(fields).to_bytes(4, "big") + body


def unframed(data: bytes, max_bytes: int | None) -> tuple[int, bytes]:
    """The version and the body, checked."""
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
    return version, body
