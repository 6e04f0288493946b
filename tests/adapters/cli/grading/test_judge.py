import pytest

from whilegen import InputError, parse
from whilegen.adapters.cli.grading.judge import Exercise, Grade, judge, make_test
from whilegen.adapters.cli.grading.runs import Limits

ABS = "input n; if n < 0 then n := -n; output n"
LIMITS = Limits(max_steps=5000, timeout=30, max_memory=4096)


def grade(text, reference=ABS, *, inputs=(7,), observe=(), limits=LIMITS, can_prove=True):
    program = parse(reference)
    tests = [make_test(program, {}, list(inputs), limits)]
    observe = None if observe is None else list(observe)
    exercise = Exercise(program, tests, {}, observe, "", limits, can_prove)
    return judge(exercise, text.encode(), lambda standing: None)


@pytest.mark.parametrize(
    ("text", "word", "told"),
    [
        ("input n; output n + 1", "differs", "outputs 8 where the reference outputs 7"),
        ('input n; output "7"', "differs", 'outputs "7" where'),
        ("input n; while true do output n", "differs", "outputs 7 where the reference ends"),
        ("input n; input m", "differs", "asks for input where"),
        ("input n; output n / 0", "differs", "divides by zero (line 1)"),
        ("input n; while true do skip", "does not end", "after 5,000 steps"),
        ("input n; while true do { a[i] := 1; i := i + 1 }", "does not end", "4,096 bytes"),
        ("proc f() { f() } input n; f()", "does not end", "calls deep"),
    ],
)
def test_the_tests_catch(text, word, told):
    found = grade(text, can_prove=False)
    assert (found.word, found.inputs) == (word, (7,)) and told in found.message


def test_time_is_limited():
    limits = Limits(10**15, 0.05, None)
    found = grade("input n; while true do skip", limits=limits)
    assert found == Grade("does not end", "still running after 0.05 s", (7,))


@pytest.mark.parametrize(
    ("text", "word", "inputs"),
    [
        ("input n[0]; output max(n[0], -n[0])", "proved", None),
        ("input x; if x == 1234 then output 0 else output abs(x)", "differs", (1234,)),
        ("input x; while x == -5 do skip; output abs(x)", "does not end", (-5,)),
        ("input x; assume x != 9; output abs(x)", "differs", (9,)),
    ],
)
def test_the_prover_settles_what_passes(text, word, inputs):
    assert grade(text, can_prove=False) == Grade("passes", "1 test")
    found = grade(text)
    assert (found.word, found.inputs) == (word, inputs)


def test_only_the_reference_may_assume():
    reference = "input n; assume n >= 0; output n"
    assert grade(ABS, reference).word == grade(reference, reference).word == "proved"
    with pytest.raises(InputError, match="rules out the input '-1'"):
        grade(ABS, reference, inputs=[-1])


def test_names_count_when_asked():
    reference = "input n; a[2] := n"
    assert grade("input k; a[2] := k", reference, observe=["a"]).word == "proved"
    assert grade("input k; a[2] := k", reference, observe=None).message == (
        "ends with n = 0 where the reference has n = 7"
    )
    assert "a[2] = 0" in grade("input n; a[3] := n", reference, observe=["a"]).message


def test_a_syntax_error_is_placed():
    found = grade("input n;\noutput (n")
    assert found.word == "does not parse" and found.message.startswith("line 2, column ")
