"""The options that several commands take."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

import click

from ... import wire
from ..running.engines import MACHINE_ENGINES, REFERENCE_ENGINES
from .values import count_value, to_bits, to_functions, to_inputs, to_size, to_state, to_steps

Command = TypeVar("Command", bound=Callable[..., Any])


def count_option(flag: str, default: int, purpose: str) -> Callable[[Command], Command]:
    """An option that takes a whole number from 1 up."""
    return click.option(
        flag,
        default=str(default),
        callback=lambda ctx, option, text: count_value(text, 1),
        metavar="N",
        help=f"{purpose} (default {default:,}).",
    )


# As `inputs: list[int] | None`.
input_option = click.option(
    "--input",
    "inputs",
    metavar="VALUES",
    multiple=True,
    callback=to_inputs,
    help='The input, as in "1 2 3".',
)


# As `state: dict[str, int]`.
set_option = click.option(
    "--set",
    "state",
    metavar="NAME=VALUE",
    multiple=True,
    callback=to_state,
    help="Start with a variable set, or cells: x=1, a[3]=5, a=[5,6,7]. May be repeated.",
)


max_steps_option = click.option(
    "--max-steps", metavar="N", callback=to_steps, help="Stop after N steps."
)


seed_option = click.option(
    "--seed", type=int, metavar="N", help="Make the random choices of ||| repeatable."
)


# As `mode: wire.Mode`.
io_option = click.option(
    "--io",
    "mode",
    type=click.Choice(wire.MODES),
    default="lines",
    help="lines (default): integers in, a value a line out. plain: nothing between the values "
    "that go out. bytes: each value is one byte, and the end of input reads -1.",
)


# As `functions: str | None`.
functions_option = click.option(
    "--functions",
    metavar="MODULE:NAME",
    callback=to_functions,
    help="A Python dict of the functions that the program declares with extern.",
)


json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")


def engine_option(*, reference: bool = False) -> Callable[[Command], Command]:
    """`--engine`: the machine's three and, if wanted, the two reference interpreters."""
    return click.option(
        "--engine",
        type=click.Choice(MACHINE_ENGINES + REFERENCE_ENGINES * reference),
        default="auto",
        help="What runs the program. auto (default) compiles the loops that are hot.",
    )


def max_int_bits_option(default: int | None) -> Callable[[Command], Command]:
    """`--max-int-bits`, as `max_int_bits: int | None`."""
    usual = "" if default is None else f" (default {default})"
    return click.option(
        "--max-int-bits",
        metavar="N",
        default=str(default),
        callback=to_bits,
        help=f"Fail a step that makes an integer of more bits{usual}. 'none' lifts the limit.",
    )


def max_memory_option(default: str | None) -> Callable[[Command], Command]:
    """`--max-memory`, as `max_memory: int | None`."""
    usual = "" if default is None else f" (default {default})"
    return click.option(
        "--max-memory",
        metavar="SIZE",
        default=str(default),
        callback=to_size,
        help=f"Fail a step that takes a run's cells, calls and large integers past this{usual}. "
        "'none' lifts the limit.",
    )


def was_given(ctx: click.Context, parameter: str) -> bool:
    return ctx.get_parameter_source(parameter) != click.core.ParameterSource.DEFAULT
