"""Assertions, hints and assumptions."""

import pickle
import warnings

import pytest

from benchmarks.provers import SETS, load
from whilegen import AssertionFailed, InputError, WhileError, WhileWarning, parse
from whilegen.adapters import scripted
from whilegen.reasoning import bisimilar, responsive, verify
from whilegen.semantics import small_step

pytestmark = pytest.mark.filterwarnings("error:the assumptions allow no run")

SQUARE = "input n; assume n >= 0; while i < n {} do {{ s := s + 2 * i + 1; i := i + 1 }}; assert {}"


def ask(prover, *texts, **options):
    return prover(*map(parse, texts), timeout=120, **options)


@pytest.mark.parametrize(
    ("text", "answer"),
    [
        ("skip", "yes"),
        ("assert false", "no"),
        ("while true do skip; assert false", "yes"),
        ("halt; assert false", "yes"),
        ("input x; output 1 % x", "no"),
        ("input x; output x != 0 and 1 / x", "yes"),
        ("input a[1 / x]", "no"),
        ("input x; assume x > 0; assert x", "yes"),
        ("input x; assert x; assume x > 0", "no"),
        ("input x; assume 1 / x", "no"),
        ("input x, y; assert x == y", "no"),
        ("x := 1 ||| x := 2; assert x == 1", "no"),
        ("extern f(a); assert f(1) == f(1)", "no"),
        ("input c; if c then input x else { input y; input x }; assert c or x != y + 7", "no"),
        ("for i := 1 upto 2 do { y := x; input x }; assert x == y", "no"),
        ("input i, j; a[i] := 1; a[j] := 2; assert a[i] == 1", "no"),
        ("input i, j; a[i] := 1; a[j] := 2; assert a[i] == 1 + (i == j)", "yes"),
        ("proc f(x) { x := 5 } input x; y := x; f(x); assert x == y", "yes"),
        ("proc f(n) { if n > 0 then f(n - 1) else assert n == 0 } input x; f(x % 3 + 2)", "yes"),
        ("proc f(n) { assert n < 40; f(n + 1) } f(0)", "no"),
    ],
)
def test_meaning(text, answer):
    verdict = ask(verify, text)
    assert verdict.answer == answer
    if (found := verdict.counterexample) and "extern" not in text:
        result = scripted.run(small_step(parse(text)), found.inputs, choices=found.choices)
        assert type(result.error) is type(found.outcomes[0])


def test_a_counterexample_shows_the_assertion_and_the_locals():
    verdict = ask(verify, "proc f(n) {\n assert n != 8 }\ninput x; f(2 * x)")
    assert isinstance(verdict.counterexample.outcomes[0], AssertionFailed)
    assert str(verdict).endswith("at `assert n != 8` (line 2), with n = 8, x = 4")


def test_cells_may_be_given_or_start_as_anything():
    assert ask(verify, "assert a[1] == 6 and a[2] == 0", state={"a": [5, 6]})
    assert ask(verify, "assert a[1] == 6", state={"a[1]": 6}, any_state=True)
    assert ask(verify, "assert a[70] != 91", any_state=True).counterexample.state["a[70]"] == 91


def test_a_hint_settles_what_the_search_cannot():
    text = """input x, more; assume x > 0; y := x * x * x * x * x * x * x + 12345;
        while more invariant y == x * x * x * x * x * x * x + 12345 and x > 0 do {
          y := 128 * (y - 12345) + 12345; x := 2 * x; input more };
        assert y % x == 12345 % x or y > 12345"""
    verdict = ask(verify, text)
    assert verdict and not verdict.broken_hints
    assert "12345" in str(verdict)


def test_a_hint_need_not_say_what_is_easy_to_find():
    verdict = ask(verify, SQUARE.format("invariant s >= 0", "s >= 0"))  # It rests on i >= 0.
    assert verdict and not verdict.broken_hints


@pytest.mark.parametrize(("claim", "answer"), [("s == n * n", "yes"), ("s == n", "no")])
@pytest.mark.parametrize(
    ("hint", "when", "words", "value"),
    [("false", "entry", "on entry", 0), ("s == i", "round", "in a round", 4)],
)
def test_a_false_hint_is_shown_and_changes_no_answer(claim, answer, hint, when, words, value):
    verdict = ask(verify, SQUARE.format(f"invariant {hint}", claim))
    (broken,) = verdict.broken_hints
    assert (verdict.answer, broken.when, broken.reached) == (answer, when, True)
    assert broken.state["s"] == value
    assert f"fails {words}" in str(verdict)


def test_a_hint_is_shown_with_the_names_of_its_text():
    text = "proc f(i) { while i > 0 invariant i != 9 do i := i - 1 } i := 4; f(i + 5)"
    (broken,) = ask(verify, text).broken_hints
    assert (broken.when, broken.state) == ("entry", {"i": 9})


def test_a_hint_may_fail_where_no_run_went():
    text = "input n; while i < n invariant i < 987654 do i := i + 1"
    (broken,) = ask(verify, text).broken_hints
    assert (broken.before["i"], broken.state["i"], broken.reached) == (987653, 987654, False)


COUNTDOWN = "while n != 0 do n := n - 1"


@pytest.mark.parametrize(
    ("text", "options", "answer"),
    [
        (f"input n; assume n >= 0; {COUNTDOWN}", {}, "yes"),
        (f"input n; {COUNTDOWN}; assume n >= 0", {}, "no"),
        (f"input n; {COUNTDOWN}", {"assume": "n >= 0"}, "yes"),
        (f"input n; {COUNTDOWN}", {"assume": "n >= -1"}, "no"),
        (f"while true do {{ input m, n; {COUNTDOWN} }}", {"assume": "n > m and m > 0"}, "yes"),
        (f"{COUNTDOWN}; input n", {"assume": "n > 0", "any_state": True}, "yes"),
        (f"n := a[2]; {COUNTDOWN}", {"assume": "a[2] > 0", "any_state": True}, "yes"),
    ],
)
def test_preconditions_of_responsiveness(text, options, answer):
    assert ask(responsive, text, **options).answer == answer


def test_preconditions_of_bisimilarity():
    plain, other = "input x; output x", "input y; output abs(y)"
    for pair in (plain, other), (other, plain):
        assert ask(bisimilar, *pair, observe=(), assume="y >= 0")
        found = ask(bisimilar, *pair, observe=(), assume="y > -2").counterexample
        assert found.inputs == (-1,)
    assert ask(bisimilar, "input x; while x < 0 do skip", "input x; assume x >= 0")
    assert not ask(bisimilar, "input x; output x; assume x == 0", "input x; output 0")


@pytest.mark.parametrize(
    ("prover", "texts", "options"),
    [
        (verify, ["input x; assume x > 0; assume x < 0; assert false"], {}),
        (verify, ["output 1 / x"], {"assume": "x > 0"}),
        (verify, ["input n; while n > 0 do n := n - 1; assume n > 0"], {}),
        (responsive, ["while true do { input x; assume x * 2 == 1 }"], {}),
        (bisimilar, ["input x; assume x > 0", "input x; assume x < 0"], {}),
    ],
)
def test_assumptions_that_allow_no_run(prover, texts, options):
    with pytest.warns(WhileWarning, match="allow no run"):
        verdict = ask(prover, *texts, **options)
    assert verdict and verdict.vacuous


def test_assumptions_that_allow_few_runs_draw_no_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert not ask(responsive, "input x, y; output 1; input z; assume x == 9071 + y").vacuous
        assert not ask(verify, "while true do { input x; assume x == 77 }").vacuous


@pytest.mark.parametrize("assume", ["totl > 0", "total[1]", "f(1)", "total >", 7])
def test_bad_preconditions(assume):
    with pytest.raises(InputError if assume == "totl > 0" else WhileError):
        ask(verify, "input total", assume=assume)


def test_a_verdict_displays_briefly_and_pickles():
    verdict = ask(verify, "input x; while x < 0 invariant x < 0 do x := x + 1; assert x < 5")
    assert repr(verdict) == "<Verdict no: a run fails an assertion>"
    assert "<pre" in verdict._repr_html_() and "`assert x &lt; 5`" in verdict._repr_html_()
    assert str(pickle.loads(pickle.dumps(verdict))) == str(verdict)


PROBLEMS = {problem.name: problem for problem in load(SETS["claims"])}
TECHNIQUES = """
    product-by-halving root-by-bisection root-off-by-one determinant sum-stays-below-square
    two-phases two-phases-short stays-a-multiple always-left one-cell-of-many call-in-a-test
"""


@pytest.mark.parametrize("name", TECHNIQUES.split())
def test_technique(name):
    problem = PROBLEMS[name]
    assert problem.solve(120).answer == ("yes" if problem.label else "no")
