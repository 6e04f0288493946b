"""The checker and the replay refuse evidence that is wrong in any one way."""

from dataclasses import replace

import pytest

from whilegen import State, parse
from whilegen.reasoning import Case, bisimilar, responsive
from whilegen.reasoning.budget import Budget, GaveUp
from whilegen.reasoning.checking.checker import is_proof, is_recurrent
from whilegen.reasoning.checking.hangs import Entering, Repeating
from whilegen.reasoning.checking.replay import replay
from whilegen.reasoning.translation.questions import Bisimilarity, Responsiveness, Safety
from whilegen.reasoning.translation.starts import Start
from whilegen.syntax import parse_expression

FOREVER = Budget(float("inf"))


def one(text, any_state=False):
    return Responsiveness(parse(text), Start({}, any_state), FOREVER)


def two(left, right, observe=()):
    return Bisimilarity(parse(left), parse(right), Start({}), observe, FOREVER)


def place(program, kind):
    """The only place of that kind."""
    (number,) = [number for number in program.places() if program.kind(number) == kind]
    return program.place(number)


def case(question, kinds, condition="true", rank="", steps=None):
    places = tuple(map(place, question.programs, kinds.split()))
    ranks = tuple(parse_expression(part) for part in rank.split(",") if part)
    return Case(places, parse_expression(condition), steps or (1,) * len(places), ranks)


def accepts(question, *cases):
    return is_proof(question, cases, FOREVER)


@pytest.mark.parametrize(
    ("invariant", "rank", "valid"),
    [
        ("x >= 0", "x", True),
        ("x >= 0", "7, x", True),
        ("x >= 0", "", False),
        ("x >= 0", "7", False),
        ("x >= 0", "-x", False),
        ("x >= 0", "x - 1", False),  # Not positive on the last pass.
        ("x >= 0", "x / 2", False),  # Does not always fall.
        ("x >= 0", "9 - x, x", False),  # An earlier part rises.
        ("true", "x", False),  # Too weak for the rank.
        ("x > 0", "x", False),  # Not kept up.
        ("x >= 0 and x < 99", "x", False),  # Not so at first.
        ("false", "x", False),
    ],
)
def test_invariant_and_rank(invariant, rank, valid):
    question = one("input x; if x > 0 then while x != 0 do x := x - 1")
    rest = case(question, "input"), case(question, "end")
    assert accepts(question, case(question, "loop", invariant, rank), *rest) == valid


def test_a_move_of_no_steps_proves_nothing():
    question = two("while true do skip", "skip")
    assert not accepts(question, case(question, "loop end", steps=(0, 0)))
    assert not accepts(question, case(question, "loop end", steps=(-1, 0)))


def test_one_side_cannot_be_silent_for_ever():
    question = two("while true do skip", "output 1")
    for steps in (1, 0), (1, 1), (0, 1):
        later = case(question, "loop end", steps=steps)
        assert not accepts(question, case(question, "loop output", steps=steps), later)
    question = two("while true do skip", "while true do x := x + 1")
    assert accepts(question, case(question, "loop loop"))
    assert not accepts(question, case(question, "loop loop", steps=(1, 0)))


def test_a_choice_is_no_excuse_for_a_rank():
    question = one("while true do { skip ||| skip }")
    assert not accepts(
        question, case(question, "loop", rank="2"), case(question, "choice", rank="1")
    )


@pytest.mark.parametrize(
    ("left", "right", "kinds", "observe", "valid"),
    [
        ("output 1", "output 1", "output output", (), True),
        ("output 1", "output 2", "output output", (), False),
        ("output 1", 'output "1"', "output output", (), False),
        ("output 1", "input x", "output input", (), False),
        ("input x", "skip ||| skip", "input choice", (), False),
        ("x := 1 / 0", "skip", "failure end", (), False),
        ("input x", "input y", "input input", (), True),
        ("input x", "input y", "input input", None, False),
    ],
)
def test_events_and_ends_must_match(left, right, kinds, observe, valid):
    question = two(left, right, observe)
    assert accepts(question, case(question, kinds), case(question, "end end")) == valid


def test_every_part_of_a_found_proof_is_needed():
    left = "input n; while i < n do { s := s + 2; i := i + 1 }; output s"
    right = "input n; if n < 0 then n := 0; output 2 * n"
    question, proof = two(left, right), bisimilar(parse(left), parse(right), observe=()).proof
    assert accepts(question, *proof)
    corruptions = 0
    for index, part in enumerate(proof):
        others = proof[:index] + proof[index + 1 :]
        assert not accepts(question, *others)
        for change in {"rank": ()}, {"condition": parse_expression("true")}:
            if replace(part, **change) != part:
                corruptions += 1
                assert not accepts(question, *others, replace(part, **change))
    assert corruptions >= 3


@pytest.mark.parametrize(
    ("text", "condition", "valid"),
    [
        ("while x != 0 do x := x - 1", "x < 0", True),
        ("while x != 0 do x := x - 1", "x <= 0", False),
        ("while x != 0 do x := x - 1", "x != 0", False),
        ("while x != 0 do { x := x - 1; output x }", "x < 0", False),
        ("while true do x := 1 / (x - 5)", "true", False),
    ],
)
def test_recurrent_set(text, condition, valid):
    question = one(text)
    cases = [case(question, "loop", condition)]
    assert is_recurrent(question.programs[0], cases, question.silent, FOREVER) == valid


def test_a_recurrent_set_may_choose_only_where_choices_are_silent():
    question = one("while x > 0 do { x := 0 ||| x := x + 1 }")
    cases = [case(question, "loop", "x > 0"), case(question, "choice", "x > 0")]
    assert is_recurrent(question.programs[0], cases, ("loop", "choice"), FOREVER)
    assert not is_recurrent(question.programs[0], cases, ("loop",), FOREVER)


def test_replay_believes_nothing():
    question = two("input x; output x", "input x; output x * x")
    assert replay(question, State(), [1], 10, FOREVER) is None
    assert replay(question, State(), [2], 10, FOREVER).inputs == (2,)
    question = one("while true do output 1")  # Its state repeats, but not in silence.
    with pytest.raises(GaveUp):
        replay(
            question, State(), [], 10, FOREVER, {0: Repeating(place(question.programs[0], "loop"))}
        )


@pytest.mark.parametrize(
    ("invariant", "steps", "valid"),
    [
        ("x >= 0", 1, True),
        ("x >= 0", 2, True),
        ("true", 1, False),
        ("x == 0", 1, False),
        ("x % 2 == 0", 2, False),
    ],
)
def test_each_pass_of_a_safe_loop_has_replies_of_its_own(invariant, steps, valid):
    text = "while true do { assert x >= 0 or x % 2; input y; x := x + abs(y) }"
    question = Safety(parse(text), Start({}), FOREVER)
    assert accepts(question, case(question, "loop", invariant, steps=(steps,))) == valid


def test_no_case_covers_calls_that_are_too_deep():
    question = one("proc f() { f() } f()")
    assert not accepts(question)
    assert not accepts(question, case(question, "recursion"))


def test_a_run_must_come_into_the_recurrent_set():
    question = one("input x; while x != 0 do x := x - 1")
    cases, (program,) = [case(question, "loop", "x < 0")], question.programs
    suspicion = Entering(program, cases, question.silent, State(), [-1], 10, FOREVER)
    assert replay(question, State(), [-1], 99, FOREVER, {0: suspicion}).outcomes[0].recurrent
    assert replay(question, State(), [3], 99, FOREVER, {0: suspicion}) is None
    with pytest.raises(GaveUp):
        Entering(program, cases, question.silent, State(), [3], 10, FOREVER)


def test_the_checker_has_the_last_word(monkeypatch):
    program = parse("input x; while x > 0 do x := x - 1")
    assert responsive(program)
    monkeypatch.setattr("whilegen.reasoning.search.attempts.is_proof", lambda *_, **__: False)
    assert responsive(program, timeout=0.5).answer == "unknown"
