"""Reading and writing the files that a user names."""

from __future__ import annotations

import errno
import io
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from whilegen import WhileError


class FileError(WhileError):
    """A file cannot be read or written."""


@contextmanager
def _explained(verb: str, path: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise FileError(f"cannot {verb} '{path}': {error.strerror or error}") from None


@contextmanager
def _reading(path: str) -> Iterator[BinaryIO]:
    with _explained("read", path):
        if path == "-":
            yield sys.stdin.buffer if sys.stdin else io.BytesIO()
        else:
            with open(path, "rb") as file:
                yield file


def read_file(path: str, limit: int) -> bytes:
    """A file's bytes, or standard input's for `-`. One byte past `limit` shows that it has more."""
    with _reading(path) as file:
        return file.read(limit + 1)


def read_marked_file(path: str, mark: bytes) -> bytes:
    """All of a file that starts with `mark`, however large, and only the start of any other."""
    with _reading(path) as file:
        start = file.read(len(mark))
        return start + file.read() if start == mark else start


def is_same_file(path: str, other: str) -> bool:
    return os.path.exists(path) and os.path.exists(other) and os.path.samefile(path, other)


def check_writable(path: str) -> None:
    """Raise now the FileError that `write_atomically` would raise after the work is done."""
    with _explained("write", path):
        if not _is_stream(path):
            descriptor, scratch = _create_beside(os.path.realpath(path))
            os.close(descriptor)
            os.unlink(scratch)


def write_atomically(path: str, data: bytes) -> None:
    """Leave the file with all of `data` or as it was, even if the power fails.

    A link stays a link, and a file keeps its permissions.
    """
    with _explained("write", path):
        if _is_stream(path):
            with open(path, "wb") as stream:
                stream.write(data)
            return
        target = os.path.realpath(path)
        descriptor, scratch = _create_beside(target)
        try:
            with open(descriptor, "wb") as file:
                with suppress(FileNotFoundError):
                    os.chmod(scratch, stat.S_IMODE(os.stat(target).st_mode))
                file.write(data)
                file.flush()
                os.fsync(descriptor)
            os.replace(scratch, target)
        except BaseException:
            with suppress(OSError):
                os.unlink(scratch)
            raise


def _is_stream(path: str) -> bool:
    """Whether this is a device or a pipe, which must be written to and never replaced."""
    if os.path.isdir(path) or not os.path.basename(path):
        raise OSError(errno.EISDIR, os.strerror(errno.EISDIR))
    if not os.path.exists(path):
        return False
    if not os.access(path, os.W_OK):
        raise OSError(errno.EACCES, os.strerror(errno.EACCES))
    return not os.path.isfile(path)


def _create_beside(target: str) -> tuple[int, str]:
    with suppress(FileNotFoundError):
        os.stat(target)  # The scratch name is short, so it would hide a name that is too long.
    scratch = os.path.join(os.path.dirname(target), f".whilegen-{os.urandom(6).hex()}.tmp")
    flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
    return os.open(scratch, flags, 0o666), scratch
