"""Verdicts: the paper's claims, the meaning's corners, and one problem for each technique."""

from pathlib import Path

import pytest

from benchmarks.provers import SETS, load
from tests.reasoning.oracle import DEEP
from whilegen import DivisionByZero, In, InputError, Out, WhileError, parse
from whilegen.reasoning import bisimilar, responsive
from whilegen.semantics import evaluate
from whilegen.syntax import Assign, Num, Seq, Skip, sequence

PATIENT = {"timeout": 120}
EXAMPLES = Path(__file__).parents[2] / "examples"


def example(name):
    return parse((EXAMPLES / f"{name}.while").read_bytes())


def compare(left, right, *state, **options):
    return bisimilar(parse(left), parse(right), *state, **options, **PATIENT)


def test_echo_is_responsive():
    assert responsive(example("echo"), any_state=True, **PATIENT).answer == "yes"


def test_echo_prime_is_not():
    found = responsive(example("paper/echo_prime"), **PATIENT).counterexample
    assert found.inputs == (0,)
    assert found.outcomes[0].period


def test_rep_and_rep_prime_are_bisimilar():
    assert bisimilar(example("paper/rep"), example("paper/rep_prime"), any_state=True, **PATIENT)


@pytest.mark.parametrize("name", ["echo", "collatz", "factorial", "primes", "paper/bot"])
def test_skip_is_the_identity_of_sequence(name):
    program = example(name)
    assert bisimilar(Seq(Skip(), program), program, any_state=True, **PATIENT)
    assert bisimilar(program, Seq(program, Skip()), any_state=True, **PATIENT)


@pytest.mark.parametrize(
    ("left", "right", "answer"),
    [
        ("while true do skip", "while true do x := x + 1", "yes"),
        ("while true do skip", "skip", "no"),
        ("while true do skip", "output 1; while true do skip", "no"),
        ("while true do skip", "x := 1 / 0", "no"),
        ("while true do skip", "while true do { skip ||| skip }", "no"),
        ("x := 1 / 0", "y := 5; output 1 % 0", "yes"),
        ("x := 1 / 0", "skip", "no"),
        ("input x; output 0 * (1 / x)", "input x; output 0", "no"),
        ("input x; output x != 0 and 6 / x > 7", "input x; output 0", "yes"),
        ("input x; output x == 0 or 6 / x < 7", "input x; output 1", "yes"),
        ("input x; output -x / 2", "input x; output -(x / 2)", "yes"),
        ("input x; output x % 2 == 1", "input x; output x % 2 != 0", "no"),
        ("input x; output x % -3", "input x; output x % 3", "yes"),
        ("input x; output (x > 0) + (x < 0)", "input x; output not not x", "yes"),
        ('output "ab"', 'output "a"; output "b"', "no"),
        ('output "1"', "output 1", "no"),
        ("input x; output 1", "output 1; input x", "no"),
        ("output 1 ||| output 1", "output 1", "no"),
        ("output 1 ||| output 2", "{ x := 1 ||| x := 2 }; output x; x := 0", "yes"),
        ("repeat input x until x", "input x; while not x do input x", "yes"),
        ("input x; x' := 1", "input x; x' := 1", "yes"),
        ("input x; assert x", "input x; assert x != 0", "yes"),
        ("input x; assert x", "input x; output 1 / x; halt", "no"),
        ("assert false", "x := 1 / 0", "no"),
        ("input x; output max(x, -x)", "input x; output abs(x)", "yes"),
        ("proc f(x) { return x } output f(1)", "output 1; x := 0", "yes"),
        ("proc f(x) { return x } output f(1)", "output 1; x := 1", "no"),
        ("proc f(n) { x := 9; return n } output x + f(1) + x", "x := 9; output 10", "yes"),
        ("extern f(a); input x; x := f(x + x)", "extern f(b); input x; x := f(2 * x)", "yes"),
        ("extern f(a); f(1)", "extern g(a); g(1)", "no"),
        ("extern f(a); f(1)", "extern f(a); f(2)", "no"),
        ("extern f(); output f() == 77", "extern f(); f(); output 0", "no"),
        ("input i; a[i] := 1; a[0] := 1", "input i; a[0] := 1; a[i] := 1", "yes"),
        ("input i; a[i] := 1; a[9] := 2", "input i; a[9] := 2; a[i] := 1", "no"),
        ("proc f() { output 1; f() } f()", "proc f() { output 1; f() } f()", "yes"),
        ("input x; x' := x", "input x'; x := 0", "no"),
        (f"input x; output x > {2**70}", f"input x; output x >= {2**70}", "no"),
    ],
)
def test_meaning_of_bisimilarity(left, right, answer):
    assert compare(left, right).answer == answer


@pytest.mark.parametrize(
    ("text", "answer"),
    [
        ("while true do output 1", "yes"),
        ("while true do input x", "yes"),
        ("while true do { skip ||| output 1 }", "no"),
        ("while true do { input x ||| output 1 }", "yes"),
        ("while true do { x := x + 1 ||| output 1 }", "no"),
        ("while true do x := 1 / x", "yes"),
        ("repeat skip until x", "no"),
        ("input n; for i := 1 upto n do { if i % 2 then continue; n := n - 1 }", "yes"),
        ("input s; for i := 1 upto 9 by s do skip", "no"),
        ("input n; while true do { if n < 0 then break; if n == 5 then halt; n := n - 1 }", "yes"),
        ("extern f(); while true do f()", "yes"),
        ("proc f(n) { return n } input x; while f(x) > 0 do x := x - 1", "yes"),
        ("proc f(n) { return n } input x; while f(x) > 0 do x := x + 1", "no"),
        ("proc f(n) { while n > 0 do n := n - 1 } f(0); f(0); f(0)", "yes"),
        ("input i; a[1] := 1; while a[i] do i := a[i]", "no"),
        (f"while x < {2**80} do x := x + 1", "yes"),
    ],
)
def test_meaning_of_responsiveness(text, answer):
    assert responsive(parse(text), **PATIENT).answer == answer


@pytest.mark.parametrize(
    ("text", "obstacle"),
    [
        ("proc down(n) { if n then down(n - 1) } input x; down(x)", "'down' is recursive"),
        (
            "input n; for i := 1 upto n do next[i] := i - 1; while n > 0 do n := next[n]",
            "'next' is an array",
        ),
    ],
)
def test_recursion_and_arrays_are_named_as_obstacles(text, obstacle):
    timeout = 0.2
    while not (verdict := responsive(parse(text), timeout=timeout)).coverage.tried:
        timeout *= 2  # The machine is busy.
    assert obstacle in str(verdict)


def test_start_states():
    program = parse("while x != y do x := x - 1")
    assert responsive(program, **PATIENT)
    assert responsive(program, {"x": 5}, **PATIENT)
    assert responsive(program, {"y": 5}, **PATIENT).counterexample.state == {"y": 5}
    start = responsive(program, {"y": 0}, any_state=True, **PATIENT).counterexample.state
    assert start["x"] < 0 == start["y"]
    assert responsive(program, {"x": 0, "y": 0}, any_state=True, **PATIENT)
    assert compare("x := 0", "skip")
    assert compare("x := 0", "skip", any_state=True).counterexample.differing == ("x",)


def test_observing():
    pair = "input x; t := x; y := t", "input x; y := x"
    assert compare(*pair).counterexample.differing == ("t",)
    assert compare(*pair, observe=["x", "y"])
    assert compare(*pair, observe=())
    with pytest.raises(InputError, match="'z'"):
        compare(*pair, observe=["z"])


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ("LOOP 2 DO x := x + 1 END", "x := x + 2"),
        ("var x := y + 1 in output x end", "output y + 1"),
    ],
)
def test_the_parsers_temporaries_are_not_observed(left, right):
    assert compare(left, right, any_state=True)
    assert compare(left, f"{right}; x := 0", any_state=True).counterexample.differing == ("x",)


def test_a_counterexample_says_where_the_runs_part():
    found = compare("input x; output 1;\noutput 9 / (x - 4) * 0", "input x; output 1; output 0")
    found = found.counterexample
    assert (found.inputs, found.events, found.outcomes[1]) == ((4,), 2, Out(0))
    assert isinstance(found.outcomes[0], DivisionByZero)
    assert [statement.span.line for statement in found.statements] == [2, 1]


def test_a_hang_comes_with_its_loop_and_a_set_that_holds_its_state():
    found = compare("input x;\nwhile x != 0 do x := x - 1; input x", "input x; input x")
    hang, other = found.counterexample.outcomes
    assert (hang.loop.line, other) == (2, In())
    assert [evaluate(case.condition, hang.state) for case in hang.recurrent] == [1]


def test_a_shared_loop_is_not_mistaken_for_a_repeat():
    loop = parse("while x > 0 do x := x - 1")
    program = sequence([loop, loop, Assign("y", Num(1)), parse("while y > 0 do y := y + 1")])
    (hang,) = responsive(program, **PATIENT).counterexample.outcomes
    assert str(hang.loop.statement.test) == "y > 0"


def test_a_program_that_reads_nothing_can_be_run_to_its_end():
    collatz = "n := 27; while n != 1 do if n % 2 then n := 3 * n + 1 else n := n / 2"
    assert responsive(parse(collatz), **PATIENT).ran_to_end


def test_the_same_question_gets_the_same_evidence():
    pair = "input x; output x % 7", "input x; output x % 7 + (x > 40)"
    assert str(compare(*pair)) == str(compare(*pair))


@pytest.mark.parametrize(
    "call",
    [
        lambda skip: responsive("skip"),
        lambda skip: responsive(skip, {"x": "1"}),
        lambda skip: responsive(skip, timeout=0),
        lambda skip: responsive(skip, timeout=float("nan")),
        lambda skip: responsive(skip, timeout=None),
        lambda skip: bisimilar(skip, None),
        lambda skip: bisimilar(skip, skip, observe="x"),
    ],
)
def test_bad_arguments(call):
    with pytest.raises(WhileError):
        call(Skip())


PROBLEMS = {p.name: p for name in ("interactive", "rewrites", "loops") for p in load(SETS[name])}
TECHNIQUES = """
    three-phases three-counters rotating-three halving powers even-countdown step-of-either-sign
    aperiodic narrow-cone overshooting-with-a-fixed-point choices-that-cancel choices-that-both-fall
    running-total squares-by-addition magic-hang both-hang-on-negatives twice-as-many-passes
    split-range range-sum
"""
SLOW_TECHNIQUES = """
    hang-on-one-pair magic-sequence clock bounded-by-a-guard peeled-collatz automaton-against-window
    ring-index late-and-magic collatz-shortcut
"""


@pytest.mark.parametrize("name", (TECHNIQUES + SLOW_TECHNIQUES * DEEP).split())
def test_technique(name):
    problem = PROBLEMS[name]
    assert problem.solve(120).answer == ("yes" if problem.label else "no")
