"""Reads the text of an option. The `to_` functions are callbacks for click."""

from __future__ import annotations

import os
import re

import click

from whilegen import InputError, ProtocolError
from whilegen.syntax import format_int, is_name, printable

from ... import wire
from ...functions import import_functions
from ..reporting.messages import report

_SETTING = r"(?:\[[^][]*\]|[^\s,;])+"  # Blanks and commas part settings, except within brackets.


def parse_values(text: str) -> list[int]:
    """The integers in an option's text, spelt as they may be in input. Reports an empty cell."""
    decoder = wire.decoder("lines", None)
    values = []
    for item in (*decoder.feed(os.fsencode(text)), *decoder.finish()):
        if isinstance(item, wire.BadToken):
            raise InputError(item.problem)
        if isinstance(item, int):
            values.append(item)
        else:
            report(item.warning())
    return values


def to_inputs(ctx: click.Context, _: click.Parameter, texts: tuple[str, ...]) -> list[int] | None:
    try:
        return parse_values(" ".join(texts)) if texts else None
    except InputError as error:
        raise InputError(f"--input: {error}") from None


def to_state(ctx: click.Context, _: click.Parameter, texts: tuple[str, ...]) -> dict[str, int]:
    """Settings such as `x=1`, `a[3]=5` and `a=[5, 6, 7]`, which is three cells."""
    state = {}
    for text in texts:
        for setting in re.findall(_SETTING, re.sub(r"\s*:?=\s*", "=", text)) or [""]:
            target, _equals, value = setting.partition("=")
            name, bracket, index = target.partition("[")
            if not (is_name(name) and value) or (bracket and not index.endswith("]")):
                raise click.BadParameter(f"expected NAME=INTEGER, found {text[:60]!r}")
            if bracket:
                state[f"{name}[{format_int(_integer(index[:-1]))}]"] = _integer(value)
            elif value.startswith("[") and value.endswith("]"):
                cells = re.split(r"\s*,\s*|\s+", value[1:-1].strip()) if value[1:-1].strip() else []
                state |= {f"{name}[{at}]": _integer(cell) for at, cell in enumerate(cells)}
            else:
                state[name] = _integer(value)
    return state


def _integer(text: str) -> int:
    try:
        (value,) = parse_values(text)
    except (InputError, ValueError):
        raise click.BadParameter(f"{text[:60]!r} is not an integer") from None
    return value


def to_functions(ctx: click.Context, _: click.Parameter, place: str | None) -> str | None:
    """Checks that MODULE:NAME can be imported."""
    try:
        if place is not None:
            import_functions(place)
    except ProtocolError as error:
        hint = f": {error.hint}" if error.hint else ""
        raise click.BadParameter(printable(error.message + hint)) from None
    return place


def to_names(ctx: click.Context, option: click.Parameter, text: str) -> list[str] | None:
    if text in ("all", "none"):
        return None if text == "all" else []
    names = text.replace(",", " ").split()
    if not names or not all(map(is_name, names)):
        raise click.BadParameter(f"expected all, none or names like x,y; found {text[:60]!r}")
    return names


def parse_count(text: str) -> int | None:
    """A whole number, also as 1,000,000 (as the commands print it), 1_000_000 or 1e6."""
    match = re.fullmatch(r"(\d{1,3}(?:[,_]\d{3}){1,30}|\d{1,99})(?:[eE](\d\d?))?", text)
    count: int | None = match and int(match[1].replace(",", "")) * 10 ** int(match[2] or 0)
    return count


def count_value(text: str, least: int) -> int:
    count = parse_count(text)
    if count is None or count < least:
        raise click.BadParameter(f"expected a whole number, {least} or more, found {text[:60]!r}")
    return count


def to_seconds(ctx: click.Context, option: click.Parameter, text: str) -> float:
    """The callback of an option that takes a length of time."""
    seconds: float = click.FLOAT(text, option, ctx)
    if not 0 < seconds < float("inf"):
        raise click.BadParameter(f"expected a number of seconds above 0, found {str(text)[:60]!r}")
    return seconds


def to_steps(ctx: click.Context, _: click.Parameter, text: str | None) -> int | None:
    return None if text is None else count_value(text, 0)


def to_bits(ctx: click.Context, _: click.Parameter, text: str) -> int | None:
    return None if text.lower() == "none" else count_value(text, 1)


def to_size(ctx: click.Context, _: click.Parameter, text: str) -> int | None:
    """Bytes, as in 4096, 64K, 16MB or 1.5GiB, which are all powers of 1,024. Or `none`."""
    if text.lower() == "none":
        return None
    if match := re.fullmatch(r"(\d{1,20}(?:\.\d{1,20})?) ?([KMGT])(?:I?B)?", text.upper()):
        return int(float(match[1]) * (1024 << 10 * "KMGT".index(match[2])))
    if (size := parse_count(text.removesuffix("B"))) is None:
        raise click.BadParameter(f"expected a size such as 64M or 1G, or none; found {text[:60]!r}")
    return size
