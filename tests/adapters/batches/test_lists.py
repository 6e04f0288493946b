"""Lists that are read ahead, by `scripted.run` and `aio.run`."""

import asyncio
from random import Random

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.adapters.batches.cases import PROGRAMS
from whilegen import Machine, limit, parse, small_step
from whilegen.adapters import aio, scripted


class Seven:
    def __index__(self):
        return 7


def run_async(resumption, inputs, **options):
    return asyncio.run(aio.run(resumption, inputs, **options))


@settings(max_examples=settings().max_examples // 4)
@given(st.integers(0, 2**32).map(Random))
def test_a_list_gives_the_run_that_an_iterator_gives(engine, random):
    program, budget = random.choice(PROGRAMS), random.randrange(6000)
    inputs = [random.randrange(-100, 2 ** random.choice([9, 62])) for _ in range(900)]
    for odd in random.sample([2**63, -(2**63), -(2**70), True, Seven(), 1.0, "2", None], 2):
        inputs[random.randrange(len(inputs))] = odd
    limits = {"max_outputs": random.choice([None, random.randrange(900)])}
    right = scripted.run(limit(small_step(program), budget), iter(inputs), **limits)
    for run in (scripted.run, run_async):
        result = run(Machine(program, engine=engine).resume(budget), inputs, **limits)
        assert result[:4] == right[:4]
        assert (result.reason, str(result.error)) == (right.reason, str(right.error))


def test_a_run_in_batches_shares_its_loop_and_is_cancelled_exactly(engine):
    machine = Machine(parse("while true do { n := n + 1; output n }"), engine=engine)
    outputs = []

    async def cancel_at(count):
        task = asyncio.create_task(aio.run(machine.resume(), outputs=outputs))
        while len(outputs) < count:
            await asyncio.sleep(0)
        task.cancel()
        await asyncio.wait([task])

    for _ in range(3):
        asyncio.run(cancel_at(len(outputs) + 5000))
        assert outputs == list(range(1, machine.steps // 3 + 1))
    assert machine.steps_by_tier[engine] > machine.steps / 2


def test_a_rare_call_of_the_host_comes_after_the_outputs_of_its_batch(engine):
    text = "extern seen(); while true do { input x; output x; if x % 700 == 0 then s += seen() }"
    machine, outputs, inputs = Machine(parse(text), engine=engine), [], list(range(1, 70_001))
    run_async(machine.resume(), inputs, outputs=outputs, functions={"seen": outputs.__len__})
    assert (outputs, machine.state["s"]) == (inputs, sum(range(0, 70_001, 700)))
    assert machine.steps_by_tier[engine] > machine.steps / 2
