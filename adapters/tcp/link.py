"""A client's socket, plain or under TLS, through calls that never block."""

from __future__ import annotations

import errno
import socket
import ssl
from contextlib import suppress

from .meter import Ending

_CHUNK = 2**14
_BULK_CHUNK = 2**16  # For a client that has filled the last one.
# The kernel is short of memory, which passes. Other transient errors it does not tell.
_TRANSIENT = {errno.ENOBUFS, errno.ENOMEM}


class LinkBroken(Exception):
    """Nothing more can reach the client. Not an OSError, which a resumption may raise too."""

    def __init__(self, message: str = "client gone", ending: Ending = Ending.CLIENT_GONE) -> None:
        super().__init__(message)
        self.ending = ending


class Link:
    """Moves what the kernel will move now. A broken connection raises LinkBroken.

    `unsent` waits for the socket to be writable, `ended` tells that the client will send no more,
    and `established` that a handshake, if there is one, is done.
    """

    __slots__ = ("_chunk", "bytes_in", "bytes_out", "ended", "established", "socket", "unsent")

    def __init__(self, sock: socket.socket) -> None:
        self.socket = sock
        self.unsent = b""
        self.established = True
        self.ended = False
        self.bytes_in = self.bytes_out = 0
        self._chunk = _CHUNK

    def receive(self) -> bytes:
        """What has come, which may be nothing."""
        try:
            data = self.socket.recv(self._chunk)
        except OSError as error:
            _check_passing(error)
            return b""
        if not data:
            self.ended = True
        self.bytes_in += (count := len(data))
        self._chunk = _CHUNK if count < _CHUNK else _BULK_CHUNK
        return data

    def send(self, data: bytes) -> None:
        """Send as much as fits of `unsent` and then `data`, and keep the rest."""
        data = self.unsent + data
        if not data:
            return
        try:
            count = self.socket.send(data)
        except OSError as error:
            _check_passing(error)
            count = 0
        self.unsent = data[count:]
        self.bytes_out += count

    def send_last(self, data: bytes) -> None:
        self.send(data)


class TlsLink(Link):
    """Keeps OpenSSL away from the socket, so that a client's half-close does not end our sending.

    Every whole record is decrypted as it comes, so new input always makes the socket readable.
    """

    __slots__ = ("_incoming", "_outgoing", "_tls")

    def __init__(self, sock: socket.socket, context: ssl.SSLContext) -> None:
        super().__init__(sock)
        self.established = False
        self._incoming, self._outgoing = ssl.MemoryBIO(), ssl.MemoryBIO()
        self._tls = context.wrap_bio(self._incoming, self._outgoing, server_side=True)

    def receive(self) -> bytes:
        self._incoming.write(super().receive())
        records = []
        try:
            if not self.established:
                self._tls.do_handshake()
                self.established = True
            while record := self._tls.read(_CHUNK):
                records.append(record)
            self.ended = True
        except ssl.SSLWantReadError:
            pass
        except ssl.SSLError as error:
            raise _failed(error) from None
        finally:
            super().send(self._outgoing.read())  # A part of the handshake, or an alert.
        return b"".join(records)

    def send(self, data: bytes) -> None:
        if data and self.established:
            try:
                self._tls.write(data)
            except ssl.SSLError as error:
                raise _failed(error) from None
        super().send(self._outgoing.read())

    def send_last(self, data: bytes) -> None:
        self.send(data)
        with suppress(ssl.SSLError):  # It writes our close_notify, then wants the client's.
            self._tls.unwrap()
        self.send(b"")


def _check_passing(error: OSError) -> None:
    if not (isinstance(error, BlockingIOError) or error.errno in _TRANSIENT):
        raise LinkBroken from None


def _failed(error: ssl.SSLError) -> LinkBroken:
    return LinkBroken(f"TLS failed: {error.reason}", Ending.TLS_FAILED)
