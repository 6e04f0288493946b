"""What the provers answer, as plain data. `str(verdict)` explains it."""

from __future__ import annotations

from dataclasses import dataclass
from html import escape
from typing import Literal

from ..errors import AssertionFailed, DivisionByZero
from ..semantics import Choose, HostCall, In, Out, State
from ..syntax import Expr, Stmt


@dataclass(frozen=True)
class Place:
    """A point in a program, just before `statement` takes its step (for a loop, its test).

    `kind` is "loop", "input", "output", "choice" or "call" (of the host). Or it is an end, with no
    statement: "end", "failure" (a division by zero), or a false "assertion" or "assumption".
    `number` tells apart the places of one program, and those of one statement in different calls.
    """

    number: int
    kind: str
    statement: Stmt | None

    @property
    def line(self) -> int | None:
        return self.statement.span.line if self.statement and self.statement.span else None


@dataclass(frozen=True)
class Case:
    """The states at `places`, one for each program, in which `condition` holds.

    From there each program goes on to its next place as many times as `steps` says. `rank` is a
    lexicographic ranking function, in which a negative or missing part counts as 0.
    """

    places: tuple[Place, ...]
    condition: Expr
    steps: tuple[int, ...]
    rank: tuple[Expr, ...] = ()


@dataclass(frozen=True)
class Hang:
    """A run that comes to `loop` in `state`, and need never do input or output again.

    Either that state comes back after `period` steps, or it lies in the set `recurrent`, which
    silent steps need never leave. `state` has the local variables too.
    """

    loop: Place
    state: State
    period: int | None = None
    recurrent: tuple[Case, ...] = ()


# What a run does next, delays aside. A State is its end.
Outcome = In | Out | Choose | HostCall | State | DivisionByZero | AssertionFailed | Hang


@dataclass(frozen=True)
class Counterexample:
    """A run from `state`, on `inputs` and `choices`, as replayed on the small-step interpreter.

    The answers to host calls are among the inputs. After `events` events, each program does
    what `outcomes` says, at the statement that `statements` gives (None at its end). Where only the
    final states differ, `differing` names the observed variables and cells in which they do.
    """

    state: State
    inputs: tuple[int, ...]
    choices: tuple[int, ...]
    events: int
    outcomes: tuple[Outcome, ...]
    statements: tuple[Stmt | None, ...]
    differing: tuple[str, ...] = ()


@dataclass(frozen=True)
class Coverage:
    """How far a search went without finding a counterexample.

    It made `runs` concrete runs, the longest of `longest_run` moves, and ruled out a difference
    or a repeated state within `depth` moves for all inputs. A move goes from one place to the next.
    `obstacle` is what kept the search from starting, or the recursion or array that is its likely
    limit.
    """

    tried: tuple[str, ...]
    runs: int
    longest_run: int
    depth: int
    obstacle: str | None = None


@dataclass(frozen=True)
class BrokenHint:
    """The `invariant` of `loop` is false in `state`, on "entry" or after a "round".

    `before` is the state at the start of that round, unless it has a loop inside. Both have only
    the variables that matter. Unless it was `reached` by a run, the hint may be true but too weak.
    """

    loop: Place
    when: Literal["entry", "round"]
    state: State
    before: State | None = None
    reached: bool = True


Asked = Literal["bisimilar", "responsive", "safe"]


@dataclass(frozen=True, repr=False)
class Verdict:
    """The answer to "bisimilar?", "responsive?" or "safe?". It is true only when it is "yes".

    A "yes" has a `proof`. That is empty for a responsive program with no loop, for a recursive
    program against itself, and where programs that read nothing simply `ran_to_end`. It is
    `vacuous` if the assumptions allow no run. A "no" has a `counterexample`, and an "unknown" has
    `coverage`. In a proof of bisimilarity, the right program's variables end in `primes`.
    """

    question: Asked
    answer: Literal["yes", "no", "unknown"]
    proof: tuple[Case, ...] = ()
    counterexample: Counterexample | None = None
    coverage: Coverage | None = None
    primes: str = ""
    ran_to_end: bool = False
    vacuous: bool = False
    broken_hints: tuple[BrokenHint, ...] = ()

    def __bool__(self) -> bool:
        return self.answer == "yes"

    def __str__(self) -> str:
        from .explain import explain

        return explain(self)

    def __repr__(self) -> str:
        from .explain import headline

        return f"<Verdict {headline(self)}>"

    def _repr_html_(self) -> str:
        heading, _, evidence = map(escape, str(self).partition("\n"))
        style = "font-family: monospace; white-space: pre-wrap"
        return f'<p><b>{heading}</b></p><pre style="{style}">{evidence}</pre>'
