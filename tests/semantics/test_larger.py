"""The two interpreters of the whole language, against each other and against the paper's."""

from itertools import cycle, islice

from hypothesis import given
from hypothesis import strategies as st

from tests import strategies
from tests.engines import record
from tests.machine.oracle import integers_limited_to
from whilegen import RunError, big_step, big_step_trace, limit, small_step, small_step_trace
from whilegen.syntax import Extern, Program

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


@given(strategies.silent_larger_programs, strategies.states)
def test_the_two_traces_agree(program, state):
    def first_states(trace):
        states = []
        try:
            states.extend(islice(trace(program, state), 100))
        except RunError as error:
            states.append((type(error), error.state))
        return states

    with integers_limited_to(4096):
        assert first_states(big_step_trace) == first_states(small_step_trace)
