"""Whoever serves the clients: what is asked of it, and the case of one process."""

from __future__ import annotations

import socket
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import trio

from ...functions import import_functions
from .. import kernel
from ..meter import Meter
from ..reception import Reception
from .service import Service

_COUNTED_A_ROUND = 100  # So that a reading holds the event loop for about a millisecond at a time.


class Reading(NamedTuple):
    """`meter` holds what was counted since the last reading. The rest is how things stand."""

    meter: Meter
    connections: int
    resident_bytes: int
    workers: int  # The processes that answered, and that take clients.


class Crew(Protocol):
    async def run(self, on_ready: Callable[[], None]) -> None:
        """Serve until stopped."""

    def stop(self, grace: float) -> None:
        """Take no more clients, and end the runs after `grace` seconds."""

    async def adopt(self, service: Service) -> None:
        """Give new connections this program and certificate. Open ones keep theirs."""

    async def read(self, *, open_runs: bool) -> Reading:
        """Without `open_runs` it is quick, and leaves their steps and bytes for a later reading."""


class Alone:
    def __init__(self, service: Service, listeners: Sequence[socket.socket]) -> None:
        self._meter = Meter()
        self._reception = Reception(
            listeners,
            service.new_run,
            service.ssl_context(),
            service.mode,
            service.limits,
            service.seed,
            None if service.functions is None else import_functions(service.functions),
            self._meter if service.metered else None,
        )

    async def run(self, on_ready: Callable[[], None]) -> None:
        await self._reception.run(on_ready)

    def stop(self, grace: float) -> None:
        self._reception.stop(grace)

    async def adopt(self, service: Service) -> None:
        self._reception.ssl_context = service.ssl_context()
        self._reception.new_run = service.new_run

    async def read(self, *, open_runs: bool) -> Reading:
        reception = self._reception
        for number, connection in enumerate(list(reception.connections) if open_runs else (), 1):
            connection.count_work()
            if number % _COUNTED_A_ROUND == 0:
                await trio.lowlevel.checkpoint()
        connections, workers = len(reception.connections), int(reception.is_accepting)
        return Reading(self._meter.take(), connections, kernel.resident_bytes(), workers)
