"""What a process serves, as a value that can be sent to another."""

from __future__ import annotations

import os
import ssl
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from whilegen import WhileError

from ... import wire
from ..connection import NewRun
from ..limits import Limits

_MAX_PEM_BYTES = 2**22


class CertificateError(WhileError):
    """A certificate or its key cannot be used."""


class Certificate(NamedTuple):
    """The contents of the files, so that a worker that starts later gets what was checked."""

    chain: bytes
    key: bytes

    @classmethod
    def read(cls, certfile: str, keyfile: str | None) -> Certificate:
        """Raises CertificateError."""
        names = [name for name in (certfile, keyfile) if name is not None]
        try:
            contents = [_read(name) for name in names]
            certificate = cls(contents[0], contents[-1])
            certificate.ssl_context()
        except OSError as error:
            files = " and ".join(f"'{name}'" for name in names)
            wanted = "expected a certificate and its private key, in PEM"
            reason = wanted if isinstance(error, ssl.SSLError) else error.strerror
            raise CertificateError(f"cannot use {files} for TLS: {reason}") from None
        return certificate

    def ssl_context(self) -> ssl.SSLContext:
        context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        with _as_file(self.chain) as chain, _as_file(self.key) as key:
            context.load_cert_chain(chain, key, password=_no_password)
        return context


class Service(NamedTuple):
    """It pickles, if `new_run` does. A reload changes only that and the certificate."""

    new_run: NewRun
    certificate: Certificate | None
    mode: wire.Mode
    limits: Limits
    seed: int | None
    grace: float
    quiet: bool
    metered: bool
    functions: str | None  # As MODULE:NAME, since each process imports its own.

    def ssl_context(self) -> ssl.SSLContext | None:
        return self.certificate.ssl_context() if self.certificate else None


def _read(path: str) -> bytes:
    with open(path, "rb") as file:
        return file.read(_MAX_PEM_BYTES)


def _no_password() -> bytes:
    raise CertificateError("the private key is encrypted", hint="decrypt it with `openssl pkey`")


@contextmanager
def _as_file(data: bytes) -> Iterator[str]:
    """A path to `data`, since the `ssl` module takes nothing else. On Linux it is on no disk."""
    if sys.platform == "linux" and os.path.isdir("/proc/self/fd"):
        with open(os.memfd_create("pem"), "wb", buffering=0) as memory:
            memory.write(data)
            yield f"/proc/self/fd/{memory.fileno()}"
        return
    with tempfile.TemporaryDirectory() as folder:  # Only this user may enter it.
        with open(path := os.path.join(folder, "pem"), "wb") as file:
            file.write(data)
        yield path
