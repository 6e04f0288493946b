"""`whilegen resume`."""

from __future__ import annotations

from typing import Any

import click

from whilegen import Machine, SnapshotError

from ..arguments.options import (
    engine_option,
    max_int_bits_option,
    max_memory_option,
    set_option,
    was_given,
)
from ..arguments.programs import warn_of_unused
from ..files import read_marked_file
from ..running.console_run import ConsoleRun, Options, console_options

_SNAPSHOT_MARK = b"\x89WHILE\r\n"  # How every version of the format starts.
_EPILOG = """\b
Example:
  whilegen run examples/sum.while --input "1 2" --save sum.snapshot
  whilegen resume sum.snapshot --input "3 4" --save sum.snapshot
"""


@click.command(epilog=_EPILOG)
@click.argument("snapshot", type=click.Path(readable=False))
@set_option
@engine_option()
@max_int_bits_option(None)
@max_memory_option(None)
@console_options
@click.pass_context
def command(
    ctx: click.Context,
    /,
    snapshot: str,
    state: dict[str, int],
    max_int_bits: int | None,
    max_memory: int | None,
    **rest: Any,
) -> None:
    """Go on with a run that --save saved.

    The snapshot holds the program, its variables, its steps so far and its limits; --set,
    --max-int-bits and --max-memory change them. --max-steps and --timeout count from here. The file
    is left as it is, unless --save names it again.
    """
    options = Options(**rest)
    engine: Any = options.engine
    try:
        # No limit on the size, since --save has none.
        machine = Machine.restore(
            read_marked_file(snapshot, _SNAPSHOT_MARK),
            engine,
            max_bytes=None,
            max_memory=max_memory,
        )
    except MemoryError:
        raise SnapshotError(f"cannot resume '{snapshot}': it does not fit in memory") from None
    except SnapshotError as error:
        raise SnapshotError(f"cannot resume '{snapshot}': {error}", hint=error.hint) from None
    warn_of_unused(state, machine.program)
    if not was_given(ctx, "max_int_bits"):
        max_int_bits = machine.max_int_bits
    if not was_given(ctx, "max_memory"):
        max_memory = machine.max_memory
    machine = machine.fork(state=state, max_int_bits=max_int_bits, max_memory=max_memory)
    run = ConsoleRun(machine.program, machine, options)
    ctx.exit(run.run(machine.resume(options.max_steps)))
