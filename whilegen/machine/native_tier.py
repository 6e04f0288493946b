"""The native tier: one nest of loops, and the version of its machine code that is current.

The first version is specialised on the values that the nest has when it is compiled. Values that it
did not expect lead to a more general one, and the last version assumes nothing.
"""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING

from ..syntax.nodes import Num, walk
from .code import Code, Step
from .native_stop import MAX_CALL_STEPS, Entry

if TYPE_CHECKING:
    from .assumption import Assumption

_SPECIALISED_VERSIONS = 3

# A larger nest stays in Python, and the loops inside it go native.
_MAX_NODES = 50_000
_MAX_DEPTH = 120  # Of statements and of expressions. Generating takes three frames for a level.
_MAX_FACTS = 3_000_000  # Statements times variables.

# The optimiser takes about a second at this cost, and grows much faster than it. Without the
# optimiser, code is a few times slower, and compiles at once.
MAX_OPTIMISED_COST = 8000

# Steps in one call, before it is known how long they take.
_FIRST_CALL_STEPS = 2**16
_CALL_SECONDS = 0.0005


def llvmlite_installed() -> bool:
    if sys.modules.get("llvmlite") is not None:
        return True
    from importlib.util import find_spec

    try:
        return find_spec("llvmlite") is not None
    except (ImportError, ValueError):
        return False


def can_go_native(code: Code, loop: Step, max_bits: float) -> bool:
    """Whether a loop is silent, small enough, and unable to pass `max_bits` inside a word."""
    if loop.interactive or max_bits < 64 or loop.node.size > _MAX_NODES:
        return False
    if max(loop.node.depth, *(step.expression.depth for step in code.inside(loop))) > _MAX_DEPTH:
        return False
    if loop.count * sum(map(len, code.names(loop))) > _MAX_FACTS:
        return False
    literals = (node.value for node in walk(loop.node) if isinstance(node, Num))
    return all(value.bit_length() <= max_bits for value in literals)


class NativeTier:
    """Shared by every machine of a program, on any thread."""

    def __init__(self, code: Code, root: Step) -> None:
        self.root = root
        self.entries: dict[int, Entry] = {}  # By the loop's position; empty until compiled.
        self.error: Exception | None = None  # Why it cannot be compiled, if that was found.
        self.wanted = False  # Whether a version has been asked for.
        self.python_steps = 0  # Taken in the Python tier, on values that would fit in a word.
        nodes = max(step.expression.size for step in code.inside(root))
        self._most_steps = MAX_CALL_STEPS // (1 + nodes // 32)
        self.call_steps = min(_FIRST_CALL_STEPS, self._most_steps)
        self._code = code
        written, read = code.names(root)
        self._names, self._written = written + read, len(written)
        self._assumption: Assumption | None = None
        self._versions = 0

    def note_call(self, steps: int, seconds: float) -> None:
        """Learn from a call that used all its fuel how many steps to give the next."""
        fitting = int(steps * _CALL_SECONDS / max(seconds, 1e-6))
        self.call_steps = min(max(fitting, 2**12), self._most_steps)

    def request(self, head: int, registers: list[int]) -> bool:
        """Ask for a version that takes these registers at the test `head`. False if none can.

        While the compiler is busy this has no effect, so ask until there are `entries`.
        """
        from . import background

        values = {name: registers[self._code.slots[name]] for name in self._names}
        if self.error or not all(-(2**63) <= value < 2**63 for value in values.values()):
            return False
        self.wanted = True
        background.try_start(lambda: self._compile(head, values))
        return True

    def _compile(self, head: int, values: dict[str, int]) -> None:
        if self.entries:
            return  # An earlier job ended while this one was being asked for.
        try:
            from .assumption import Assumption
            from .facts import Facts
            from .llvm import Compiled
            from .native_call import entry
            from .native_source import NativeSource

            code, root = self._code, self.root
            if self._assumption is None:
                self._assumption = Assumption.seen(code, root, values)
            elif self._versions < _SPECIALISED_VERSIONS:
                self._assumption = self._assumption.widened(head, values)
            else:
                self._assumption = Assumption.nothing(code, root)
            self._versions += 1
            facts = Facts(code, root, self._assumption)
            source = NativeSource(code, root, facts)
            optimise = source.cost <= MAX_OPTIMISED_COST
            text = source.text if optimise else NativeSource(code, root, facts, plain=True).text
            nest = Compiled(text, "nest", optimise=optimise)
            entries = {}
            for loop in facts.at_test:
                ranges = facts.on_entry(loop)
                rows = [(code.slots[name], *ranges[name]) for name in values]
                entries[loop] = entry(nest, loop, rows, self._written)
            self.entries = entries
        except Exception as error:  # A broken llvmlite, or no executable memory. The run decides.
            self.error = error
