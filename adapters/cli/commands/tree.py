"""`whilegen tree`: a program's resumption, drawn."""

from __future__ import annotations

import click

from whilegen import InputError
from whilegen.syntax import MAX_INT_BITS

from ...views.trees.tree import BOUNDS, TREE_FORMATS, VALUES, TreeFormat, tree
from ..arguments.options import count_option, max_int_bits_option, set_option
from ..arguments.programs import load_program, program_argument, warn_of_unused
from ..arguments.values import parse_values
from ..reporting.messages import note


def _to_values(ctx: click.Context, option: click.Parameter, text: str) -> list[int]:
    try:
        values = parse_values(text)
    except InputError as error:
        raise click.BadParameter(str(error)) from None
    if not values:
        raise click.BadParameter("give at least one integer")
    return values


@click.command()
@program_argument
@click.option(
    "--format", type=click.Choice(TREE_FORMATS), default="text", help="text is the default."
)
@click.option(
    "--values",
    metavar="VALUES",
    default=" ".join(map(str, VALUES)),
    callback=_to_values,
    show_default=True,
    help="What to try at each input.",
)
@set_option
@count_option("--depth", BOUNDS.depth, "Cut a branch after N nodes")
@count_option("--max-nodes", BOUNDS.max_nodes, "Cut all branches once there are N nodes")
@count_option("--max-steps", BOUNDS.max_steps, "Cut a branch after N delays in a row")
@count_option(
    "--max-choices", BOUNDS.max_choices, "In a tree that is cut, go left after N choices in a row"
)
@max_int_bits_option(MAX_INT_BITS)
def command(
    file: str | None,
    text: str | None,
    format: TreeFormat,
    values: list[int],
    state: dict[str, int],
    max_int_bits: int | None,
    **bounds: int,
) -> None:
    """Draw a program's resumption as a tree.

    It branches on sample values at each input and host call, and on both sides of each |||.
    Delays in a row are one node, and a configuration that was seen before is an edge back to it.

    \b
    Examples:
      whilegen tree examples/echo.while
      whilegen tree examples/sum.while --values "0 5" --format svg > sum.svg
    """
    program = load_program(file, text)
    warn_of_unused(state, program)
    drawn = tree(program, state, values, max_int_bits=max_int_bits, **bounds)
    click.echo(drawn.render(format).encode(), nl=False)
    if drawn.cut_by:
        flags = (f"--{name.replace('_', '-')} {bounds[name]}" for name in sorted(drawn.cut_by))
        note(f"cut off by {' and '.join(flags)}: give more to see more")
