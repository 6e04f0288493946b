"""No verdict on a random program, or on one and its mutant, is contradicted by running them."""

from collections import Counter
from random import Random

import pytest

from tests.reasoning.oracle import (
    ASSERTS,
    DEEP,
    DIVIDES,
    HANGS,
    NAMES,
    SILENT,
    mutant_text,
    observe,
    random_test,
    random_text,
    surely_differ,
)
from tests.strategies import larger_program
from whilegen import State, parse
from whilegen.reasoning import Hang, bisimilar, responsive, verify
from whilegen.reasoning.budget import Budget, GaveUp
from whilegen.reasoning.checking.long_replay import replay_on_machine
from whilegen.reasoning.checking.replay import replay
from whilegen.reasoning.translation.questions import Safety
from whilegen.reasoning.translation.starts import Start

TIMEOUT = 1 if DEEP else 0.25

pytestmark = pytest.mark.filterwarnings("ignore::whilegen.WhileWarning")


def larger_text(random):
    return f"{larger_program(random.getrandbits(32), random.randint(1, 2))};\noutput 1"


def asserting_text(random):
    """Its assertions are on what the program before them has done."""
    return f"{random.choice([random_text, larger_text])(random)}; assert {random_test(random)}"


def trials(random, any_state):
    for _ in range(12):
        state = {name: random.randint(-3, 6) for name in NAMES if any_state}
        state |= {f"s[{index}]": random.randint(-3, 6) for index in range(3) if any_state}
        yield state, random.choices(range(-3, 7), k=8), random.choices((0, 1), k=8)


def rerun(text, found):
    return observe(text, found.state, found.inputs, found.choices, fuel=1000 + 50 * found.events)


def check_responsive(seed, write, timeout):
    random = Random(seed)
    text, any_state = write(random), seed % 3 == 0
    verdict = responsive(parse(text), any_state=any_state, timeout=timeout)
    if verdict.answer == "yes":
        for trial in trials(random, any_state):
            assert HANGS not in observe(text, *trial), text
    elif found := verdict.counterexample:
        after = rerun(text, found)[found.events :]
        assert set(after) <= {HANGS, SILENT, ("choose",)}, text
    return verdict.answer


def check_bisimilar(seed, write, timeout):
    random = Random(seed)
    left, any_state = write(random), seed % 3 == 0
    right = mutant_text(random, left)
    verdict = bisimilar(parse(left), parse(right), any_state=any_state, timeout=timeout)
    if verdict.answer == "yes":
        for trial in trials(random, any_state):
            assert not surely_differ(observe(left, *trial), observe(right, *trial)), (left, right)
    elif found := verdict.counterexample:
        runs = [rerun(text, found) for text in (left, right)]
        assert not surely_differ(*[run[: found.events] for run in runs]), (left, right)
        then = [(run[found.events :] or [SILENT])[0] for run in runs]
        assert then[0] != then[1] or then[0] == SILENT, (left, right)
        for event, outcome in zip(then, found.outcomes, strict=True):
            assert event == SILENT or (event == HANGS) == isinstance(outcome, Hang), (left, right)
    return verdict.answer


def check_safe(seed, write, timeout):
    random = Random(seed)
    text, any_state = write(random), seed % 3 == 0
    verdict = verify(parse(text), any_state=any_state, timeout=timeout)
    if verdict.answer == "yes":
        for trial in trials(random, any_state):
            ending = observe(text, *trial)[-1]
            assert ending not in (ASSERTS, DIVIDES), text
            assert not verdict.vacuous or ending[0] not in ("ends", "hangs"), text
    elif found := verdict.counterexample:
        assert rerun(text, found)[-1] in (ASSERTS, DIVIDES, SILENT), text
    return verdict.answer


@pytest.mark.parametrize("check", [check_responsive, check_bisimilar])
def test_programs_of_the_paper(check):
    answers = Counter(check(seed, random_text, TIMEOUT) for seed in range(1500 if DEEP else 12))
    assert answers["yes"] and answers["no"]


@pytest.mark.parametrize("check", [check_responsive, check_bisimilar])
def test_programs_of_the_whole_language(check):
    answers = Counter(check(seed, larger_text, TIMEOUT) for seed in range(500 if DEEP else 6))
    assert answers["yes"] + answers["no"]


def test_the_machine_replays_as_the_interpreter_does():
    failures = 0
    for seed in range(1500 if DEEP else 60):
        random, budget = Random(seed), Budget(float("inf"))
        text, replies = asserting_text(random), random.choices(range(-3, 7), k=20)
        question = Safety(parse(text), Start({}), budget)
        try:
            slow = replay(question, State(), replies, 300, budget)
        except GaveUp:
            continue
        fast = replay_on_machine(question, State(), replies, budget)
        assert summary(fast) == summary(slow), text
        failures += slow is not None
    assert failures > 5


def summary(found):
    if found is None:
        return None
    (failure,) = found.outcomes
    return found.inputs, found.choices, found.events, type(failure), failure.span, failure.state


def test_assertions():
    answers = Counter(
        check_safe(seed, asserting_text, TIMEOUT) for seed in range(1500 if DEEP else 14)
    )
    assert answers["yes"] and answers["no"]
