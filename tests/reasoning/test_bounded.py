from functools import partial

import pytest

from whilegen import Choose, Delay, In, Out, State, WhileError, parse, small_step
from whilegen.reasoning import bounded_bisimilar, bounded_responsive
from whilegen.semantics import bot, echo, echo_prime, rep, rep_prime


def run(text):
    return partial(small_step, parse(text))


def test_the_papers_resumptions():
    assert bounded_responsive(echo)
    silent = bounded_responsive(echo_prime)
    assert (silent.answer, silent.replies, silent.outcomes) == ("silent", (0,), (None,))
    assert bounded_bisimilar(lambda: rep(3), lambda: rep_prime(3))
    assert bounded_bisimilar(lambda: rep(3), lambda: rep(4)).outcomes == (Out(3), Out(4))
    assert bounded_bisimilar(echo, echo_prime).outcomes == (State(), None)
    assert bounded_bisimilar(bot, bot)


def test_a_result_says_that_it_is_bounded():
    assert str(bounded_responsive(echo)).startswith("bounded check passed, which is no proof")
    assert str(bounded_responsive(echo_prime, max_delays=5)) == (
        "bounded check failed: given 0, it is still silent after 5 delays"
    )


def test_only_the_given_values_are_tried_and_the_shortest_difference_is_found():
    pair = (
        run("while true do { input x; output x }"),
        run("while true do { input x; output x % 9 }"),
    )
    assert bounded_bisimilar(*pair)
    result = bounded_bisimilar(*pair, [1, 9])
    assert (result.answer, result.replies, result.outcomes) == ("differ", (9,), (Out(9), Out(0)))


def test_each_bound():
    late = (
        run("while true do { output n; n := (n + 1) % 200 }"),
        run("while true do { output n; n += 1 }"),
    )
    assert bounded_bisimilar(*late, max_events=200)
    assert not bounded_bisimilar(*late, max_events=201)
    deep = run("input x, x, x; output x"), run("input x, x, x; output 0")
    assert bounded_bisimilar(*deep, max_replies=2, observe=())
    assert not bounded_bisimilar(*deep, max_replies=3, observe=())
    assert bounded_responsive(run("x := 1; x := 2"), max_delays=2)
    assert not bounded_responsive(run("x := 1; x := 2"), max_delays=1)


def test_a_merged_delay_counts_in_full():
    def slow():
        yield Delay(11)

    assert not bounded_responsive(slow, max_delays=10)
    assert bounded_responsive(slow, max_delays=11)


def test_choices_are_matched_but_silent():
    assert bounded_bisimilar(run("skip ||| output 1"), run("skip ||| output 2")).replies == (1,)
    assert bounded_bisimilar(run("skip ||| skip"), run("input x")).outcomes == (Choose(), In())
    assert not bounded_responsive(run("while true do { output 1 ||| skip }"), max_delays=50)
    assert bounded_responsive(run("while true do { output 1 ||| output 2 }"))


def test_ends():
    assert bounded_bisimilar(run("x := 1 / 0"), run("output 1 % 0"))
    assert bounded_bisimilar(run("x := 1 / 0"), run("skip")).answer == "differ"
    assert bounded_bisimilar(run("x := 1"), run("skip")).answer == "differ"
    assert bounded_bisimilar(run("x := 1"), run("skip"), observe=["y"])


def test_every_generator_is_closed():
    made = []
    result = bounded_responsive(lambda: made.append(echo()) or made[-1])
    assert len(made) == result.runs
    assert all(generator.gi_frame is None for generator in made)


@pytest.mark.parametrize(
    "arguments", [(echo(),), (list,), (lambda: (n for n in [1]),), (echo, []), (echo, ["1"])]
)
def test_bad_arguments(arguments):
    with pytest.raises(WhileError):
        bounded_responsive(*arguments)


def test_host_calls_assertions_and_assumptions():
    def runs(text):
        return lambda: small_step(parse(f"extern f(a); x := f(1); {text}"))

    assert bounded_bisimilar(runs("assume x >= 0; output x"), runs("output abs(x)"))
    assert bounded_bisimilar(runs("assert x != 2"), runs("skip")).replies == (2,)
    assert bounded_responsive(runs("while x < 0 do skip")).replies == (-1,)
