"""Terms as Python functions, for long runs. A program's names never become source text."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import prod
from typing import Any

from ..logic import terms
from ..logic.terms import Term
from ..translation.transitions import REPLY
from .system import Node

Values = tuple[int, ...]  # Those of a node's live variables.
Move = Callable[[Values, int], tuple[Node, Values] | None]

MAX_BITS = 2**16
_SHORT = 50  # Python's compiler recurses along a chain of operators.
_FORMS = {
    "quot": "quotient({}, {})",
    "rem": "remainder({}, {})",
    "ite": "{1} if {0} else {2}",
    "ge": "{} >= 0",
    "eq": "{} == 0",
    "not": "not {}",
}


def _multiply(*factors: int) -> int:
    if sum(map(int.bit_length, factors)) > MAX_BITS:
        raise OverflowError
    return prod(factors)


class _Function:
    def __init__(self, names: Sequence[str]) -> None:
        self.known = {terms.variable(name): f"v{index}" for index, name in enumerate(names)}
        self.lines = [
            "def function(values, reply=0):",
            f" [{', '.join(self.known.values())}] = values",
        ]
        self.known[terms.variable(REPLY)] = "reply"
        self._scope: dict[str, Any] = {
            "multiply": _multiply,
            "quotient": terms.total_quotient,
            "remainder": terms.total_remainder,
        }

    def constant(self, value: object) -> str:
        if isinstance(value, int) and value.bit_length() < 64:
            return str(value)
        name = f"c{len(self._scope)}"
        self._scope[name] = value
        return name

    def compute(self, roots: Sequence[Term], indent: str, known: dict[Term, str]) -> str:
        def line(term: Term, args: list[str]) -> str:
            name = f"t{len(self.lines)}"
            self.lines.append(f"{indent}{name} = {self._source(term, args)}")
            return name

        return "".join(f"{terms.fold(root, line, known)}," for root in roots)

    def _source(self, term: Term, args: list[str]) -> str:
        if term.op == "sum":
            scaled = zip(term.data[1:], args, strict=True)
            parts = [arg if c == 1 else f"{self.constant(c)} * {arg}" for c, arg in scaled]
            parts += [self.constant(term.data[0])] if term.data[0] or not parts else []
            return " + ".join(parts) if len(parts) < _SHORT else f"sum([{', '.join(parts)}])"
        if term.op == "mul":
            return f"multiply({', '.join(args)})"
        if term.op in ("and", "or"):
            return f" {term.op} ".join(args) or str(term.op == "and")
        return _FORMS[term.op].format(*args)

    def build(self) -> Any:
        exec("\n".join(self.lines), self._scope)
        return self._scope["function"]


def compile_terms(names: Sequence[str], roots: Sequence[Term]) -> Callable[[Values], Values]:
    """The function from the variables' values to the terms'. It may raise OverflowError."""
    function = _Function(names)
    function.lines.append(f" return ({function.compute(roots, ' ', function.known)})")
    compiled: Callable[[Values], Values] = function.build()
    return compiled


def compile_move(node: Node) -> Move:
    """The function from values and a reply to the next node and values, or None at an end."""
    function = _Function(node.live)
    for edge in node.edges:
        guard = function.compute([edge.guard], " ", function.known).rstrip(",")
        function.lines.append(f" if {guard}:")
        values = function.compute(list(edge.update.values()), "  ", dict(function.known))
        function.lines.append(f"  return {function.constant(edge.target)}, ({values})")
    compiled: Move = function.build()
    return compiled
