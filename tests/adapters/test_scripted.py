import pickle
from array import array
from itertools import count
from unittest import mock

import pytest

from tests.engines import ENGINES, start
from whilegen import (
    Batch,
    Choose,
    HostCallFailed,
    In,
    InputError,
    Machine,
    Out,
    ProtocolError,
    limit,
    parse,
    small_step,
)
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


SUMS = parse("while true do { input x; sum := sum + x; output sum }")
PRICED = parse("extern price(item, count); input n; total := price(7, n); output total")


def same_as_reference(program, inputs, **limits):
    machine = Machine(program, engine="python")
    result = scripted.run(machine.resume(), inputs, **limits)
    expected = scripted.run(small_step(program), inputs, **limits)
    assert (result[:4], str(result.error)) == (expected[:4], str(expected.error))
    assert {type(output) for output in result.outputs} <= {int}
    assert (machine.steps, machine.state) == (result.steps, result.state)
    return result


@pytest.mark.parametrize(
    "inputs",
    [
        range(-300, 300),
        range(2**63 - 300, 2**63 + 300),
        (True, False) * 300,
        bytes(range(200)) * 3,
        array("q", range(600)),
        array("d", range(600)),
        [*range(400), 2**64, 5, -(2**63), *range(200)],
        [*range(500), 1.0, *range(100)],
    ],
    ids=lambda inputs: type(inputs).__name__,
)
def test_a_sequence_that_is_read_ahead_gives_the_same_run(inputs):
    same_as_reference(SUMS, inputs)
    same_as_reference(parse("while true do { input x; output x }"), inputs)


@pytest.mark.parametrize("kind", ["int8", "int64", ">i4", "uint64", "float64", "bool", "object"])
def test_so_does_a_numpy_array(kind):
    numpy = pytest.importorskip("numpy")
    same_as_reference(SUMS, numpy.arange(-600, 600).astype(kind)[::-2])


def test_a_sequence_is_read_in_batches_and_an_iterator_is_not():
    machines = [Machine(SUMS, engine="python") for _ in range(2)]
    seen = []

    def lazily():
        for number in range(1000):
            seen.append(machines[1].steps)
            yield number

    with mock.patch.object(Batch, "take", autospec=True, side_effect=Batch.take) as take:
        lazy = scripted.run(machines[1].resume(), lazily())
        assert (seen, take.call_count) == (list(range(1, 4000, 4)), 0)
        assert scripted.run(machines[0].resume(), range(1000)) == lazy
        assert 0 < take.call_count < 100
    assert scripted.run(Machine(SUMS).resume(4000), range(10**30)).outputs == lazy.outputs


@pytest.mark.parametrize("most", [0, 1, 256, 257, 999])
@pytest.mark.parametrize("program", [SUMS, parse("while true do { n := n + 1; output n }")])
def test_max_outputs(program, most):
    result = same_as_reference(program, range(2000), max_outputs=most)
    assert (result.status, result.reason, len(result.outputs)) == ("paused", "outputs", most)


def test_max_outputs_past_the_size_of_a_batch_and_among_wide_values():
    machine = Machine(parse(f"while true do {{ n += 1; output n + (n % 999 == 0) * {2**70} }}"))
    outputs = scripted.run(machine.resume(), max_outputs=40_000).outputs
    assert [output % 2**70 for output in outputs] == list(range(1, 40_001))
    assert scripted.run(machine.resume(), max_outputs=1).outputs == [40_001]


def test_the_reason_is_kept_beside_the_five_items():
    spent, full = scripted.run(Machine(SUMS).resume(1)), scripted.run(rep(1), max_outputs=1)
    assert (spent.reason, scripted.run(echo(), [0]).reason, len(full)) == ("steps", None, 5)
    assert pickle.loads(pickle.dumps(full)).reason == full._replace(steps=0).reason == "outputs"
    assert repr(full).endswith("error=None, reason='outputs')")


@pytest.mark.parametrize("engine", ["auto", "small-step", "big-step"])
def test_a_time_out_tells_the_exact_steps_and_state(engine):
    program = parse("while true do { n := n + 1; if n % 3 == 0 then output n }")
    result = scripted.run(start(engine, program, {}, 10**15), timeout=0.003)
    assert (result.status, result.reason) == ("paused", "time")
    assert result == scripted.run(Machine(program).resume(result.steps))


def test_a_time_out_stops_inside_a_huge_step():
    machine = Machine(parse("y := x * x"), {"x": 2**8_000_000 - 1}, max_int_bits=None)
    result = scripted.run(machine.resume(), timeout=0.002)
    assert (result.reason, result.steps, "y" in result.state) == ("time", 0, False)


@pytest.mark.parametrize(
    "bad",
    [
        {"timeout": -1},
        {"timeout": "1"},
        {"timeout": float("nan")},
        {"max_outputs": 1.5},
        {"functions": [abs]},
        {"functions": {"f": 3}},
    ],
)
def test_bad_arguments_are_refused(bad):
    with pytest.raises(ProtocolError, match=next(iter(bad))):
        scripted.run(echo(), **bad)


@pytest.mark.parametrize("engine", ENGINES)
def test_host_functions(engine):
    result = scripted.run(start(engine, PRICED, {}, 99), [3], functions={"price": pow})
    assert result == ("returned", [343], 4, {"n": 3, "total": 343}, None)


async def later(item, count):
    return 1


@pytest.mark.parametrize(
    ("functions", "told"),
    [
        (None, "no function 'price'"),
        ({"cost": pow}, "no function 'price'"),
        ({"price": lambda item, count: 1.5}, "'price' returned 1.5, not an integer"),
        ({"price": lambda item, count: {}[item]}, "'price' raised KeyError: 7"),
        ({"price": lambda item, count: next(iter(()))}, "'price' raised StopIteration"),
        ({"price": abs}, "'price' raised TypeError"),
        ({"price": later}, "'price' is async"),
    ],
)
def test_a_failed_host_call_can_be_saved_and_made_again(functions, told):
    machine = Machine(PRICED)
    result = scripted.run(machine.resume(), [2], functions=functions)
    assert (result.status, result.steps, type(result.error)) == ("failed", 1, HostCallFailed)
    assert told in str(result.error) and result.state == result.error.state == {"n": 2}
    assert (result.error.__cause__ is not None) == ("raised" in told)
    restored = Machine.restore(machine.snapshot())
    assert scripted.run(restored.resume(), functions={"price": pow}).outputs == [49]
