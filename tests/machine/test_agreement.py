"""Every engine agrees with the small-step interpreter: events, steps, state and errors."""

import pickle
from random import Random

import pytest
from hypothesis import given, note, settings
from hypothesis import strategies as st

from tests import strategies
from tests.engines import MACHINE_ENGINES
from tests.machine.loops import LargerLoops, Loops
from tests.machine.oracle import check
from whilegen import Machine, parse

pytestmark = pytest.mark.usefixtures("patient")

seeds = st.integers(0, 2**32)
fewer = settings(max_examples=settings().max_examples // 2)  # For tests that compile much.
quanta = st.sampled_from([None, None, None, 1, 2, 7, 40, 300, 10**6])


def budgets(most):
    return st.lists(st.integers(0, most), min_size=1, max_size=3)


@pytest.mark.parametrize("engine", MACHINE_ENGINES)
@given(strategies.programs, strategies.states, budgets(300), quanta, st.lists(strategies.values))
def test_any_program(engine, program, state, budgets, quantum, inputs):
    check(parse(str(program)), state, engine, budgets, quantum, inputs)


@pytest.mark.parametrize("engine", MACHINE_ENGINES)
@given(
    strategies.larger_programs,
    strategies.larger_states,
    budgets(300),
    quanta,
    st.lists(strategies.values),
)
def test_any_larger_program(engine, program, state, budgets, quantum, inputs):
    check(program, state, engine, budgets, quantum, inputs)


def random_run(seed, **options):
    loops = (LargerLoops if seed % 2 else Loops)(Random(seed), **options)
    program, state = loops.program(), loops.state()
    note(f"{program}\n{state}")
    return loops, program, state, [loops.value() for _ in range(300)]


@pytest.mark.parametrize("engine", ["python", "native"])
@given(seeds, quanta)
def test_hot_loops(engine, seed, quantum):
    loops, program, state, inputs = random_run(seed)
    budgets = [loops.random.randint(0, 1200) for _ in range(2)]
    check(program, state, engine, budgets, quantum, inputs)


@fewer
@given(seeds, strategies.larger_programs, strategies.larger_states)
def test_native_code_that_stops_at_events(seed, other_program, other_state):
    loops = (LargerLoops if seed % 2 else Loops)(Random(seed))
    loops.interactive = True
    inputs = [loops.value() for _ in range(300)]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("whilegen.machine.tiering.RARE_EVENT_STEPS", 0)
        check(loops.program(), loops.state(), "native", [300, 500], None, inputs)
        check(other_program, other_state, "native", [300], None, inputs)


@fewer
@given(seeds)
def test_native_code_without_the_optimiser(seed):
    _, program, state, inputs = random_run(seed)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("whilegen.machine.native.tier.MAX_OPTIMISED_COST", 0)
        check(program, state, "native", [200, 300], None, inputs, bits=4000)


@fewer
@given(seeds)
def test_native_code_meets_values_it_was_not_compiled_for(seed):
    loops, program, state, inputs = random_run(seed)
    for loops.wildness in (0, 0.2, 0.7):
        check(program, state, "native", [400], None, inputs)
        state = loops.state()


@pytest.mark.parametrize("engine", ["python", "native"])
@fewer
@given(seeds, st.sampled_from([16, 40, 63, 64, 65, 100, 300, 700, 2000]))
def test_integer_limit(engine, seed, bits):
    _, program, state, inputs = random_run(seed, edges=[2 ** (bits // 2), 2 ** (bits - 2)])
    check(program, state, engine, [1500], None, inputs, bits)


@given(seeds)
def test_runs_move_between_engines_at_any_stop(seed):
    loops, program, state, inputs = random_run(seed)

    def move(machine):
        return loops.random.choice(
            [
                Machine.restore(machine.snapshot(), loops.random.choice(MACHINE_ENGINES)),
                machine.fork(),
                pickle.loads(pickle.dumps(machine)),
            ]
        )

    budgets = [loops.random.randint(0, 150) for _ in range(4)]
    check(program, state, "python", budgets, None, inputs, between=move)


@pytest.mark.parametrize("engine", ["python", "native"])
@pytest.mark.parametrize("author", [Loops, LargerLoops])
def test_the_random_loops_do_reach_the_tier(engine, author):
    runs = [author(Random(seed)) for seed in range(20)]
    for run in runs:
        run.interactive &= engine == "python"  # Without a batch, native code does no I/O.
    machines = [check(run.program(), run.state(), engine, [600], inputs=range(99)) for run in runs]
    in_tier = sum(machine.steps_by_tier[engine] for machine in machines)
    assert in_tier > sum(machine.steps for machine in machines) / 3
