"""`whilegen serve`."""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import click
import trio

from whilegen import Machine, Resumption
from whilegen.syntax import Stmt

from ... import wire
from ...tcp import Limits, ListenError, listen
from ...tcp.process import CertificateError, Service, logging_to_stderr, serve_until_signalled
from ...tcp.server import GRACE_SECONDS, format_address
from ...tcp.workers import Supervisor
from ..arguments.options import (
    Command,
    count_option,
    engine_option,
    io_option,
    max_int_bits_option,
    max_steps_option,
    seed_option,
    set_option,
)
from ..arguments.programs import load_program, program_argument, warn_of_unused
from ..arguments.values import to_seconds
from ..reporting.exits import Exit
from ..reporting.messages import note, report

_DEFAULTS = Limits()
_EPILOG = """\b
Examples:
  whilegen serve examples/echo.while --port 7000    (then: nc 127.0.0.1 7000)
  whilegen serve -e 'input n; output n * n' --max-steps 1000
  whilegen serve examples/sum.while --host 0.0.0.0 --port 7000 --workers 4
"""


def _to_seconds(ctx: click.Context, option: click.Parameter, text: str) -> float | None:
    return None if text.lower() in ("none", "inf") else to_seconds(ctx, option, text)


def _timeout_option(name: str, default: float | None, what: str) -> Callable[[Command], Command]:
    text = f"End a run that {what} (default {default}; or 'none')."
    return click.option(name, metavar="S", default=str(default), callback=_to_seconds, help=text)


def _resumption(
    program: Stmt, state: Mapping[str, int], engine: Any, steps: int | None, bits: int | None
) -> Resumption:
    return Machine(program, state, engine, bits).resume(steps)


@click.command(epilog=_EPILOG)
@program_argument
@click.option(
    "--host", default="127.0.0.1", metavar="HOST", help="Listen here (default 127.0.0.1)."
)
@click.option(
    "--port", type=click.IntRange(0, 65535), default=0, metavar="N", help="By default, a free one."
)
@io_option
@click.option(
    "--workers", type=click.IntRange(1, 1024), default=1, metavar="N", help="Use N processes."
)
@click.option("--certfile", metavar="PEM", help="Speak TLS, with this certificate chain.")
@click.option("--keyfile", metavar="PEM", help="Its private key, if that is in another file.")
@set_option
@engine_option()
@seed_option
@max_steps_option
@max_int_bits_option(_DEFAULTS.max_int_bits or 0)
@count_option(
    "--max-connections",
    _DEFAULTS.max_connections or 0,
    "Refuse more than N at once in a worker",
)
@_timeout_option("--idle-timeout", _DEFAULTS.idle_timeout, "waits S seconds for its client")
@_timeout_option("--compute-timeout", _DEFAULTS.compute_timeout, "computes S seconds with no I/O")
@click.option(
    "--grace",
    type=float,
    default=GRACE_SECONDS,
    metavar="S",
    help=f"On SIGTERM or Ctrl-C, give the runs S seconds to finish (default {GRACE_SECONDS:g}).",
)
@click.option("-q", "--quiet", is_flag=True, help="Do not log each connection.")
@click.pass_context
def command(
    ctx: click.Context,
    /,
    file: str | None,
    text: str | None,
    host: str,
    port: int,
    mode: wire.Mode,
    workers: int,
    state: dict[str, int],
    engine: str,
    max_steps: int | None,
    max_int_bits: int | None,
    max_connections: int,
    idle_timeout: float | None,
    compute_timeout: float | None,
    **rest: Any,
) -> None:
    """Run a program for each TCP connection.

    A client's bytes are the run's input, and its output goes back. A bad token gets an "error:"
    line and the run goes on; a failure or a limit gets one and a clean close. Limits are for each
    run.
    """
    if rest["keyfile"] is not None and rest["certfile"] is None:
        raise click.UsageError("--keyfile needs --certfile.")
    if not rest["grace"] >= 0:
        raise click.UsageError("--grace is a number of seconds, 0 or more.")
    if workers > 1 and sys.platform == "win32":
        raise click.UsageError("--workers is not available on Windows.")
    program = load_program(file, text)
    warn_of_unused(state, program)
    factory = partial(_resumption, program, state, engine, max_steps, max_int_bits)
    factory().close()  # A missing extra, or a --set past the limit, is told now.
    limits = Limits(
        max_connections=max_connections,
        idle_timeout=idle_timeout,
        compute_timeout=compute_timeout,
        max_int_bits=max_int_bits,
    )
    service = Service(factory, mode, limits, **rest)
    try:
        service.ssl_context()
        listener = listen(host, port)
    except (CertificateError, ListenError) as error:
        report(error)
        ctx.exit(Exit.USAGE)
    announce = partial(note, f"listening on {format_address(listener.getsockname())}")
    with listener, logging_to_stderr(quiet=service.quiet):
        if workers == 1:
            trio.run(serve_until_signalled, service, listener, announce)
        else:
            trio.run(Supervisor(service, listener, workers, announce).run)
