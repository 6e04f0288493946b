from contextlib import contextmanager
from unittest import mock

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.strategies import programs, states, values
from whilegen import Machine, RunError, parse
from whilegen.adapters.console import Pause
from whilegen.adapters.debugger import timeline as module
from whilegen.adapters.debugger.answers import Answers
from whilegen.adapters.debugger.breakpoints import ALWAYS, Breakpoints
from whilegen.adapters.debugger.timeline import MAX_CHECKPOINTS, Timeline
from whilegen.adapters.views import trace
from whilegen.semantics import evaluate
from whilegen.syntax import parse_expression

BITS, STEPS = 256, 40


@contextmanager
def timeline_of(machine, inputs=(), outputs=None):
    """With a checkpoint at every event, so that short runs have many."""
    answers = Answers(seed=1)
    answers.give(inputs)
    output = ([] if outputs is None else outputs).append
    with mock.patch.multiple(module, monotonic=lambda: 0, CHECKPOINT_SECONDS=0):
        yield Timeline(machine, answers, output, lambda: None, Pause())
    answers.close()


@given(programs, states, st.lists(values, max_size=5), st.lists(st.integers(0, STEPS), min_size=3))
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


def holds(condition, state):
    try:
        return evaluate(condition, state)
    except RunError:
        return True


conditions = st.just(ALWAYS) | st.sampled_from(["x > 0", "a", "1 / b"]).map(parse_expression)


@pytest.mark.parametrize("engine", ["auto", "python"])
@given(programs, states, st.lists(values, max_size=5), conditions, st.data())
def test_breakpoints_stop_where_stepping_would(engine, built, state, inputs, condition, data):
    program = parse(f"z := 1;\n{built}")
    run = trace(program, state, inputs, seed=1, max_steps=STEPS, max_int_bits=BITS)
    lines = data.draw(st.sets(st.sampled_from([step.line for step in run.steps]), min_size=1))
    expected = [
        before
        for before, step in zip(run.steps, run.steps[1:], strict=False)
        if step.line in lines and holds(condition, before.state)
    ]
    breakpoints = Breakpoints(program)
    for line in lines:
        assert breakpoints.add(line, condition) == line
    with timeline_of(Machine(program, state, engine, BITS), inputs) as timeline:
        for step in expected:
            assert timeline.run_on(breakpoints) == "breakpoint"
            assert (timeline.machine.steps, timeline.machine.state) == (step.number, step.state)
            assert timeline.machine.program is program
            assert timeline.error is None
        if run.result.status != "paused":
            while (stop := timeline.run_on(breakpoints)) == "breakpoint":
                assert timeline.machine.steps == run.result.steps  # Before what fails or waits.
            assert (stop, str(timeline.error)) == (run.result.status, str(run.result.error))
            assert timeline.machine.steps == run.result.steps


def test_a_breakpoint_in_a_hot_loop_leaves_it_compiled():
    program = parse("while true do {\n i := i + 1;\n if i == 300000 then\n  x := 1\n}")
    breakpoints = Breakpoints(program)
    breakpoints.add(4)
    armed = Machine(breakpoints.armed(), engine="python")
    with pytest.raises(RunError):
        list(armed.resume())
    assert armed.steps == 900_000
    assert armed.steps_by_tier["stepper"] < 9000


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
        assert timeline.run_on() == "waiting"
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
