"""The two provers' front: arguments checked, a search under a deadline, and its verdict."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from difflib import get_close_matches
from numbers import Real
from typing import Literal

from ..errors import InputError, MissingExtra, ProtocolError, stack_guard
from ..semantics.state import as_settings
from ..syntax import Stmt
from ..syntax.nodes import as_program
from .budget import Budget
from .evidence import Verdict
from .logic.terms import ARRAY
from .observation import observed_names
from .translation.flow import global_names
from .translation.questions import Bisimilarity, Question, Responsiveness
from .translation.starts import Start

DEFAULT_TIMEOUT = 10.0


@stack_guard()
def responsive(
    program: Stmt,
    state: Mapping[str, int] | None = None,
    *,
    any_state: bool = False,
    timeout: float = DEFAULT_TIMEOUT,
    progress: Callable[[str], None] | None = None,
) -> Verdict:
    """Does the program always come to input, output or its end, whatever its input and choices?

    Runs start from `state`. Its other variables are 0 or, with `any_state`, anything. The answer
    is "unknown" after `timeout` seconds. `progress` is called on this thread, several times a
    second, with what is being tried; an exception from it ends the search and escapes.
    Raises MissingExtra without z3.
    """
    program, start = as_program(program), Start(as_settings(state), any_state)
    return _decide(
        "responsive",
        lambda budget: Responsiveness(program, start, budget),
        timeout,
        progress,
    )


@stack_guard()
def bisimilar(
    left: Stmt,
    right: Stmt,
    state: Mapping[str, int] | None = None,
    *,
    any_state: bool = False,
    observe: Iterable[str] | None = None,
    timeout: float = DEFAULT_TIMEOUT,
    progress: Callable[[str], None] | None = None,
) -> Verdict:
    """Are the programs delay bisimilar, when both start from the same state?

    Their final states must agree on the variables in `observe`: all if None, none if empty. A name
    that neither program has raises InputError. The other arguments are those of `responsive`.
    """
    left, right, start = as_program(left), as_program(right), Start(as_settings(state), any_state)
    observed = observed_names(observe)

    def ask(budget: Budget) -> Question:
        if observed:
            _check_known(observed, [*global_names(left), *global_names(right), *start.names])
        return Bisimilarity(left, right, start, observed, budget)

    return _decide("bisimilar", ask, timeout, progress)


def _check_known(observed: list[str], known: list[str]) -> None:
    """A misspelt name would observe nothing, and so turn a no into a yes."""
    known = [name.removeprefix(ARRAY) for name in known]
    for name in sorted(set(observed).difference(known)):
        hint = "".join(f"did you mean {near!r}?" for near in get_close_matches(name, known, 1))
        raise InputError(f"cannot observe {name!r}: neither program has it", hint=hint or None)


def _decide(
    name: Literal["bisimilar", "responsive"],
    ask: Callable[[Budget], Question],
    timeout: float,
    progress: Callable[[str], None] | None,
) -> Verdict:
    if not (isinstance(timeout, Real) and timeout > 0):
        raise ProtocolError("timeout must be a number of seconds, more than 0")
    budget = Budget(timeout)
    try:
        import z3  # noqa: F401
    except ImportError:
        raise MissingExtra.of("proving", "z3-solver", "prove") from None
    from .search.prover import Prover

    prover = Prover(name, budget)
    budget.supervise(lambda: prover.settle(ask), progress)
    return prover.verdict()
