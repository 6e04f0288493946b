"""The two interpreters of the whole language, against each other and against the paper's."""

import pickle
from itertools import cycle, islice

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests import strategies
from tests.engines import record
from tests.machine.oracle import integers_limited_to
from whilegen import (
    AssertionFailed,
    AssumptionFailed,
    DivisionByZero,
    HostCall,
    In,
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
)
from whilegen.semantics import AskConf, RetConf, evaluate, local_variables, next_statement
from whilegen.syntax import Call, Extern, Program, Seq, Skip, Stmt, parse_expression

both = pytest.mark.parametrize("interpreter", [big_step, small_step])
inputs = st.lists(strategies.values, min_size=5)


def observe(interpreter, program, state, inputs, budget):
    run = limit(interpreter(program, state), budget)
    with integers_limited_to(4096):
        return record(run, inputs, cycle([1, 0, 0]), functions=strategies.FUNCTIONS)


@given(strategies.larger_programs, strategies.larger_states, inputs, st.integers(0, 40))
def test_big_step_agrees_with_small_step(program, state, inputs, early):
    for budget in (early, 400):
        arguments = program, state, inputs, budget
        assert observe(big_step, *arguments) == observe(small_step, *arguments)


@given(strategies.programs, strategies.states, inputs)
def test_a_definition_changes_nothing_in_a_program_of_the_paper(program, state, inputs):
    expected = observe(small_step, program, state, inputs, 100)
    for interpreter in (big_step, small_step):
        assert observe(interpreter, Program([Extern("e")], program), state, inputs, 100) == expected


def steps_of(text):
    """The text of the statement that takes each step, with the locals before that step."""
    left, state, steps = parse(text), State(), []
    while statement := next_statement(left):
        steps.append((statement.span.text, local_variables(left)))
        left, state = red(left, state)
    assert red(left, state) == RetConf(state)
    return steps


def test_which_statement_steps_next():
    assert steps_of("proc f(n) { n := 7 }; skip; x := f(1) + 2; f(3)") == [
        ("x := f(1) + 2", {}),
        ("n := 7", {"n": 1}),
        ("}", {"n": 7}),
        ("x := f(1) + 2", {}),
        ("f(3)", {}),
        ("n := 7", {"n": 3}),
        ("}", {"n": 7}),
    ]
    loop = "for i := 1 upto 1 do continue"
    texts = [text for text, _ in steps_of(loop)]
    assert texts == ["for i := 1", loop, "continue", "for i := 1 upto 1", loop]


def test_an_answer_that_goes_to_no_global_decides_the_statement():
    asking = red(parse("extern price(item); output price(x) + 1"), {"x": 4})
    assert (type(asking), asking.event) == (AskConf, HostCall("price", (4,)))
    assert [red(asking.resume(price), asking.state).value for price in (10, 20)] == [11, 21]

    asking = red(*red(parse("proc f(x) { input x; output x }; f(0)"), {"x": 4}))
    assert (asking.event, asking.state) == (In(), {"x": 4})
    assert (local_variables(asking.resume(9)), str(asking.resume(9))) == (
        {"x": 9},
        "output x;\nreturn",
    )


@both
def test_a_host_call_is_one_step_once_answered(interpreter):
    program = parse("extern e(a, b); x := 1; e(x, 2); y := e(e(1, 2), x < 2)")
    seen = record(interpreter(program), functions={"e": lambda a, b: 10 * a + b})
    calls = [value for kind, value in seen.events if kind == "host"]
    assert calls == [["e", (1, 2), 12], ["e", (1, 2), 12], ["e", (12, 1), 121]]
    assert (seen.steps, seen.state) == (5, {"x": 1, "y": 121})
    assert record(interpreter(program))[1:4] == ("waiting", 1, {"x": 1})
    assert record(limit(interpreter(program), 1))[1:4] == ("paused", 1, {"x": 1})
    with pytest.raises(ProtocolError, match="'e' is answered with send"):
        record(interpreter(program), functions={"e": lambda a, b: None})


@both
@pytest.mark.parametrize(
    ("text", "error", "steps"),
    [
        ("assert f(0)", (AssertionFailed, 2, 1), 2),
        ("assume f(0)", (AssumptionFailed, 2, 1), 2),
        ("x := 1 / 0 + f(1)", (DivisionByZero, 2, 6), 0),
        ("x := f(1) + 1 % 0", (DivisionByZero, 2, 13), 2),
        ("x := f(1 / f(0))", (DivisionByZero, 2, 8), 2),
        ("input a[1 / 0]", (DivisionByZero, 2, 9), 0),
    ],
)
def test_which_step_fails_and_where(interpreter, text, error, steps):
    seen = record(interpreter(parse("proc f(x) { return x }\n" + text), {"x": 5}))
    assert (seen.error, seen.steps, seen.state) == (error, steps, {"x": 5})


@pytest.mark.parametrize("trace", [big_step_trace, small_step_trace])
def test_a_trace_holds_globals_and_refuses_host_calls(trace):
    states = trace(parse("extern e(); proc f(x) { a[x] := 1; x := 3;\ne() }; f(2)"))
    assert list(islice(states, 4)) == [{}, {}, {"a[2]": 1}, {"a[2]": 1}]
    with pytest.raises(RunError, match="a host call") as caught:
        next(states)
    assert (caught.value.line, caught.value.state) == (2, {"a[2]": 1})


def test_evaluate_reads_cells_but_makes_no_call():
    assert evaluate(parse_expression("max(a[1], abs(b[-1]))"), {"a": [0, 3], "b[-1]": -4}) == 4
    with pytest.raises(WhileSyntaxError, match="takes steps"):
        evaluate(Call("f"), {})


@pytest.mark.parametrize("use", [big_step, small_step, big_step_trace, small_step_trace, red])
def test_an_unknown_node_is_not_a_skip(use):
    class Unknown(Stmt):
        pass

    with pytest.raises(WhileSyntaxError, match="Unknown"):
        use(Seq(Skip(), Unknown()))


def test_a_host_call_is_an_event_like_the_others():
    event = HostCall("e", (10**5000,))
    assert {event} == {pickle.loads(pickle.dumps(event))} != {HostCall("e", (1,))}
    assert repr(event) == f"HostCall('e', (1{'0' * 5000},))"
