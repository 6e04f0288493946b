"""`whilegen lsp`: a language server."""

from __future__ import annotations

from importlib.util import find_spec

import click

from whilegen import MissingExtra

from ..arguments.options import set_option
from ..arguments.programs import dialect_option, given_dialect


@click.command("lsp")
@dialect_option
@set_option
@click.option("--stdio", is_flag=True, expose_value=False, help="The default. Some editors add it.")
def command(state: dict[str, int]) -> None:
    """Serve an editor by the Language Server Protocol, on standard input and output.

    It reports what `check` reports as you type, formats, goes to definitions and highlights.
    """
    if find_spec("pygls") is None:
        raise MissingExtra.of("the language server", "pygls", "lsp")
    from ...lsp.server import language_server

    language_server(given_dialect(), state).start_io()
