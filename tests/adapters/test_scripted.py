from itertools import count

import pytest

from whilegen import Choose, In, InputError, Machine, Out, ProtocolError, limit, parse, small_step
from whilegen.adapters import scripted
from whilegen.semantics import echo, rep

COIN = parse("while i < 20 do { output 0 ||| output 1; i := i + 1 }")


def test_a_hand_written_resumption_runs():
    result = scripted.run(echo({"x": 1}), inputs=[4, 5, 0])
    assert result == ("returned", [4, 5], 8, {"x": 1}, None)


def test_one_that_stops_early_has_no_state_and_is_closed():
    resumption = echo()
    assert scripted.run(resumption, [4]) == ("waiting", [4], 3, None, None)
    assert resumption.gi_frame is None
    assert scripted.run(limit(rep(7), 7))[:3] == ("paused", [7, 7], 7)


def test_inputs_are_read_lazily():
    inputs = count(-2)
    assert scripted.run(echo(), inputs).outputs == [-2, -1]
    assert next(inputs) == 1


@pytest.mark.parametrize("bad", ["3", 1.5, None])
def test_an_input_that_is_no_integer_fails_the_run_and_loses_nothing(bad):
    machine = Machine(parse("while true do { input x; output x }"))
    result = scripted.run(machine.resume(), [1, bad])
    assert (result.status, result.outputs, result.state) == ("failed", [1], {"x": 1})
    assert isinstance(result.error, InputError) and repr(bad) in str(result.error)
    assert scripted.run(machine.resume(), [2]).outputs == [2]


def test_an_error_in_the_inputs_escapes_and_closes_the_resumption():
    resumption = echo()
    with pytest.raises(ZeroDivisionError):
        scripted.run(resumption, (1 // n for n in (1, 0)))
    assert resumption.gi_frame is None


def test_given_choices_are_followed_until_they_run_out():
    result = scripted.run(small_step(COIN), choices=[1, 0, 1])
    assert (result.status, result.outputs, result.state) == ("waiting", [1, 0, 1], {"i": 3})


def test_a_choice_is_checked_for_a_hand_written_resumption_too():
    with pytest.raises(ProtocolError, match="a choice is 0"):
        scripted.run((event for event in [Choose()]), choices=[2])


def test_a_returned_dictionary_becomes_a_state():
    def resumption():
        return {"x": (yield In())}

    state = scripted.run(resumption(), [4]).state
    assert (state["x"], state["unset"]) == (4, 0)


def test_a_seed_fixes_the_choices():
    first, again, other = (scripted.run(small_step(COIN), seed=seed).outputs for seed in (1, 1, 2))
    assert first == again != other
    assert set(first) == {0, 1}


def test_what_is_no_event_is_refused():
    with pytest.raises(ProtocolError, match="not int"):
        scripted.run(item for item in (Out(1), 2))


@pytest.mark.parametrize("thing", [COIN, Machine(COIN)])
def test_what_is_no_resumption_is_refused_with_the_cure(thing):
    with pytest.raises(ProtocolError, match=r"\.resume\(\)"):
        scripted.run(thing)


def test_a_result_shows_long_integers():
    assert "1" + "0" * 5000 in repr(scripted.run(echo(), [10**5000]))


def test_an_array_of_rows_is_refused_with_a_hint():
    table = pytest.importorskip("numpy").array([[1, 2], [3, 4]])
    program = parse("input x; output x; skip ||| skip")
    result = scripted.run(Machine(program).resume(), table)
    assert (result.status, type(result.error)) == ("failed", InputError)
    assert "ravel" in result.error.hint
    assert scripted.run(Machine(program).resume(), table.ravel()).outputs == [1]
    with pytest.raises(ProtocolError, match="a choice is 0"):
        scripted.run(Machine(program).resume(), [1], choices=table)
