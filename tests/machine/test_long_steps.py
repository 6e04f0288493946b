"""Steps on huge integers, split for drivers that share their thread."""

from itertools import islice

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests import strategies
from tests.engines import MACHINE_ENGINES
from tests.machine.oracle import check
from whilegen import Delay, Machine, Out, parse, split_long_steps
from whilegen.semantics import evaluate
from whilegen.syntax import Assign, parse_expression

STATE = {"a": 3**150_000, "b": -(7**40_000), "c": 11**3_000}


@pytest.mark.parametrize("text", ["a * b", "b * b", "c * a", "a / b", "a % b", "b / c", "b % -c"])
def test_pieces_give_the_whole_result(text):
    machine = Machine(parse(f"output {text}"), STATE)
    with split_long_steps():
        *delays, output = machine.resume()
    assert output == Out(evaluate(parse_expression(text), STATE))
    assert set(delays) <= {Delay(0)}


@given(strategies.expressions, strategies.states, st.sampled_from([70, 4096]))
def test_a_split_step_agrees_with_small_step(expression, state, bits):
    with pytest.MonkeyPatch.context() as patch, split_long_steps():
        patch.setattr("whilegen.machine.runtime.evaluator.LONG_BITS", 0)
        patch.setattr("whilegen.machine.runtime.evaluator.may_be_long", lambda *_: True)
        patch.setattr("whilegen.machine.runtime.long_steps._PIECE", 64)
        patch.setattr("whilegen.machine.runtime.budget.SLICE_SECONDS", 60)
        check(parse(str(Assign("x", expression))), state, "auto", [1], bits=bits)


@pytest.mark.parametrize("engine", MACHINE_ENGINES)
def test_a_run_stopped_inside_a_step_has_not_taken_it(engine, monkeypatch):
    monkeypatch.setattr("whilegen.machine.runtime.budget.SLICE_SECONDS", 0)
    machine = Machine(parse("while true do x := a * a % (a + 1)"), STATE, engine)
    with split_long_steps():
        assert list(islice(machine.resume(), 4)) == [Delay(1), Delay(0), Delay(0), Delay(0)]
    assert (machine.steps, machine.state) == (1, STATE)
    assert next(machine.resume(1)) == Delay(1)
    assert machine.state["x"] == 1
