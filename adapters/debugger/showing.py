"""A run's variables, arrays and calls as lines for the user."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import islice

from whilegen import Machine, State
from whilegen.syntax import format_int, is_temporary

from ..views.labels import binding, clip, line_of, short_frame, short_int, width
from ..wording import count

_WHOLE_DIGITS = 300
_CHANGES_SHOWN = 8
_LARGE = 20_000  # Cells that are not 0. Going through many more would hold up the prompt.
_CALLS_SHOWN = 10  # At each end of a deep stack.


def variable_lines(names: Iterable[str], values: Mapping[str, int]) -> list[str]:
    shown = (name for name in names if not is_temporary(name))
    return [f"{clip(name, 80)} = {short_int(values[name], _WHOLE_DIGITS)}" for name in shown]


def array_lines(name: str, state: State, most: int) -> list[str]:
    """Its first cells that are not 0. In a large array they are sought from index 0 first."""
    cells = state.array(name)
    near = [*islice(filter(cells.__contains__, range(_LARGE)), most)] if len(cells) > _LARGE else []
    lines = variable_lines([_cell(name, index) for index in near or islice(cells, most)], state)
    if more := len(cells) - len(lines):
        lines.append(f"… and {count(more, 'more cell')} of {clip(name, 80)}")
    return lines or [f"every cell of {clip(name, 80)} is 0"]


def state_lines(variables: Iterable[str], arrays: Iterable[str], state: State) -> list[str]:
    cells = (line for name in arrays for line in array_lines(name, state, 20))
    return [*variable_lines(variables, state), *cells]


def names_set(state: Mapping[str, int]) -> tuple[list[str], list[str]]:
    """The variables and the arrays that a first state names."""
    arrays = dict.fromkeys(name.partition("[")[0] for name in state if "[" in name)
    return [name for name in state if "[" not in name], [*arrays]


def changed(
    before: State, after: State, variables: Iterable[str], arrays: Iterable[str]
) -> dict[str, int]:
    """The new values, with those that became 0 last. A large array is not compared."""
    names = [name for name in variables if before[name] != after[name] and not is_temporary(name)]
    for name in arrays:
        old, new = before.array(name), after.array(name)
        if max(len(old), len(new)) <= _LARGE:
            names += (_cell(name, it) for it in sorted({*old, *new}) if old[it] != new[it])
    return {name: after[name] for name in sorted(names, key=lambda name: not after[name])}


def _cell(array: str, index: int) -> str:
    return f"{array}[{format_int(index)}]"


def summary(values: Mapping[str, int], cells: int) -> str:
    """The first of the values, and others that fit."""
    shown = [binding(*pair) for pair in islice(values.items(), _CHANGES_SHOWN)]
    while True:
        more = len(values) - len(shown)
        text = ", ".join(shown) + f" and {more:,} more" * bool(more)
        if len(shown) <= 1 or width(text) <= cells:
            return text
        shown.pop()


def stack_lines(machine: Machine) -> list[str]:
    """The calls under way with their depths and lines, innermost first."""
    frames = machine.frames
    places = [*(frame.caller for frame in frames), machine.statement]

    def line(depth: int) -> str:
        call = short_frame(*frames[depth - 1][:2]) if depth else "the program"
        number = (place := places[depth]) and line_of(place)
        return f"{depth:{len(str(len(frames)))}}: {call}" + f", line {number}" * bool(number)

    depths = range(len(frames), -1, -1)
    if (hidden := len(depths) - 2 * _CALLS_SHOWN) <= 1:
        return [*map(line, depths)]
    inner, outer = depths[:_CALLS_SHOWN], depths[-_CALLS_SHOWN:]
    return [*map(line, inner), f"… {count(hidden, 'more call')}", *map(line, outer)]
