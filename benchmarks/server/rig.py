"""A server in one process, and the load on it from another."""

from __future__ import annotations

import os
import re
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).parent
ECHO = str(HERE.parents[1] / "examples" / "echo.while")
CONNECTIONS = 50


class Served(NamedTuple):
    pid: int
    port: int
    metrics_port: int = 0

    def cpu_seconds(self) -> float:
        fields = Path(f"/proc/{self.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    def resident_bytes(self) -> int:
        pages = Path(f"/proc/{self.pid}/statm").read_text().split()[1]
        return int(pages) * os.sysconf("SC_PAGE_SIZE")


class Load(NamedTuple):
    """Shares are of one core. The side whose share is near 1 is the bottleneck."""

    lines_a_second: float
    generator_share: float
    median_seconds: float
    p99_seconds: float
    server_share: float


@contextmanager
def serving(*arguments: str) -> Iterator[Served]:
    """`python -m ARGUMENTS`, once it has said where it listens."""
    command = [sys.executable, "-m", *arguments]
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, cwd=HERE.parents[1]
    ) as server:
        try:
            said = server.stderr.readline()
            if not (found := re.fullmatch(r"listening on .*:(\d+)\n", said)):
                raise RuntimeError(f"{arguments[0]} did not start: {said}{server.stderr.read()}")
            metrics = server.stderr.readline() if "--metrics-port" in arguments else "0"
            yield Served(server.pid, int(found[1]), int(metrics.rpartition(":")[2]))
        finally:
            server.kill()


def build_generator(folder: str) -> str:
    program = f"{folder}/load"
    subprocess.run(["gcc", "-O2", "-o", program, HERE / "load.c"], check=True)
    return program


def apply_load(
    generator: str, server: Served, connections: int, lines: int, seconds: float, pause_us: int = 0
) -> Load:
    arguments = map(str, (server.port, connections, lines, seconds, pause_us))
    started, cpu = time.perf_counter(), server.cpu_seconds()
    printed = subprocess.check_output([generator, *arguments])
    share = (server.cpu_seconds() - cpu) / (time.perf_counter() - started)
    return Load(*map(float, printed.split()), share)


@contextmanager
def clients(server: Served, count: int, line: bytes) -> Iterator[list[socket.socket]]:
    """Connections that have each had `line` echoed, and stay open."""
    with ExitStack() as stack:
        sockets = []
        for _ in range(count):
            client = stack.enter_context(socket.create_connection(("127.0.0.1", server.port), 30))
            client.sendall(line)
            if (reply := client.recv(100)) != line:
                raise RuntimeError(f"connection {len(sockets) + 1} got {reply!r}")
            sockets.append(client)
        yield sockets
