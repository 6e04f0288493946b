"""No verdict on a random program, or on one and its mutant, is contradicted by running them."""

import os
from collections import Counter
from random import Random

from tests.reasoning.oracle import (
    HANGS,
    NAMES,
    SILENT,
    mutant_text,
    observe,
    random_text,
    surely_differ,
)
from whilegen import parse
from whilegen.reasoning import Hang, bisimilar, responsive

SEEDS = range(1500 if os.environ.get("HYPOTHESIS_PROFILE") == "deep" else 30)
TIMEOUT = 1


def trials(random, any_state):
    for _ in range(12):
        state = {name: random.randint(-3, 6) for name in NAMES if any_state}
        yield state, random.choices(range(-3, 7), k=8), random.choices((0, 1), k=8)


def rerun(text, found):
    return observe(text, found.state, found.inputs, found.choices, fuel=300 + 50 * found.events)


def check_responsive(seed):
    random = Random(seed)
    text, any_state = random_text(random), seed % 3 == 0
    verdict = responsive(parse(text), any_state=any_state, timeout=TIMEOUT)
    if verdict.answer == "yes":
        for trial in trials(random, any_state):
            assert HANGS not in observe(text, *trial), text
    elif found := verdict.counterexample:
        after = rerun(text, found)[found.events :]
        assert set(after) <= {HANGS, SILENT, ("choose",)}, text
    return verdict.answer


def check_bisimilar(seed):
    random = Random(seed)
    left, any_state = random_text(random), seed % 3 == 0
    right = mutant_text(random, left)
    verdict = bisimilar(parse(left), parse(right), any_state=any_state, timeout=TIMEOUT)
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


def test_responsiveness():
    answers = Counter(map(check_responsive, SEEDS))
    assert min(answers["yes"], answers["no"]) >= 3


def test_bisimilarity():
    answers = Counter(map(check_bisimilar, SEEDS))
    assert min(answers["yes"], answers["no"]) >= 3
