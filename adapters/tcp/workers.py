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
from collections.abc import Callable
from contextlib import suppress

import trio

from whilegen import WhileError

from .connection import log
from .process import STOP_SIGNALS, Service, logging_to_stderr
from .server import Server

_RESTART_SECONDS = 0.5  # The least time between two starts in one place.
_EXIT_SECONDS = 5.0  # Past the grace, before a worker is killed.


class Supervisor:
    def __init__(self, service: Service, listener: socket.socket, count: int) -> None:
        self._service = pickle.dumps(service)
        self._grace = service.grace
        self._listener = listener
        self._count = count
        self._workers: dict[trio.Process, trio.SocketStream] = {}
        self._stopping = False

    async def run(self, on_ready: Callable[[], None]) -> None:
        """The first signal stops the workers gently, and a second ends their runs at once."""
        never_ready = self._count
        failed = False

        def note_first_start(ready: bool) -> None:
            nonlocal never_ready, failed
            never_ready -= 1
            if not (ready or self._stopping):
                failed = True
                self._stop(workers.cancel_scope, 0)
            elif not (never_ready or self._stopping):
                on_ready()

        with trio.open_signal_receiver(*STOP_SIGNALS) as signals:

            async def obey_signals() -> None:
                async for _ in signals:
                    self._stop(workers.cancel_scope, 0 if self._stopping else self._grace)

            async with trio.open_nursery() as listening:
                async with trio.open_nursery() as workers:
                    listening.start_soon(obey_signals)
                    for _ in range(self._count):
                        workers.start_soon(self._keep_a_worker, note_first_start)
                listening.cancel_scope.cancel()
        if failed:
            raise WhileError("a worker could not start")

    def _stop(self, scope: trio.CancelScope, grace: float) -> None:
        self._stopping = True
        self._listener.close()
        scope.deadline = min(scope.deadline, trio.current_time() + grace + _EXIT_SECONDS)
        for process, line in self._workers.items():
            if grace:
                process.terminate()
            else:
                with suppress(OSError):
                    line.socket.shutdown(socket.SHUT_WR)

    async def _keep_a_worker(self, note_first_start: Callable[[bool], None]) -> None:
        await self._run_worker(note_first_start)
        while not self._stopping:
            earliest = trio.current_time() + _RESTART_SECONDS
            await self._run_worker(lambda ready: None)
            await trio.sleep_until(earliest)

    async def _run_worker(self, note_start: Callable[[bool], None]) -> None:
        """Returns when the worker has ended, or could not be started."""
        try:
            process, line = await self._spawn()
        except OSError as error:
            log.warning("cannot start a worker: %s", error.strerror)
            note_start(False)
            return
        self._workers[process] = line
        try:
            if self._stopping:
                process.terminate()
            note_start(await self._brief(line))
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
            await line.send_all(self._service)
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
