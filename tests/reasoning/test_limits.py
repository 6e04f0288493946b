"""Programs that are too much for the provers get an honest answer, and the search then stops."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import z3

from whilegen import WhileError, parse
from whilegen.reasoning import bisimilar, responsive, verify
from whilegen.reasoning.logic import terms
from whilegen.reasoning.logic.smt import interrupter, new_context

COLLATZ = "input n; while n > 1 do if n % 2 then n := 3 * n + 1 else n := n / 2"

HARD = {
    "ifs": "input x;" + "if x % 3 > y then x := x / 2 + y else y := y + x;" * 1500,
    "statements": "input x;" + "x := x + 1; output x;" * 3000,
    "loops": "input x;" + "while x > 0 do {" * 240 + "x := x - 1" + "}" * 240,
    "brackets": "input x; x := " + "(x * " * 240 + "x" + " + 1)" * 240,
    "operators": "input x, y; x := x" + " / y + x" * 5000,
    "squares": "x := 3;" + "x := x * x;" * 60,
    "powers": "input x;" + "x := x * x + 1;" * 60 + "if x == 7 then output x",
    "calls": "".join(f"proc f{i}() {{ f{i + 1}(); f{i + 1}() }}" for i in range(60))
    + "proc f60() { x := x + 1 } f0()",
    "variables": "input x;" + "".join(f"v{i} := x + {i};" for i in range(1000)) + "output x",
}


@pytest.fixture(autouse=True)
def no_search_is_left_running():
    yield
    for thread in threading.enumerate():
        if thread.name == "whilegen-prover":
            thread.join(60)
            assert not thread.is_alive()


@pytest.mark.parametrize("text", HARD.values(), ids=HARD)
def test_large_programs(text):
    program = parse(text)
    for verdict in responsive(program, timeout=0.1), bisimilar(program, program, timeout=0.1):
        assert verdict.answer != "no"
        assert str(verdict).startswith(verdict.answer)


def test_a_program_with_no_loop_is_responsive_at_any_size():
    assert responsive(parse(HARD["ifs"]), timeout=120)


def test_unknown_says_how_far_it_got():
    program, stages, timeout = parse(COLLATZ), [], 0.3
    while not (
        verdict := responsive(program, timeout=timeout, progress=stages.append)
    ).coverage.runs:
        timeout *= 2  # The machine is busy.
    assert verdict.answer == "unknown"
    assert not verdict
    assert "random runs" in verdict.coverage.tried
    assert "No hang was found in" in str(verdict)
    assert stages


def test_running_out_of_fuel_is_no_verdict():
    far = "while i != 1000000000000 do i := i + 1; output i"
    assert bisimilar(parse(far), parse("output 7"), observe=(), timeout=0.5).answer == "unknown"


def test_an_exception_from_progress_ends_the_search():
    def interrupt(stage):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        responsive(parse(COLLATZ), timeout=600, progress=interrupt)


def test_time_outs_on_several_threads_are_unknowns():
    program = parse(COLLATZ)
    with ThreadPoolExecutor(4) as pool:
        verdicts = pool.map(lambda n: responsive(program, timeout=0.03 * n), range(1, 9))
        assert {verdict.answer for verdict in verdicts} == {"unknown"}


def test_stopping_the_solver_does_not_raise_its_last_error():
    context = new_context()
    with pytest.raises(z3.Z3Exception):
        z3.SimpleSolver(ctx=context).pop()
    interrupter(context)()


def test_a_failure_of_the_solver_is_an_unknown(monkeypatch):
    def fail(*_, **__):
        raise z3.Z3Exception("out of memory")

    monkeypatch.setattr(z3, "SimpleSolver", fail)
    assert (
        "out of memory"
        in verify(parse("input x; assert x * x >= 0"), timeout=120).coverage.obstacle
    )


def test_threads_that_make_one_term_at_once_get_one_object(monkeypatch):
    both, make = threading.Barrier(2), terms.Term
    monkeypatch.setattr(terms, "Term", lambda *parts: (both.wait(60), make(*parts))[1])
    with ThreadPoolExecutor(2) as pool:
        one, other = pool.map(terms.variable, ["made twice"] * 2)
    assert one is other


@pytest.mark.parametrize("room", [12, 40, 100])
def test_a_deep_stack_gives_a_verdict_or_an_error_of_ours(room):
    program = parse("input x; assert " + "(1 + " * 200 + "x" + ")" * 200 + " > 0")

    def with_room(levels):
        try:
            found = with_room(levels)
        except RecursionError:
            return 0
        if found != levels:
            return found + 1 if isinstance(found, int) else found
        try:
            return verify(program, timeout=120).answer
        except WhileError:
            return "refused"
        except RecursionError:
            return "RecursionError"

    assert with_room(room) in ("no", "refused")
