"""`/metrics`, in Prometheus's text format, and `/health`."""

from __future__ import annotations

import socket
from collections.abc import Iterable, Iterator
from functools import partial
from http import HTTPStatus
from math import inf
from typing import NamedTuple

from ..meter import TURN_BOUNDS, Ending, Meter
from . import http_server
from .crew import Crew, Reading


class _Counter(NamedTuple):
    name: str
    label: str
    kinds: Iterable[str]  # Shown from the start, since a rate needs a first value.
    meaning: str


_COUNTERS = (
    _Counter("connections", "result", ("accepted", "refused"), "Clients that have connected."),
    _Counter("runs", "ending", Ending, "Runs that have ended."),
    _Counter("steps", "tier", ("stepper", "python", "native"), "Steps taken."),
    _Counter("bytes", "direction", ("in", "out"), "Bytes from and to clients."),
    _Counter("reloads", "result", ("done", "failed"), "Reloads on SIGHUP."),
)


class Metrics:
    """Keeps the sum of a crew's readings, so no total falls when a worker is replaced."""

    def __init__(self, crew: Crew) -> None:
        self._crew = crew
        self._totals = Meter()

    def count_reload(self, result: str) -> None:
        self._totals.counts["reloads", result] += 1

    async def serve(self, listener: socket.socket) -> None:
        await http_server.serve(listener, {"/metrics": self._metrics, "/health": self._health})

    async def _read(self, *, open_runs: bool) -> Reading:
        reading = await self._crew.read(open_runs=open_runs)
        self._totals.add(reading.meter)
        return reading._replace(meter=self._totals)

    async def _health(self) -> tuple[HTTPStatus, str]:
        if (await self._read(open_runs=False)).workers:
            return HTTPStatus.OK, "ok\n"
        return HTTPStatus.SERVICE_UNAVAILABLE, "not accepting clients\n"

    async def _metrics(self) -> tuple[HTTPStatus, str]:
        return HTTPStatus.OK, "".join(_families(await self._read(open_runs=True)))


def _families(reading: Reading) -> Iterator[str]:
    meter = reading.meter
    for name, label, kinds, meaning in _COUNTERS:
        samples = {f'{{{label}="{kind}"}}': meter.counts[name, kind] for kind in kinds}
        yield _family("counter", f"{name}_total", meaning, samples.items())
    gauge = partial(_family, "gauge")
    yield gauge("open_connections", "Connections that are open.", [("", reading.connections)])
    yield gauge("workers", "Processes that take clients.", [("", reading.workers)])
    yield gauge("resident_memory_bytes", "Of all processes.", [("", reading.resident_bytes)])
    buckets = (f'_bucket{{le="{"+Inf" if bound == inf else bound}"}}' for bound in TURN_BOUNDS)
    yield _family(
        "histogram",
        "turn_latency_seconds",
        "From when a run can go on until it has had its turn.",
        [
            *zip(buckets, meter.turns, strict=True),
            ("_sum", meter.turn_seconds),
            ("_count", meter.turns[-1]),
        ],
    )


def _family(kind: str, name: str, meaning: str, samples: Iterable[tuple[str, float]]) -> str:
    """Each sample is what follows the name, and a value."""
    name = f"whilegen_{name}"
    lines = "".join(f"{name}{rest} {value}\n" for rest, value in samples)
    return f"# HELP {name} {meaning}\n# TYPE {name} {kind}\n{lines}"
