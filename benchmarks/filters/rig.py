"""Feeds a file to a filter in another process, by pipe or socket, and checks all its output."""

from __future__ import annotations

import os
import re
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from ..server.rig import serving
from ..throughput import Disagreement
from . import Filter

WHILEGEN = [sys.executable, "-m", "whilegen"]
_HIDE_LLVMLITE = "import sys; sys.modules['llvmlite'] = None; from whilegen.__main__ import main"
WITHOUT_LLVMLITE = [sys.executable, "-c", f"{_HIDE_LLVMLITE}; main()"]
# With this, a Python script would make a system call for each line.
_ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}


class Sample(NamedTuple):
    seconds: float
    peak_bytes: int  # The resident set, when the last input had been sent.


class Job:
    """A filter's files in `folder`: its source, its C twin, its input and that twin's output."""

    def __init__(self, filter: Filter, folder: Path, megabytes: float) -> None:
        self.filter = filter
        self.source, self.twin = folder / f"{filter.name}.while", folder / filter.name
        self.input, self.expected = folder / f"{megabytes}.in", folder / f"{megabytes}.out"
        self.source.write_text(filter.text, encoding="utf-8")
        compiler = ["gcc", "-O2", "-x", "c", "-o", self.twin, "-"]
        subprocess.run(compiler, input=filter.c_program(), text=True, check=True)
        block = filter.block()
        copies, rest = divmod(int(megabytes * 1e6), len(block))
        with self.input.open("wb") as file:
            file.writelines([block] * copies + [block[: block.rfind(b"\n", 0, rest) + 1]])
        with self.input.open("rb") as stdin, self.expected.open("wb") as stdout:
            subprocess.run(self.twin, stdin=stdin, stdout=stdout, check=True)

    def run_command(self, whilegen: Sequence[str] = WHILEGEN) -> list[str | Path]:
        return [*whilegen, "run", self.source, "--io", self.filter.io]

    def through_pipes(self, command: Sequence[str | Path]) -> Sample:
        """`cat INPUT | COMMAND | cmp - EXPECTED`, from the start of the process to its end."""
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        started = time.perf_counter()
        with (
            subprocess.Popen(command, env=_ENVIRONMENT, **pipes) as process,
            self._checking(process.stdout),
        ):
            process.stdout.close()
            peak = self._feed(process.stdin, process.pid)
            process.stdin.close()
        return Sample(time.perf_counter() - started, peak)

    def through_server(self) -> Sample:
        """The first connection to a new server, so that compiling counts."""
        with serving("whilegen", "serve", str(self.source), "--io", self.filter.io, "-q") as server:
            return self._converse(socket.create_connection(("127.0.0.1", server.port)), server.pid)

    def twin_through_socket(self) -> Sample:
        """With the connection as its standard input and output, as under inetd."""
        with socket.create_server(("127.0.0.1", 0)) as listener:
            client = socket.create_connection(listener.getsockname())
            with listener.accept()[0] as theirs:
                twin = subprocess.Popen(self.twin, stdin=theirs, stdout=theirs)
        with twin:
            return self._converse(client, twin.pid)

    def _converse(self, client: socket.socket, pid: int) -> Sample:
        started = time.perf_counter()
        with client, self._checking(client):
            peak = self._feed(client, pid)
            client.shutdown(socket.SHUT_WR)
        return Sample(time.perf_counter() - started, peak)

    def _feed(self, stream, pid: int) -> int:
        subprocess.run(["cat", self.input], stdout=stream, stderr=subprocess.DEVNULL)
        found = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
        return 1024 * int(found[1]) if found else 0

    @contextmanager
    def _checking(self, stream) -> Iterator[None]:
        with subprocess.Popen(["cmp", "-s", "-", self.expected], stdin=stream) as checker:
            yield
        if checker.returncode:
            raise Disagreement(f"the output of {self.filter.name} is not its C twin's")
