"""What every driver needs: checks on arguments and events, and answers to `|||`."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Iterator
from operator import index
from typing import Any

from whilegen import InputError, ProtocolError
from whilegen.syntax import Stmt


def check_resumption(resumption: object) -> None:
    """Refuse what is not a generator, and say how to make one of it."""
    if isinstance(resumption, Generator):
        return
    hint = None
    if hasattr(resumption, "resume"):
        hint = "pass machine.resume()"
    elif isinstance(resumption, Stmt):
        hint = "pass Machine(program).resume(), big_step(program) or small_step(program)"
    elif callable(resumption):
        hint = "call it, and pass the generator that it returns"
    message = f"expected a resumption, found {type(resumption).__name__}"
    raise ProtocolError(f"{message}: {hint}" if hint else message)


def as_integer(value: Any) -> int | None:
    """None for what is no integer. Having `__index__` does not tell: every NumPy array has it."""
    try:
        return int(index(value))
    except TypeError:
        return None


def check_count(name: str, value: object, least: int) -> None:
    if (count := as_integer(value)) is None or count < least:
        raise ProtocolError(f"{name} must be an integer, {least} or more")


def check_seconds(name: str, value: Any) -> None:
    if not (hasattr(value, "__float__") and float(value) >= 0):
        raise ProtocolError(f"{name} must be a number of seconds, 0 or more")


def check_choice(name: str, value: str, known: tuple[str, ...]) -> None:
    if value not in known:
        raise ProtocolError(f"{name} is one of {', '.join(known)}, not {value!r}")


def not_an_event(yielded: object) -> ProtocolError:
    found = type(yielded).__name__
    return ProtocolError(f"a resumption yields In, Out, Delay, Choose or HostCall, not {found}")


def as_input(value: object) -> int:
    """A value that the host gave as input, which must be an integer."""
    if (integer := as_integer(value)) is not None:
        return integer
    import reprlib

    is_row = getattr(value, "ndim", 0) or isinstance(value, list | tuple)
    hint = "give the inputs in one dimension, as array.ravel() does" if is_row else None
    raise InputError(f"input {reprlib.repr(value)} is not an integer", hint=hint)


def choice_source(choices: Iterable[int] | None, seed: int | None) -> Iterator[int]:
    """The answers to `Choose`: the given ones, or else random ones for ever."""
    return _random_choices(seed) if choices is None else map(_as_side, choices)


def _as_side(choice: object) -> int:
    side = as_integer(choice)
    if side is None or side not in (0, 1):
        raise ProtocolError("a choice is 0 (left) or 1 (right)")
    return side


def _random_choices(seed: int | None) -> Iterator[int]:
    import random  # Most runs never choose, and a Random is 2.5 KB.

    generator = random.Random(seed)
    while True:
        yield generator.getrandbits(1)
