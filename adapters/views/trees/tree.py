"""A program's resumption as a tree."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Literal, TypeAlias, get_args

from whilegen import InputError, Machine
from whilegen.syntax import MAX_INT_BITS, Stmt

from ...driving import as_input, check_choice, check_count
from ...wording import count
from .graph import Node
from .languages import to_dot, to_mermaid
from .svg import to_svg
from .text import to_text
from .unfolding import Bound, Bounds, Unfolding, without_sharing

TreeFormat: TypeAlias = Literal["text", "svg", "dot", "mermaid"]
TREE_FORMATS: tuple[TreeFormat, ...] = get_args(TreeFormat)

VALUES = (0, 1, 2)
BOUNDS = Bounds(depth=12, max_nodes=60, max_steps=100_000)

_DRAWINGS: Mapping[TreeFormat, Callable[[list[Node]], str]] = {
    "text": to_text,
    "svg": to_svg,
    "dot": to_dot,
    "mermaid": to_mermaid,
}


class Tree:
    """What `tree` returns. It prints as text, and displays as a picture in Jupyter.

    `cut_by` names the arguments of `tree` whose bounds cut a branch off. If it is empty, the tree
    shows every run on the sample inputs.
    """

    def __init__(self, unfolding: Unfolding) -> None:
        self._nodes = unfolding.nodes
        self.cut_by: frozenset[Bound] = frozenset(unfolding.cut)

    def render(self, format: TreeFormat = "text") -> str:
        """What `whilegen tree --format` prints."""
        check_choice("the format", format, TREE_FORMATS)
        return _DRAWINGS[format](self._nodes)

    def __str__(self) -> str:
        return self.render().rstrip("\n")

    def __repr__(self) -> str:
        cut = f", cut by {' and '.join(sorted(self.cut_by))}" if self.cut_by else ""
        return f"<Tree: {count(len(self._nodes), 'node')}{cut}>"

    def _repr_svg_(self) -> str:
        return self.render("svg")


def tree(
    program: Stmt,
    state: Mapping[str, int] | None = None,
    values: Iterable[int] = VALUES,
    *,
    depth: int = BOUNDS.depth,
    max_nodes: int = BOUNDS.max_nodes,
    max_steps: int = BOUNDS.max_steps,
    max_choices: int = BOUNDS.max_choices,
    max_int_bits: int | None = MAX_INT_BITS,
) -> Tree:
    """Unfold a program's resumption, trying each of `values` at an input and both sides of `|||`.

    A branch is cut off after `depth` nodes or `max_steps` delays in a row, and all are once the
    tree has `max_nodes` nodes and back edges. A tree that does not fit branches at only
    `max_choices` choices in a row, and goes left at the others. A host call is like an input.
    """
    bounds = Bounds(depth, max_nodes, max_steps, max_choices)
    for name, bound in bounds._asdict().items():
        check_count(name, bound, 1)
    samples = list(dict.fromkeys(map(as_input, values)))
    if not samples:
        raise InputError("a tree needs at least one value to try as input")
    machine = Machine(program, state, max_int_bits=max_int_bits)
    machine = machine.fork(program=without_sharing(program))
    whole = Unfolding(machine, samples, bounds)
    fits = whole.cut <= {"max_steps"}
    return Tree(whole if fits else Unfolding(machine, samples, bounds, sketch=True))
