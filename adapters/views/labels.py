"""Values, states and statements as short lines of text.

Whatever is returned here is one line with no control characters, however long or odd the
program's own text. Each format then has only its own markup to escape.
"""

from __future__ import annotations

from collections.abc import Mapping
from itertools import islice

from whilegen import HostCall
from whilegen.syntax import Call, Expr, Node, Output, format_int, printable, walk

SIDES = ("left", "right")

_WHOLE_DIGITS = 32
_LEADING, _TRAILING = 6, 4
_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def width(text: str) -> int:
    """How many cells the text takes in a monospaced font."""
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def clip(text: str, cells: int) -> str:
    """The text, printable and cut to at most so many cells."""
    shown = printable(text[: cells + 1])
    if len(shown) <= cells and width(shown) <= cells:
        return shown
    shown = shown[: cells - 1]
    while width(shown) >= cells:
        shown = shown[:-1]
    return shown + "…"


def pad(text: str, cells: int) -> str:
    return text + " " * (cells - width(text))


def delays(steps: int) -> str:
    return "δ" if steps == 1 else "δ" + str(steps).translate(_SUPERSCRIPTS)


def short_int(value: int, whole_digits: int = _WHOLE_DIGITS) -> str:
    """An integer, or the ends and the length of a long one."""
    size = abs(value)
    if size < 10**whole_digits:
        return str(value)
    leading, digits = _leading_digits(size)
    trailing = f"{size % 10**_TRAILING:0{_TRAILING}}"
    return f"{'-' * (value < 0)}{leading}…{trailing} ({digits:,} digits)"


def _leading_digits(size: int) -> tuple[str, int]:
    """And the count of all digits. The top bits nearly always settle both, in no time."""
    import decimal

    context = decimal.Context(prec=60, Emax=decimal.MAX_EMAX)
    shift = max(0, size.bit_length() - 128)
    scale = context.power(2, shift)
    bounds = (context.multiply((size >> shift) + error, scale) for error in (-1, 1))
    low, high = ((f"{it:e}".replace(".", "")[:_LEADING], it.adjusted() + 1) for it in bounds)
    if low == high:
        return low
    text = format_int(size)
    return text[:_LEADING], len(text)


def literal(value: int | str) -> str:
    """A value in full, as a program would spell it."""
    if isinstance(value, int):
        return format_int(value)
    return str(Output(value)).removeprefix("output ")


def short_value(value: int | str, cells: int = 32) -> str:
    return short_int(value) if isinstance(value, int) else clip(literal(value[:cells]), cells)


def binding(name: str, value: int) -> str:
    return f"{clip(name, 24)} = {short_int(value)}"


def short_call(call: HostCall) -> str:
    return f"{clip(call.name, 24)}({clip(', '.join(map(short_int, call.arguments[:24])), 48)})"


def short_frame(procedure: str, locals: Mapping[str, int], most: int = 6) -> str:
    """A call with its first locals, those that are 0 too."""
    return f"{clip(procedure, 24)}({short_state(locals, most)[1:-1]})"


def short_state(state: Mapping[str, int], most: int) -> str:
    """The first variables that are not 0, in braces."""
    names = list(islice(state, most + 1))
    shown = [binding(name, state[name]) for name in names[:most]] + ["…"] * (len(names) > most)
    return f"{{{', '.join(shown)}}}"


def one_line(node: Node) -> str:
    """A whole statement in the canonical spelling."""
    return " ".join(line.strip() for line in str(node).split("\n"))


def line_of(node: Node) -> int | None:
    return node.span.line if node.span else None


def own_expressions(node: Node) -> list[Expr]:
    """Those of a node that takes steps, without those of the statements inside it."""
    return (
        [node] if isinstance(node, Expr) else [it for it in node.fields() if isinstance(it, Expr)]
    )


def calls_in(node: Node) -> list[Call]:
    with_calls = (it for it in own_expressions(node) if it.has_calls)
    return [it for expression in with_calls for it in walk(expression) if isinstance(it, Call)]
