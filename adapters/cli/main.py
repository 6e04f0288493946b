"""The `whilegen` command: finds a subcommand, and turns whatever ends it into an exit status."""

from __future__ import annotations

import os
import sys
from importlib import import_module
from typing import Any

import click

from whilegen import WhileError, __version__

from .reporting.exits import Exit, exit_status
from .reporting.messages import end_interrupted_line, report

# Each is the `command` of the module of that name in `commands`, imported only when it is used.
COMMANDS = {
    "run": "Run a program on the console.",
    "resume": "Go on with a saved run.",
    "serve": "Run a program for each TCP connection.",
    "equiv": "Prove or refute that two programs behave the same.",
    "responsive": "Prove or refute that a program never hangs.",
    "verify": "Prove or refute that no assertion or division can fail.",
    "grade": "Grade many submissions against one reference.",
    "trace": "Show a run as a table, a row for each step.",
    "tree": "Draw a program's resumption as a tree.",
    "derive": "Draw the big-step derivation tree of a run.",
    "debug": "Step through a run, forwards and backwards.",
    "repl": "Run statements against a state that persists.",
    "check": "Report errors and warnings without running.",
    "fmt": "Print a program in the canonical spelling.",
    "lsp": "Serve an editor, as a language server.",
    "bench": "Measure a program's steps a second on each engine.",
}

_EPILOG = """\b
Examples:
  whilegen run examples/echo.while
  whilegen run -e 'input n; output n * n' --input 12
  whilegen run --help

\b
Exit status:
  0    returned, or yes
  1    the program or its input failed, or no
  2    bad usage, an unreadable file or a syntax error
  3    waiting for input that ended, paused, or unknown
  130  interrupted
"""


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in COMMANDS:
            command: click.Command = import_module(f".commands.{cmd_name}", __package__).command
            return command
        if ctx.resilient_parsing or cmd_name.startswith("-"):
            return None
        raise click.UsageError(f"No such command {cmd_name!r}.{_suggestion(cmd_name)}", ctx)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def invoke(self, ctx: click.Context) -> Any:
        # Here and not around `main`, where click would have made status 1 of the last two.
        try:
            try:
                return super().invoke(ctx)
            finally:
                if sys.stdout is not None:
                    sys.stdout.flush()
        except WhileError as error:
            report(error)
            ctx.exit(exit_status(error))
        except KeyboardInterrupt:
            end_interrupted_line()
            ctx.exit(Exit.INTERRUPTED)
        except BrokenPipeError:  # The reader has all that it wants, as with `| head`.
            _discard_output()
            ctx.exit(Exit.OK)
        except OSError as error:
            _discard_output()
            where = f"{error.filename}: " if error.filename else ""
            report(WhileError(f"{where}{error.strerror or error}"))
            ctx.exit(Exit.FAILED)


def _suggestion(name: str) -> str:
    from difflib import get_close_matches

    if os.path.isfile(name):
        return " To run this file, use 'whilegen run FILE'."
    return "".join(f" Did you mean {match!r}?" for match in get_close_matches(name, COMMANDS, 1))


def _discard_output() -> None:
    """Python flushes standard output once more as it exits, and would fail aloud."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


@click.group(
    cls=_LazyGroup, epilog=_EPILOG, context_settings={"help_option_names": ["-h", "--help"]}
)
@click.version_option(__version__, "-V", "--version", message="whilegen %(version)s")
def whilegen() -> None:
    """Run, serve, inspect and prove programs in the While language.

    Values go to standard output, and everything else to standard error.
    """


def main() -> None:
    whilegen(prog_name="whilegen")
