import pickle
from functools import reduce
from itertools import cycle, islice

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests import strategies
from tests.engines import record
from tests.machine.oracle import integers_limited_to
from whilegen import (
    Choose,
    Delay,
    DivisionByZero,
    In,
    InputError,
    Out,
    OutOfSteps,
    ProtocolError,
    RunError,
    State,
    WhileSyntaxError,
    big_step,
    big_step_trace,
    limit,
    parse,
    red,
    small_step,
    small_step_trace,
    withdraw,
)
from whilegen.semantics import (
    ChooseConf,
    DelayConf,
    InConf,
    OutConf,
    RetConf,
    bot,
    echo,
    echo_prime,
    evaluate,
    rep,
    rep_prime,
)
from whilegen.syntax import Binary, Num, Seq, Skip

both = pytest.mark.parametrize("interpreter", [big_step, small_step])
both_traces = pytest.mark.parametrize("trace", [big_step_trace, small_step_trace])


@given(strategies.programs, strategies.states, st.lists(strategies.values), st.integers(0, 200))
def test_big_step_agrees_with_small_step(program, state, inputs, budget):
    program = parse(str(program))
    with integers_limited_to(4096):
        big, small = (
            record(limit(run(program, state), budget), inputs, cycle([1, 0, 0]))
            for run in (big_step, small_step)
        )
    assert big == small


@given(strategies.silent_programs | strategies.silent_larger_programs, strategies.states)
def test_the_two_traces_agree(program, state):
    def first_states(trace):
        states = []
        try:
            states.extend(islice(trace(program, state), 60))
        except RunError as error:
            states.append((type(error), error.state))
        return states

    with integers_limited_to(4096):
        assert first_states(big_step_trace) == first_states(small_step_trace)


@settings(max_examples=20)
@given(st.lists(st.tuples(st.sampled_from(strategies.OPERATORS), strategies.small), min_size=40))
def test_a_long_chain_means_its_operations_in_turn(operations):
    chain, value = Num(7), 7
    for op, operand in operations:
        right = Num(operand or 2 * (op in "/%"))
        chain, value = Binary(op, chain, right), evaluate(Binary(op, Num(value), right), {})
        assert repr(evaluate(chain, {})) == repr(value)


def test_red_gives_labelled_configurations():
    assert red(parse("skip; skip"), {"x": 1}) == RetConf(State({"x": 1}))
    assert red(parse("x := 2; output x"), {}) == DelayConf(parse("output x"), State({"x": 2}))
    assert red(parse("output 1 + 2"), {}) == OutConf(3, Skip(), State())
    assert "0" * 5000 in repr(red(parse("output x"), {"x": 10**5000}))
    left, right = parse("x := 1; y := 3"), parse("x := 2; y := 3")
    assert red(parse("x := 1 ||| x := 2; y := 3"), {}) == ChooseConf(left, right, State())
    asking = red(parse("input x"), {})
    assert isinstance(asking, InConf)
    assert asking.update(5) == {"x": 5}
    loop = parse("while true do x := 1")
    assert red(loop, {}).statement == Seq(loop.body, loop)


@both
def test_a_long_sequence_bracketed_to_the_left(interpreter):
    program = reduce(Seq, [parse("x := x + 1")] * 20_000)
    assert record(interpreter(program)).state == {"x": 20_000}


@both
def test_replies_are_checked(interpreter):
    for text, reply in (("input x", None), ("input x", 1.5), ("skip ||| skip", 2)):
        run = interpreter(parse(text))
        next(run)
        with pytest.raises(ProtocolError):
            run.send(reply)


@both
def test_arguments_are_checked_at_the_call(interpreter):
    with pytest.raises(WhileSyntaxError, match="expected a program, found str"):
        interpreter("x := 1")
    with pytest.raises(InputError, match="str to float"):
        interpreter(Skip(), {"x": 0.5})


@both_traces
def test_a_trace_ends_with_the_final_state(trace):
    assert list(trace(parse("repeat x := x + 1 until x"))) == [{}, {"x": 1}, {"x": 1}]
    assert list(islice(trace(parse("while true do skip")), 3)) == [{}, {}, {}]


@both_traces
def test_a_trace_refuses_interaction_where_it_comes(trace):
    states = trace(parse("x := 1;\nrepeat skip; output x until true"))
    assert list(islice(states, 2)) == [{}, {"x": 1}]
    with pytest.raises(RunError, match="cannot show input") as caught:
        next(states)
    assert (caught.value.line, caught.value.column) == (2, 14)


def test_the_papers_resumptions():
    assert list(islice(bot(), 3)) == [Delay()] * 3
    assert list(islice(rep(7), 4)) == [Delay(), Delay(), Out(7), Delay()]
    assert list(islice(rep_prime(7), 3)) == [Delay(), Out(7), Delay()]
    echoed = [["in", 4], ["delay", 1], ["out", 4], ["in", 0]]
    ended = record(echo({"x": 1}), [4, 0])
    assert (ended.events, ended.state) == ([*echoed, ["delay", 1]], {"x": 1})
    assert record(limit(echo_prime(), 50), [4, 0]).events == [*echoed, ["delay", 46]]


def test_limit_cuts_a_merged_delay_and_closes_the_resumption():
    def long_delays():
        while True:
            yield Delay(10)

    inner = long_delays()
    assert record(limit(inner, 25))[:3] == ([["delay", 25]], "paused", 25)
    assert inner.gi_frame is None


def test_a_spent_budget_wins_over_failing_but_not_over_returning():
    with pytest.raises(OutOfSteps):
        list(limit(small_step(parse("x := 1; y := 1 / 0")), 1))
    with pytest.raises(DivisionByZero):
        list(limit(small_step(parse("x := 1; y := 1 / 0")), 2))
    assert list(limit(small_step(parse("x := 1; skip")), 1)) == [Delay()]


@pytest.mark.parametrize(
    "misuse",
    [lambda: limit(bot(), -1), lambda: limit(bot, 1), lambda: Delay(-1), lambda: Delay("")],
)
def test_misuse_is_refused_at_once(misuse):
    with pytest.raises(ProtocolError):
        misuse()


def test_withdraw_closes_a_resumption_that_cannot_tell_its_state():
    resumption = echo()
    assert withdraw(resumption, next(resumption)) is None
    assert resumption.gi_frame is None


def test_events_match_compare_and_pickle():
    events = [In(), Out(3), Out("3"), Delay(), Delay(2), Choose()]
    assert len(set(events)) == len(events)
    assert pickle.loads(pickle.dumps(events)) == events
    match events:
        case [In(), Out(number), Out(value=text), Delay(1), Delay(steps=steps), Choose()]:
            assert (number, text, steps) == (3, "3", 2)
        case _:
            pytest.fail("no match")
    assert repr(Out(10**5000)) == f"Out(1{'0' * 5000})"
