"""The provers' front: arguments checked, a search under a deadline, and its verdict."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Sequence
from difflib import get_close_matches
from functools import partial
from numbers import Real

from ..errors import InputError, MissingExtra, ProtocolError, WhileWarning, stack_guard
from ..semantics.state import StateLike, as_settings
from ..syntax import Binary, Expr, Stmt, parse_expression
from ..syntax.nodes import as_program
from .budget import Budget
from .evidence import Asked, Verdict
from .logic.terms import ARRAY
from .observation import observed_names
from .translation.flow import global_names
from .translation.questions import Bisimilarity, Question, Responsiveness, Safety
from .translation.starts import Start

DEFAULT_TIMEOUT = 10.0


@stack_guard()
def responsive(
    program: Stmt,
    state: StateLike | None = None,
    *,
    any_state: bool = False,
    assume: Expr | str | None = None,
    timeout: float = DEFAULT_TIMEOUT,
    progress: Callable[[str], None] | None = None,
) -> Verdict:
    """Does the program always come to input, output or its end, whatever its input and choices?

    Runs start from `state`. Its other variables are 0 or, with `any_state`, anything. Only runs
    that meet the test `assume` count: it speaks of the start, and of the values that are input to
    the variables that it names. If the assumptions allow no run, a WhileWarning is issued.

    The answer is "unknown" after `timeout` seconds. `progress` is called on this thread, several
    times a second, with what is being tried; an exception from it ends the search and escapes.
    Raises MissingExtra without z3, and InputError if `assume` names what the program lacks.
    """
    start = _start([as_program(program)], state, any_state, assume)
    return _decide("responsive", partial(Responsiveness, program, start), timeout, progress)


@stack_guard()
def verify(
    program: Stmt,
    state: StateLike | None = None,
    *,
    any_state: bool = False,
    assume: Expr | str | None = None,
    timeout: float = DEFAULT_TIMEOUT,
    progress: Callable[[str], None] | None = None,
) -> Verdict:
    """Is the program safe: does no run fail an assertion or divide by zero, whatever its input?

    A run that never ends is safe. The `invariant` of a loop is checked and never trusted: one that
    fails is listed in `broken_hints`, whatever the answer. The arguments are those of `responsive`.
    """
    start = _start([as_program(program)], state, any_state, assume)
    return _decide("safe", partial(Safety, program, start), timeout, progress)


@stack_guard()
def bisimilar(
    left: Stmt,
    right: Stmt,
    state: StateLike | None = None,
    *,
    any_state: bool = False,
    assume: Expr | str | None = None,
    observe: Iterable[str] | None = None,
    timeout: float = DEFAULT_TIMEOUT,
    progress: Callable[[str], None] | None = None,
) -> Verdict:
    """Are the programs delay bisimilar, when both start from the same state?

    Their final states must agree on the variables in `observe`: none if it is empty, and if it is
    None, all but the parser's temporaries. A name that neither program has raises InputError. The
    other arguments are those of `responsive`.
    """
    start = _start([as_program(left), as_program(right)], state, any_state, assume)
    observed = observed_names(observe)

    def ask(budget: Budget) -> Question:
        if observed:  # A misspelt name would observe nothing, and so turn a no into a yes.
            known = [name.removeprefix(ARRAY) for name in _names([left, right]) + start.names]
            _check_known(observed, known, "cannot observe {!r}: neither program has it")
        return Bisimilarity(left, right, start, observed, budget)

    return _decide("bisimilar", ask, timeout, progress)


def _names(programs: Sequence[Stmt]) -> list[str]:
    return [name for program in programs for name in global_names(program)]


def _check_known(names: list[str], known: list[str], complaint: str) -> None:
    for name in sorted(set(names).difference(known)):
        near = [it.removeprefix(ARRAY) for it in get_close_matches(name, known, 1)]
        hint = (
            f"did you mean {near[0]!r}?" if near and near[0] != name.removeprefix(ARRAY) else None
        )
        raise InputError(complaint.format(name.removeprefix(ARRAY)), hint=hint)


def _start(
    programs: Sequence[Stmt], state: StateLike | None, any_state: bool, assume: Expr | str | None
) -> Start:
    if assume is None:
        return Start(as_settings(state), any_state)
    test = parse_expression(assume) if isinstance(assume, str) else assume
    if not isinstance(test, Expr):
        raise ProtocolError(f"assume must be a test, or its text; found {type(test).__name__}")
    if test.has_calls:
        raise InputError("an assumption cannot call a procedure", test.span)
    known, used = _names(programs), global_names(test)
    for sort, is_array in ("global variable", False), ("array", True):
        names = [name for name in used if name.startswith(ARRAY) == is_array]
        _check_known(names, known, f"cannot assume anything of {{!r}}: there is no such {sort}")
    return Start(as_settings(state), any_state, _conjuncts(test))


def _conjuncts(test: Expr) -> list[Expr]:
    found, pending = [], [test]
    while pending:
        part = pending.pop()
        if isinstance(part, Binary) and part.op == "and":
            pending += (part.right, part.left)
        else:
            found.append(part)
    return found


def _decide(
    name: Asked,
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
    verdict = prover.verdict()
    if verdict.vacuous:
        hint = "they may contradict each other, or the start: a variable is 0 until it is set"
        warnings.warn(WhileWarning("the assumptions allow no run", hint=hint), stacklevel=4)
    return verdict
