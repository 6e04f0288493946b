"""Steps on huge integers and large arrays, split for drivers that share their thread."""

from itertools import islice

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from tests import strategies
from tests.engines import MACHINE_ENGINES
from tests.machine.oracle import check
from whilegen import Delay, Machine, Out, parse, split_long_steps
from whilegen.adapters import scripted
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


@pytest.fixture
def small_pieces(monkeypatch):
    """Every move of a window counts as long, and pauses often."""
    for name, value in [
        ("arrays._QUICKLY_MOVED_WORDS", -1),
        ("pieces.ITEMS_A_PIECE", 7),
        ("pieces.WORDS_A_PIECE", 500),
        ("budget.SLICE_SECONDS", 0),
    ]:
        monkeypatch.setattr(f"whilegen.machine.runtime.{name}", value)


def fill(start, stride, count, value):
    return f"for i := 1 upto {count} do a[{start} + {stride} * i] := {value}"


fills = st.builds(
    fill,
    st.integers(-40, 40) | st.integers(-5000, 20_000),
    st.integers(-40, 40) | st.integers(-300, 300),
    st.integers(1, 80),
    st.sampled_from([0, 1, "i", 2**70]),
)


@pytest.mark.usefixtures("small_pieces")
@given(st.lists(fills, min_size=1, max_size=6), st.sampled_from([None, 9000, 60_000]))
@example([fill(1, 1, 1, 1), fill(0, 200, 200, "i / 190"), fill(40_000, 200, 60, 1)], None)
@example([fill(9000, 7, 9, 2**70), fill(9001, 5, 80, 1), fill(9000, -90, 80, "i")], None)
def test_a_window_moved_in_pieces_is_the_same_as_one_moved_at_once(parts, max_memory):
    split, whole = (
        Machine(parse("; ".join(parts)), engine="python", max_memory=max_memory) for _ in range(2)
    )
    with split_long_steps():
        result = scripted.run(split.resume())
    assert result.status == scripted.run(whole.resume()).status
    assert (split.snapshot(), split.memory) == (whole.snapshot(), whole.memory)


@pytest.mark.usefixtures("small_pieces")
def test_a_run_may_stop_at_any_pause_while_a_window_moves():
    program = parse(f"{fill(9000, 9, 40, 'i')}; {fill(9000, -200, 9, 2)}")
    machine, whole = Machine(program), Machine(program)
    scripted.run(whole.resume())
    with split_long_steps():
        forks = [machine.fork() for event in machine.resume() if event == Delay(0)]
    assert len(forks) > 20
    for fork in forks:
        scripted.run(fork.resume())
        assert fork.snapshot() == whole.snapshot()
