from hypothesis import given
from hypothesis import strategies as st

from tests.strategies import larger_programs, programs, states, values
from whilegen import Machine, parse
from whilegen.adapters.debugger.timeline import MAX_CHECKPOINTS
from whilegen.adapters.views import trace

from .support import BITS, timeline_of

STEPS = 40


@given(
    programs | larger_programs,
    states,
    st.lists(values, max_size=5),
    st.lists(st.integers(0, STEPS), min_size=3),
)
def test_any_step_can_be_reached_from_any_other(program, state, inputs, goals):
    run = trace(program, state, inputs, seed=1, max_steps=max(goals), max_int_bits=BITS)
    history = [state, *(step.state for step in run.steps)]
    outputs = []
    with timeline_of(Machine(program, state, max_int_bits=BITS), inputs, outputs) as timeline:
        for goal in goals:
            stop = timeline.go_to(goal)
            assert timeline.machine.steps == min(goal, len(run.steps))
            assert timeline.machine.state == history[timeline.machine.steps]
            assert goal <= len(run.steps) or stop == run.result.status
    assert outputs == run.result.outputs


def test_checkpoints_are_few_and_dense_near_the_present():
    program = parse("while true do { input x; s := s + x ||| output s }")
    with timeline_of(Machine(program), range(3000)) as timeline:
        for goal in (10_000, 3000):
            timeline.go_to(goal)
            kept = [checkpoint.steps for checkpoint in timeline.checkpoints]
            assert len(kept) == MAX_CHECKPOINTS
            for distance in (1, 10, 100, 1000):
                replayed = goal - distance - max(it for it in kept if it <= goal - distance)
                assert replayed <= max(distance, 2)


def test_inputs_replay_from_disk_when_they_are_many():
    huge = [-(7**400_000), 5, 11**400_000] * 4
    with timeline_of(Machine(parse("while true do input x"), max_int_bits=None), huge) as timeline:
        assert timeline.advance(None) == "waiting"
        for index in (11, 0, 4):
            timeline.go_to(2 * index + 2)
            assert timeline.machine.state["x"] == huge[index]


def test_an_input_that_is_refused_is_not_replayed():
    machine = Machine(parse("y := 1; input x; input y; skip ||| skip"), max_int_bits=8)
    with timeline_of(machine, [256, 5, 6]) as timeline:
        assert (timeline.go_to(3), timeline.machine.steps) == ("failed", 1)
        for _ in range(2):
            assert (timeline.go_to(3), timeline.machine.state) == ("arrived", {"x": 5, "y": 6})
            timeline.go_to(0)


def test_a_host_function_is_called_once_for_each_call_of_the_run():
    calls = []
    functions = {"f": lambda value: calls.append(value) or 10 * value}
    machine = Machine(parse("extern f(a); x := 1; y := f(x); z := f(y)"))
    with timeline_of(machine, functions=functions) as timeline:
        for goal in (5, 0, 5, 3):
            timeline.go_to(goal)
        assert calls == [1, 10]
        timeline.edit({"y": 7})
        for goal in (5, 0, 5):
            timeline.go_to(goal)
        assert (calls, timeline.machine.state["z"]) == ([1, 10, 7], 70)


def test_a_host_function_that_fails_is_tried_again():
    results = iter(["no", 2**9, 5])
    machine = Machine(parse("extern f(); x := f()"), max_int_bits=8)
    with timeline_of(machine, functions={"f": lambda: next(results)}) as timeline:
        assert [timeline.go_to(1) for _ in range(3)] == ["failed", "failed", "arrived"]
        timeline.go_to(0)
        assert (timeline.go_to(9), timeline.machine.state) == ("returned", {"x": 5})


def test_a_large_run_has_fewer_checkpoints(monkeypatch):
    machine = Machine(parse("while true do output a[0]"), {"a": [1] * 1000})
    monkeypatch.setattr("whilegen.adapters.debugger.timeline.CHECKPOINT_BYTES", 9 * machine.memory)
    with timeline_of(machine) as timeline:
        timeline.go_to(200)
        assert len(timeline.checkpoints) == 8
