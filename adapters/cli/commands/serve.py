"""`whilegen serve`."""

from __future__ import annotations

import os
import socket
import sys
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from typing import Any, NamedTuple

import click

from whilegen import HostCallFailed, WhileError
from whilegen.syntax import Extern, Program, Stmt, printable

from ... import wire
from ...functions import import_functions
from ...tcp import Limits, ListenError, listen
from ...tcp.connection import log
from ...tcp.listening import activated_descriptors, format_address, inherit, listening_at
from ...tcp.process import control
from ...tcp.process.crew import Alone
from ...tcp.process.logs import logging_to_stderr
from ...tcp.process.service import Certificate, CertificateError, Service
from ...tcp.process.supervisor import Supervisor
from ...tcp.server import GRACE_SECONDS
from ..arguments.options import (
    Command,
    count_option,
    engine_option,
    functions_option,
    io_option,
    max_int_bits_option,
    max_memory_option,
    max_steps_option,
    seed_option,
    set_option,
    was_given,
)
from ..arguments.programs import given_dialect, load_program, program_argument, warn_of_unused
from ..arguments.values import to_seconds
from ..reporting.exits import Exit
from ..reporting.messages import note, report
from ..running.engines import start

_DEFAULTS = Limits()
_EPILOG = """\b
Examples:
  whilegen serve examples/echo.while --port 7000    (then: nc 127.0.0.1 7000)
  whilegen serve -e 'input n; output n * n' --max-steps 1000
  whilegen serve examples/sum.while --host 0.0.0.0 --port 7000 --workers 4
  whilegen serve examples/sum.while --unix sum.sock --metrics-port 9100
"""


class _Options(NamedTuple):
    file: str | None
    text: str | None
    host: str
    port: int
    unix: str | None
    descriptors: tuple[int, ...]
    mode: wire.Mode
    workers: int
    certfile: str | None
    keyfile: str | None
    metrics_port: int | None
    metrics_host: str
    state: dict[str, int]
    engine: str
    seed: int | None
    max_steps: int | None
    max_int_bits: int | None
    max_memory: int | None
    functions: str | None
    max_connections: int
    idle_timeout: float | None
    compute_timeout: float | None
    grace: float
    quiet: bool


def _to_seconds(ctx: click.Context, option: click.Parameter, text: str) -> float | None:
    return None if text.lower() in ("none", "inf") else to_seconds(ctx, option, text)


def _timeout_option(name: str, default: float | None, what: str) -> Callable[[Command], Command]:
    text = f"End a run that {what} (default {default}; or 'none')."
    return click.option(name, metavar="S", default=str(default), callback=_to_seconds, help=text)


@click.command(epilog=_EPILOG)
@program_argument
@click.option(
    "--host", default="127.0.0.1", metavar="HOST", help="Listen here (default 127.0.0.1)."
)
@click.option(
    "--port", type=click.IntRange(0, 65535), default=0, metavar="N", help="By default, a free one."
)
@click.option("--unix", metavar="PATH", help="Listen on a Unix socket instead.")
@click.option(
    "--fd",
    "descriptors",
    type=click.IntRange(0, 2**31 - 1),
    multiple=True,
    metavar="N",
    help="Use the listening socket with this descriptor instead. May be repeated.",
)
@io_option
@click.option(
    "--workers", type=click.IntRange(1, 1024), default=1, metavar="N", help="Use N processes."
)
@click.option("--certfile", metavar="PEM", help="Speak TLS, with this certificate chain.")
@click.option("--keyfile", metavar="PEM", help="Its private key, if that is in another file.")
@click.option(
    "--metrics-port",
    type=click.IntRange(0, 65535),
    metavar="N",
    help="Serve /metrics and /health on this port; 0 picks a free one.",
)
@click.option(
    "--metrics-host",
    default="127.0.0.1",
    metavar="HOST",
    help="Serve them here (default 127.0.0.1).",
)
@set_option
@functions_option
@engine_option()
@seed_option
@max_steps_option
@max_int_bits_option(_DEFAULTS.max_int_bits or 0)
@max_memory_option("16M")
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
def command(ctx: click.Context, /, **given: Any) -> None:
    """Run a program for each TCP connection.

    A client's bytes are the run's input, and its output goes back. A bad token gets an "error:"
    line and the run goes on; a failure or a limit gets one and a clean close. Limits are for each
    run.

    SIGHUP reads FILE and the certificate again, for new connections. With no option that says
    where to listen, sockets that systemd passes (LISTEN_FDS) are used.
    """
    control.ignore_hangups()
    control.fill_standard_descriptors()
    options = _Options(**given)
    has_address = was_given(ctx, "host") or was_given(ctx, "port")
    _check(options, has_address=has_address, has_metrics_host=was_given(ctx, "metrics_host"))
    shortage = control.make_room_for(options.max_connections)
    with ExitStack() as stack:
        try:
            source = _Source(options)
            listeners = _listeners(options, stack, has_address=has_address)
            metrics = None
            if options.metrics_port is not None:
                metrics = stack.enter_context(listen(options.metrics_host, options.metrics_port))
        except (CertificateError, HostCallFailed, ListenError) as error:
            report(error)
            ctx.exit(Exit.USAGE)

        def announce() -> None:
            note("\n".join(addresses))
            if shortage:  # Only now, since scripts take the address from the first line.
                log.warning("warning: %s", shortage)

        addresses = [f"listening on {format_address(it.getsockname())}" for it in listeners]
        addresses += [f"metrics on {format_address(metrics.getsockname())}"] if metrics else []
        service, count = source.service, options.workers
        crew = Alone(service, listeners) if count == 1 else Supervisor(service, listeners, count)
        with logging_to_stderr(quiet=options.quiet):
            control.operate(crew, options.grace, source.reload, metrics, announce)


def _check(options: _Options, *, has_address: bool, has_metrics_host: bool) -> None:
    if options.keyfile is not None and options.certfile is None:
        raise click.UsageError("--keyfile needs --certfile.")
    if has_metrics_host and options.metrics_port is None:
        raise click.UsageError("--metrics-host needs --metrics-port.")
    if has_address + (options.unix is not None) + bool(options.descriptors) > 1:
        raise click.UsageError("Give one of --host with --port, --unix and --fd.")
    if not options.grace >= 0:
        raise click.UsageError("--grace is a number of seconds, 0 or more.")
    needs_posix = options.workers > 1 or options.unix is not None or options.descriptors
    if needs_posix and sys.platform == "win32":
        raise click.UsageError("--workers, --unix and --fd are not available on Windows.")


def _listeners(options: _Options, stack: ExitStack, *, has_address: bool) -> list[socket.socket]:
    if options.unix is not None:
        return [stack.enter_context(listening_at(options.unix))]
    descriptors = dict.fromkeys(options.descriptors) or activated_descriptors()
    if has_address or not descriptors:
        return [stack.enter_context(listen(options.host, options.port))]
    return [stack.enter_context(inherit(descriptor)) for descriptor in descriptors]


class _Source:
    """The service that the options describe, from the files as they were last read."""

    def __init__(self, options: _Options) -> None:
        self._options = options
        self._dialect = given_dialect()
        # Standard input and a pipe have nothing more to give, and would read as an empty program.
        self._rereads = options.file not in (None, "-") and os.path.isfile(options.file or "")
        self._program = self._read_program(report)
        self.service = self._service_of(self._program)

    def reload(self) -> Service:
        return self._service_of(self._read_program(_log) if self._rereads else self._program)

    def _read_program(self, tell: Callable[[WhileError], None]) -> Stmt:
        program = load_program(self._options.file, self._options.text, tell, dialect=self._dialect)
        warn_of_unused(self._options.state, program, tell=tell)
        return program

    def _service_of(self, program: Stmt) -> Service:
        it = self._options
        _check_externs(program, it.functions)
        new_run = partial(
            start,
            program,
            it.state,
            it.engine,
            it.max_steps,
            it.max_int_bits,
            max_memory=it.max_memory,
        )
        new_run()[1].close()  # A missing extra, or a --set past the limit, is told now.
        limits = Limits(
            max_connections=it.max_connections,
            idle_timeout=it.idle_timeout,
            compute_timeout=it.compute_timeout,
            max_int_bits=it.max_int_bits,
        )
        certificate = None if it.certfile is None else Certificate.read(it.certfile, it.keyfile)
        metered = it.metrics_port is not None
        return Service(
            new_run,
            certificate,
            it.mode,
            limits,
            it.seed,
            it.grace,
            it.quiet,
            metered,
            it.functions,
        )


def _check_externs(program: Stmt, place: str | None) -> None:
    """Better now than when a client gets to the call."""
    functions = {} if place is None else import_functions(place)
    for it in program.definitions if isinstance(program, Program) else ():
        if isinstance(it, Extern) and it.name not in functions:
            hint = f"add it to {place}" if place else "give it with --functions MODULE:NAME"
            raise HostCallFailed(f"the host has no function '{it.name}'", it.span, hint)


def _log(warning: WhileError) -> None:
    log.warning("warning: %s", printable(str(warning)))
