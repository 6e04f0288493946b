"""The paper's `Res`, as the events that a generator yields; `Ret s` is its return value."""

from __future__ import annotations

from collections.abc import Generator
from typing import ClassVar, Final, NoReturn, TypeAlias, final

from ..errors import ProtocolError
from ..syntax.integers import as_integer, show
from .state import State


class _Event:
    __slots__ = ()
    __match_args__: ClassVar[tuple[str, ...]] = ()

    def _fields(self) -> tuple[object, ...]:
        return tuple(getattr(self, name) for name in self.__match_args__)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, _Event):
            return NotImplemented
        return type(self) is type(other) and self._fields() == other._fields()

    def __hash__(self) -> int:
        return hash((type(self), self._fields()))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(map(show, self._fields()))})"

    def __reduce__(self) -> tuple[type[_Event], tuple[object, ...]]:
        return type(self), self._fields()


@final
class In(_Event):
    """The program wants an integer. Reply with `send(value)`."""

    __slots__ = ()


@final
class Out(_Event):
    """The program outputs `value`. Reply with `next()`."""

    __slots__ = __match_args__ = ("value",)

    def __init__(self, value: int | str) -> None:
        self.value: Final = value


@final
class Delay(_Event):
    """The program took `steps` silent steps: the paper's Delayⁿ. Reply with `next()`."""

    __slots__ = __match_args__ = ("steps",)
    steps: int

    def __init__(self, steps: int = 1) -> None:
        if type(steps) is not int or steps < 0:
            raise ProtocolError("a Delay's steps must be an integer, 0 or more")
        object.__setattr__(self, "steps", steps)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a Delay is immutable, since runs share the short ones")


@final
class Choose(_Event):
    """The program is at `|||`. Reply with `send(0)` for the left or `send(1)` for the right."""

    __slots__ = ()


@final
class HostCall(_Event):
    """The program calls the `extern` of this name. Reply with `send(result)`."""

    __slots__ = __match_args__ = ("name", "arguments")

    def __init__(self, name: str, arguments: tuple[int, ...] = ()) -> None:
        self.name: Final = name
        self.arguments: Final = tuple(arguments)

    def __repr__(self) -> str:
        comma = "," if len(self.arguments) == 1 else ""
        return f"HostCall({self.name!r}, ({', '.join(map(show, self.arguments))}{comma}))"


Event: TypeAlias = In | Out | Delay | Choose | HostCall
Resumption: TypeAlias = Generator[Event, int | None, State]

IN: Final = In()
DELAY: Final = Delay()
CHOOSE: Final = Choose()


def input_reply(reply: object) -> int:
    """The driver's answer to `In`, checked."""
    if (value := as_integer(reply)) is None:
        raise ProtocolError(f"In() is answered with send(an integer), not {type(reply).__name__}")
    return value


def host_reply(name: str, reply: object) -> int:
    """The driver's answer to a `HostCall` of `name`, checked."""
    if (value := as_integer(reply)) is None:
        found = type(reply).__name__
        raise ProtocolError(
            f"a HostCall of '{name}' is answered with send(an integer), not {found}"
        )
    return value


def integer_reply(event: In | HostCall, reply: object) -> int:
    return input_reply(reply) if isinstance(event, In) else host_reply(event.name, reply)


def choice_reply(reply: object) -> int:
    """The driver's answer to `Choose`, checked."""
    if (value := as_integer(reply)) is None or value not in (0, 1):
        raise ProtocolError("Choose() is answered with send(0) or send(1)")
    return value
