"""Several processes that accept from one socket, and their supervisor.

The supervisor keeps the socket open, so clients that come while a worker is replaced wait in its
queue. A worker is a fresh interpreter, never a fork, in a session of its own where the terminal's
Ctrl-C does not reach it. It has a socket to its supervisor, on which it reads its `Service` and
says that it is ready. When that socket closes it ends its runs, so none outlives the supervisor.
"""

from __future__ import annotations

import pickle
import socket
import subprocess
import sys
from collections.abc import AsyncIterator, Callable
from contextlib import suppress

import trio

from whilegen import WhileError

from .connection import log
from .process import STOP_SIGNALS, Service, logging_to_stderr
from .server import Server

_RESTART_SECONDS = 0.5  # The least time between two starts in one place.
_EXIT_SECONDS = 5.0  # Past the grace, before a worker is killed.


class Supervisor:
    """Calls `on_ready` once all of the first workers are."""

    def __init__(
        self, service: Service, listener: socket.socket, count: int, on_ready: Callable[[], None]
    ) -> None:
        self._service = service
        self._listener = listener
        self._count = self._unready = count
        self._on_ready = on_ready
        self._workers: dict[trio.Process, trio.SocketStream] = {}
        self._waiting_for_workers = trio.CancelScope()
        self._stopping = self._failed = False

    async def run(self) -> None:
        """The first signal stops the workers gently, and a second ends their runs at once."""
        with trio.open_signal_receiver(*STOP_SIGNALS) as signals:
            async with trio.open_nursery() as nursery:
                nursery.start_soon(self._obey, signals)
                with self._waiting_for_workers:
                    async with trio.open_nursery() as workers:
                        for _ in range(self._count):
                            workers.start_soon(self._keep_a_worker)
                nursery.cancel_scope.cancel()
        if self._failed:
            raise WhileError("a worker could not start")

    async def _obey(self, signals: AsyncIterator[int]) -> None:
        async for _ in signals:
            self._stop(0 if self._stopping else self._service.grace)

    def _stop(self, grace: float) -> None:
        self._stopping = True
        self._listener.close()
        self._waiting_for_workers.deadline = trio.current_time() + grace + _EXIT_SECONDS
        for process, line in self._workers.items():
            if grace:
                process.terminate()
            else:
                with suppress(OSError):
                    line.socket.shutdown(socket.SHUT_WR)

    async def _keep_a_worker(self) -> None:
        earliest = trio.current_time()
        while not self._stopping:
            await trio.sleep_until(earliest)
            earliest = trio.current_time() + _RESTART_SECONDS
            if not self._stopping:
                await self._run_worker()

    def _note_start(self, ready: bool) -> None:
        """Until the server is up, a worker that cannot start is taken to mean that none can."""
        if self._stopping or not self._unready:
            return
        self._unready -= 1
        if not ready:
            self._failed = True
            self._stop(0)
        elif not self._unready:
            self._on_ready()

    async def _run_worker(self) -> None:
        """Returns when the worker has ended, or could not be started."""
        try:
            process, line = await self._spawn()
        except OSError as error:
            log.warning("cannot start a worker: %s", error.strerror)
            self._note_start(False)
            return
        self._workers[process] = line
        try:
            if self._stopping:
                process.terminate()
            self._note_start(await self._brief(line))
            status = await process.wait()
            if not self._stopping:
                how = f"by signal {-status}" if status < 0 else f"with status {status}"
                log.warning("worker %d ended %s", process.pid, how)
        finally:
            del self._workers[process]
            line.socket.close()
            process.kill()

    async def _spawn(self) -> tuple[trio.Process, trio.SocketStream]:
        ours, theirs = socket.socketpair()
        line = trio.SocketStream(trio.socket.from_stdlib_socket(ours))
        with theirs:
            descriptors = (self._listener.fileno(), theirs.fileno())
            # -P keeps the current folder, which may hold anything, off the import path.
            command = [sys.executable, "-P", "-m", __name__, *map(str, descriptors)]
            try:
                return await trio.lowlevel.open_process(
                    command, stdin=subprocess.DEVNULL, pass_fds=descriptors, start_new_session=True
                ), line
            except BaseException:
                line.socket.close()
                raise

    async def _brief(self, line: trio.SocketStream) -> bool:
        """Send the service, and tell whether the worker became ready."""
        try:
            await line.send_all(pickle.dumps(self._service))
            return bool(await line.receive_some(1))
        except (trio.BrokenResourceError, trio.ClosedResourceError):
            return False


async def _work(service: Service, listener: socket.socket, line: socket.socket) -> None:
    async def follow_supervisor(server: Server) -> None:
        await trio.lowlevel.wait_readable(line)
        server.stop(0)

    with trio.open_signal_receiver(*STOP_SIGNALS) as signals:
        async with trio.open_nursery() as nursery:
            server = await service.start(listener, nursery)
            nursery.start_soon(follow_supervisor, server)
            with suppress(OSError):
                line.send(b"!")
            # A service manager signals every process, so a second signal is no sign of haste.
            async for _ in signals:
                server.stop(service.grace)


def _main() -> None:
    listener, line = (socket.socket(fileno=int(argument)) for argument in sys.argv[1:])
    with line, line.makefile("rb") as briefing:
        try:
            service: Service = pickle.load(briefing)
        except (EOFError, OSError, pickle.UnpicklingError):  # The supervisor is stopping.
            return
        with logging_to_stderr(quiet=service.quiet):
            try:
                trio.run(_work, service, listener, line)
            except* WhileError as errors:
                log.error("%s", errors.exceptions[0])


if __name__ == "__main__":
    _main()
