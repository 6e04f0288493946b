"""What a statement can see inside a call. The paper, which has no calls, needs only a State."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ..syntax.nodes import Procedure
from .state import State, as_state


class Scope:
    """The local variables of one call, which hide the globals of the same names. Never changed."""

    __slots__ = ("globals", "locals")

    def __init__(self, locals: Mapping[str, int], globals: State) -> None:
        self.locals = locals
        self.globals = globals

    def get(self, name: str, default: object = None) -> int:
        return self.locals[name] if name in self.locals else self.globals.get(name)

    def set(self, name: str, value: int) -> Scope:
        if name in self.locals:
            return Scope({**self.locals, name: value}, self.globals)
        return Scope(self.locals, self.globals.set(name, value))

    def store(self, array: str, index: int, value: int) -> Scope:
        return Scope(self.locals, self.globals._store(array, index, value))

    def enter(self, procedure: Procedure, arguments: Sequence[int]) -> Scope:
        """The scope in which a call starts."""
        fresh = dict.fromkeys(procedure.locals, 0)
        fresh.update(zip(procedure.parameters, arguments, strict=True))
        return Scope(fresh, self.globals)


def array_in(state: Mapping[str, int] | Scope, name: str) -> Mapping[int, int]:
    return (state.globals if isinstance(state, Scope) else as_state(state)).array(name)
