"""The program of a worker. Its arguments are descriptors: its line, and then the listeners."""

from __future__ import annotations

import os
import pickle
import socket
import sys
from collections.abc import AsyncIterator, Sequence
from contextlib import suppress

import trio

from whilegen import WhileError

from ..connection import log
from ..listening import inherit
from .control import STOP_SIGNALS, first_of, ignore_hangups
from .crew import Alone
from .line import Line, Request
from .logs import logging_to_stderr
from .service import Service


async def _work(line: Line, listeners: Sequence[socket.socket]) -> None:
    try:
        service: Service = pickle.loads((await line.receive()).service)
    except EOFError:  # The supervisor is stopping.
        return
    with (
        logging_to_stderr(quiet=service.quiet),
        trio.open_signal_receiver(*STOP_SIGNALS) as signals,
    ):
        try:
            alone = Alone(service, listeners)
            async with trio.open_nursery() as nursery:
                nursery.start_soon(_obey, signals, alone, service.grace)
                await alone.run(lambda: nursery.start_soon(_answer, line, alone))
                nursery.cancel_scope.cancel()
        except* WhileError as errors:
            log.error("%s", first_of(errors))


async def _obey(signals: AsyncIterator[int], alone: Alone, grace: float) -> None:
    # A service manager signals every process, so a second signal is no sign of haste.
    async for _ in signals:
        alone.stop(grace)


async def _answer(line: Line, alone: Alone) -> None:
    """Ends the runs when the line closes, so that no worker outlives its supervisor."""
    request = Request(None, open_runs=False)
    with suppress(EOFError):
        while True:
            await line.send(await alone.read(open_runs=request.open_runs))
            request = await line.receive()
            if request.service is not None:
                await _adopt(request.service, alone)
    alone.stop(0)


async def _adopt(service: bytes, alone: Alone) -> None:
    try:
        await alone.adopt(await trio.to_thread.run_sync(pickle.loads, service))
    except Exception:  # Such as a lack of descriptors. The open runs must not pay for it.
        log.exception("error: this worker cannot reload, and keeps what it has")


def _main() -> None:
    ignore_hangups()  # To reload is the supervisor's business.
    own, *listeners = map(int, sys.argv[1:])
    os.set_inheritable(own, False)
    trio.run(_work, Line(socket.socket(fileno=own)), [inherit(number) for number in listeners])


if __name__ == "__main__":
    _main()
