"""The life of one connection: its run, the last words, a clean close and a line in the log.

A run is advanced only when all of its output is with the kernel, and the socket is read only when
the run wants input. That is the back-pressure, both ways. No Exception leaves `Connection.run`.
"""

from __future__ import annotations

import logging
import socket
from collections.abc import Callable
from contextlib import suppress
from time import monotonic
from typing import TypeAlias

import trio

from whilegen import HostCallFailed, Machine, OutOfSteps, Resumption, WhileError
from whilegen.syntax import printable

from ..turns import SLICE_SECONDS, wait_for_turn
from . import kernel
from .link import Link, LinkBroken
from .meter import FOLD_AFTER, Ending, Meter
from .session import NEED_INPUT, NEED_SEND, LimitReached, Need, Session
from .switchboard import Switchboard

log = logging.getLogger("whilegen.tcp")

_HANDSHAKE_SECONDS = 10
_LINGER_SECONDS = 3
# After input, this many turns have a queue of their own. Otherwise a quick exchange that overran
# its slice, if only because the process was paused, would wait for every run that computes.
_FIRST_TURNS = 3
# A run that has computed this long in silence looks, this often, whether its client is still there.
_CHECK_CLIENT_SECONDS = 0.02


# Starts a run, and gives its machine too if that is known.
NewRun: TypeAlias = Callable[[], tuple[Machine | None, Resumption]]


class Run:
    """Keeps the machine of a connection's run, which alone knows its steps by tier."""

    __slots__ = ("_new_run", "admitted", "machine")

    def __init__(self, new_run: NewRun, *, admitted: bool) -> None:
        self._new_run = new_run
        self.admitted = admitted  # If not, all that it does is to tell the client why.
        self.machine: Machine | None = None

    def start(self) -> Resumption:
        self.machine, resumption = self._new_run()
        return resumption


class Shared:
    """What the connections of one server have in common."""

    def __init__(self, switchboard: Switchboard, idle_timeout: float, meter: Meter | None) -> None:
        self.switchboard = switchboard
        self.meter = meter
        self.idle_timeout = idle_timeout
        self.first_turns, self.later_turns = trio.Lock(), trio.Lock()
        self.chores = trio.CapacityLimiter(1)


class Connection:
    def __init__(self, link: Link, peer: str, run: Run, session: Session, shared: Shared) -> None:
        self._link = link
        self._peer = peer
        self._run = run
        self._session = session
        self._shared = shared
        self._need = Need.TURN
        self._patience = shared.idle_timeout
        self._client_seen = monotonic()
        self._running = trio.CancelScope()
        self._outcome = "cancelled"
        self._ending: Ending | None = None
        self._crash: BaseException | None = None
        self._counted: dict[tuple[str, str], int] | None = None

    def cut_short(self) -> None:
        """End the run now, because the server stops."""
        self._running.cancel()

    async def run(self) -> None:
        started = monotonic()
        try:
            with suppress(LinkBroken):
                await self._run_to_its_end()
                await self._part()
        except Exception as error:
            self._note_crash(error)
        finally:
            with suppress(OSError):
                self._link.socket.close()
            self.count_work()
            self._log(monotonic() - started)

    def count_work(self) -> None:
        """Add to the meter the bytes and steps that it has not yet been given."""
        if (meter := self._shared.meter) is None:
            return
        link, machine = self._link, self._run.machine
        work = {("bytes", "in"): link.bytes_in, ("bytes", "out"): link.bytes_out}
        for tier, steps in machine.steps_by_tier.items() if machine else ():
            work["steps", tier] = steps
        counted = self._counted or {}
        for name, total in work.items():
            meter.counts[name] += total - counted.get(name, 0)
        self._counted = work

    async def _run_to_its_end(self) -> None:
        try:
            try:
                with self._running:
                    await self._shake_hands()
                    await self._converse()
            finally:
                self._session.close()
            if self._running.cancelled_caught:
                self._ending = Ending.SHUTDOWN
                raise LimitReached("the server is shutting down")
            self._outcome = self._session.outcome
            self._ending = Ending.RETURNED if self._outcome == "returned" else Ending.INPUT_ENDED
        except LinkBroken as error:
            self._outcome, self._ending = str(error), error.ending
            raise
        except HostCallFailed as error:  # What went wrong in the host is for its log alone.
            self._outcome, self._ending = f"error: {error}", Ending.FAILED
            self._crash = error.__cause__ or error
            self._session.outbox.complain(
                f"the host function '{self._session.host_function}' failed"
            )
        except WhileError as error:
            self._outcome = f"error: {error}"
            is_limit = isinstance(error, LimitReached | OutOfSteps)
            self._ending = self._ending or (Ending.LIMIT if is_limit else Ending.FAILED)
            # The name of the program's file is no business of the client's.
            place = f" (line {error.line}, column {error.column})" if error.span else ""
            self._session.outbox.complain(error.message + place)
        except Exception as error:
            self._note_crash(error)
            self._session.outbox.complain("internal error")
        finally:
            if self._shared.meter and self._ending and self._run.admitted:
                self._shared.meter.counts["runs", self._ending] += 1
            self.count_work()
            self._run.machine = None  # Its memory need not wait for the client to close.

    def _note_crash(self, error: Exception) -> None:
        self._outcome, self._crash = f"internal error: {type(error).__name__}", error
        self._ending = Ending.INTERNAL_ERROR

    async def _shake_hands(self) -> None:
        link = self._link
        if link.established:
            return
        with trio.move_on_after(min(_HANDSHAKE_SECONDS, self._patience)):
            while not (link.established or link.ended):
                await trio.lowlevel.wait_readable(link.socket)
                self._session.feed(link.receive(), link.ended)
                await self._flush()
        if not link.established:
            raise LinkBroken("no TLS handshake", Ending.TLS_FAILED)

    async def _converse(self) -> None:
        link, shared, turns = self._link, self._shared, 0
        self._advance(monotonic())
        while self._need is not Need.NOTHING:
            if link.unsent:
                if not await self._flush():
                    raise self._idle("read no output")
            elif self._need is Need.INPUT:
                if not await shared.switchboard.watch(link.socket, self._exchange, self._patience):
                    raise self._idle("sent no input")
                turns = 0
            else:
                if self._need is Need.CHORE:
                    await trio.to_thread.run_sync(
                        self._session.chore, abandon_on_cancel=True, limiter=shared.chores
                    )
                elif self._need is Need.HOST:
                    await self._wait_for_host()
                turns += 1
                queue = shared.first_turns if turns <= _FIRST_TURNS else shared.later_turns
                ready_at = monotonic()
                await wait_for_turn(queue)
                self._check_client()
                self._advance(ready_at)

    async def _wait_for_host(self) -> None:
        with trio.move_on_after(self._patience) as waiting:
            await self._session.wait_for_host()
        if waiting.cancelled_caught:
            raise self._idle(f"waited for the host function '{self._session.host_function}'")

    def _check_client(self) -> None:
        since = min(self._session.silent_seconds, monotonic() - self._client_seen)
        if since >= _CHECK_CLIENT_SECONDS:
            if kernel.client_is_gone(self._link.socket):
                raise LinkBroken
            self._client_seen = monotonic()

    def _exchange(self) -> bool:
        """Take what has come, and answer it. Returns whether more input is all that is needed."""
        link = self._link
        self._session.feed(link.receive(), link.ended)
        self._advance(self._shared.switchboard.noticed_at)
        return self._need is NEED_INPUT and not link.unsent

    def _advance(self, ready_at: float) -> None:
        session, link, started = self._session, self._link, monotonic()
        while True:
            need = self._need = session.advance(started)
            if output := session.outbox.take():
                link.send(output)
            if need is not NEED_SEND or link.unsent or monotonic() >= started + SLICE_SECONDS:
                break
        if (meter := self._shared.meter) is not None:
            meter.latencies.append(monotonic() - ready_at)
            if len(meter.latencies) >= FOLD_AFTER:
                meter.fold()

    def _idle(self, what: str) -> LimitReached:
        self._ending = Ending.IDLE
        self._patience = min(self._patience, _LINGER_SECONDS)  # It has had its time.
        return LimitReached(f"idle: {what} for {self._shared.idle_timeout:g} s, the limit")

    async def _flush(self) -> bool:
        """Returns false if the client takes nothing for too long."""
        link, deadline = self._link, trio.current_time() + self._patience
        while link.unsent:
            if trio.current_time() >= deadline:
                return False
            # Try now and then: a slow reader may need a megabyte to make the socket "writable".
            with trio.move_on_after(self._patience / 8):
                await trio.lowlevel.wait_writable(link.socket)
            before = link.bytes_out
            link.send(b"")
            if link.bytes_out > before:
                deadline = trio.current_time() + self._patience
        return True

    async def _part(self) -> None:
        """Closing with input unread would reset the connection, and destroy output on its way. So
        half-close, and discard input until the client closes too or has had its time."""
        link = self._link
        link.send_last(self._session.outbox.take())
        if link.unsent:
            async with trio.open_nursery() as nursery:
                # At the same time, since a client may read nothing until it has sent everything.
                nursery.start_soon(self._drain)
                with suppress(LinkBroken):
                    await self._flush()
                nursery.cancel_scope.cancel()
        if not link.unsent:
            with suppress(OSError):
                link.socket.shutdown(socket.SHUT_WR)
                await self._linger()

    async def _linger(self) -> None:
        latest = trio.current_time() + self._patience
        while trio.current_time() < latest:
            with trio.move_on_after(_LINGER_SECONDS):
                await self._drain()
                return
            if not kernel.undelivered_bytes(self._link.socket):
                return

    async def _drain(self) -> None:
        with suppress(OSError):
            while True:
                with suppress(BlockingIOError):
                    if not self._link.socket.recv(2**16):
                        return
                await trio.lowlevel.wait_readable(self._link.socket)

    def _log(self, seconds: float) -> None:
        if self._session.empty_cell:  # The client is not told: it expects values and errors only.
            log.warning("%s warning: %s", self._peer, self._session.empty_cell)
        log.log(
            logging.ERROR if self._crash else logging.INFO,
            "%s steps=%d in=%d out=%d bad_tokens=%d seconds=%.3f %s",
            self._peer,
            self._session.steps,
            self._link.bytes_in,
            self._link.bytes_out,
            self._session.bad_tokens,
            seconds,
            printable(self._outcome),
            exc_info=self._crash,
        )
