"""Several processes that accept from the same sockets, and their supervisor.

The supervisor keeps the sockets open, so clients that come while a worker is replaced wait in their
queue. A worker is a fresh interpreter, never a fork, in a session of its own where the terminal's
Ctrl-C does not reach it.
"""

from __future__ import annotations

import pickle
import socket
import subprocess
import sys
from collections.abc import Callable, Sequence
from math import inf

import trio

from whilegen import WhileError

from .. import kernel
from ..connection import log
from ..meter import Meter
from .crew import Reading
from .line import Line, Request
from .service import Service

_RESTART_SECONDS = 0.5  # The least time between two starts in one place.
_EXIT_SECONDS = 5.0  # Past the grace, before a worker is killed.
_READING_SECONDS = 0.5  # How long a reading waits for a worker.
_ADOPTING_SECONDS = 10.0  # Likewise a reload. A worker that is later still adopts the service.
_POLL_SECONDS = 1.0  # How often counts are fetched unasked, since they die with their worker.
_NO_READING = Reading(Meter(), connections=0, resident_bytes=0, workers=0)


class _Worker:
    """A process, and the requests to it. Those that pile up are merged into one."""

    def __init__(self, process: trio.Process, line: Line, service: bytes) -> None:
        self.process = process
        self.line = line
        self.reading = _NO_READING
        self._request = Request(service, open_runs=False)
        self._asked, self._answered = trio.Event(), trio.Event()

    def ask(self, request: Request) -> trio.Event:
        """The event is set when `reading` is the answer, or the worker is gone."""
        service, open_runs = self._request
        self._request = Request(request.service or service, request.open_runs or open_runs)
        self._asked.set()
        return self._answered

    async def wait_until_asked(self, seconds: float) -> None:
        with trio.move_on_after(seconds):
            await self._asked.wait()

    async def exchange(self, meter: Meter) -> bool:
        """Make the next request, and add what it counted to `meter`. False if it is gone."""
        request, answered = self._request, self._answered
        self._request = Request(None, open_runs=False)
        self._asked, self._answered = trio.Event(), trio.Event()
        try:
            await self.line.send(request)
            self.reading = await self.line.receive()
        except EOFError:
            return False
        finally:
            answered.set()
        meter.add(self.reading.meter)
        return True

    def dismiss(self) -> None:
        self.reading = _NO_READING
        self._answered.set()
        self.line.close()
        self.process.kill()


class Supervisor:
    """A `Crew`. It is ready once all of the first workers are."""

    def __init__(self, service: Service, listeners: Sequence[socket.socket], count: int) -> None:
        self._service = pickle.dumps(service)
        self._poll_seconds = _POLL_SECONDS if service.metered else inf
        self._listeners = listeners
        self._count = self._unready = count
        self._workers: set[_Worker] = set()
        self._meter = Meter()
        self._waiting_for_workers = trio.CancelScope()
        self._stopping = self._failed = False

    async def run(self, on_ready: Callable[[], None]) -> None:
        with self._waiting_for_workers:
            async with trio.open_nursery() as nursery:
                for _ in range(self._count):
                    nursery.start_soon(self._keep_a_worker, on_ready)
        if self._failed:
            raise WhileError("a worker could not start")

    def stop(self, grace: float) -> None:
        self._stopping = True
        for listener in self._listeners:
            listener.close()
        self._waiting_for_workers.deadline = trio.current_time() + grace + _EXIT_SECONDS
        for worker in self._workers:
            if grace:
                worker.process.terminate()
            else:
                worker.line.hang_up()

    async def adopt(self, service: Service) -> None:
        self._service = await trio.to_thread.run_sync(pickle.dumps, service)
        await self._ask_all(Request(self._service, open_runs=False), _ADOPTING_SECONDS)

    async def read(self, *, open_runs: bool) -> Reading:
        answers = await self._ask_all(Request(None, open_runs), _READING_SECONDS)
        accepting = sum(worker.reading.workers for worker in answers if answers[worker].is_set())
        return Reading(
            self._meter.take(),
            sum(worker.reading.connections for worker in answers),
            sum(worker.reading.resident_bytes for worker in answers) + kernel.resident_bytes(),
            0 if self._stopping else accepting,
        )

    async def _ask_all(self, request: Request, seconds: float) -> dict[_Worker, trio.Event]:
        answers = {worker: worker.ask(request) for worker in self._workers}
        with trio.move_on_after(seconds):
            for answered in answers.values():
                await answered.wait()
        return answers

    async def _keep_a_worker(self, on_ready: Callable[[], None]) -> None:
        earliest = trio.current_time()
        while not self._stopping:
            await trio.sleep_until(earliest)
            earliest = trio.current_time() + _RESTART_SECONDS
            if not self._stopping:
                await self._run_worker(on_ready)

    def _note_start(self, ready: bool, on_ready: Callable[[], None]) -> None:
        """Until the server is up, a worker that cannot start is taken to mean that none can."""
        if self._stopping or not self._unready:
            return
        self._unready -= 1
        if not ready:
            self._failed = True
            self.stop(0)
        elif not self._unready:
            on_ready()

    async def _run_worker(self, on_ready: Callable[[], None]) -> None:
        """Returns when the worker has ended, or could not be started."""
        try:
            worker = await self._spawn()
        except OSError as error:
            log.warning("cannot start a worker: %s", error.strerror)
            self._note_start(False, on_ready)
            return
        self._workers.add(worker)
        try:
            if self._stopping:
                worker.process.terminate()
            self._note_start(ready := await worker.exchange(self._meter), on_ready)
            async with trio.open_nursery() as nursery:
                if ready:
                    nursery.start_soon(self._keep_asking, worker)
                status = await worker.process.wait()
                nursery.cancel_scope.cancel()
            if not self._stopping:
                how = f"by signal {-status}" if status < 0 else f"with status {status}"
                log.warning("worker %d ended %s", worker.process.pid, how)
        finally:
            self._workers.remove(worker)
            worker.dismiss()

    async def _keep_asking(self, worker: _Worker) -> None:
        while True:
            await worker.wait_until_asked(self._poll_seconds)
            if not await worker.exchange(self._meter):
                return

    async def _spawn(self) -> _Worker:
        ours, theirs = socket.socketpair()
        line = Line(ours)
        with theirs:
            descriptors = [sock.fileno() for sock in (theirs, *self._listeners)]
            # -P keeps the current folder, which may hold anything, off the import path.
            command = [sys.executable, "-P", "-m", f"{__package__}.worker", *map(str, descriptors)]
            try:
                process = await trio.lowlevel.open_process(
                    command, stdin=subprocess.DEVNULL, pass_fds=descriptors, start_new_session=True
                )
            except BaseException:
                line.close()
                raise
        return _Worker(process, line, self._service)
