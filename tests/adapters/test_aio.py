"""Every test here runs under Trio and under asyncio."""

import asyncio
import functools
import inspect
import itertools
import time

import anyio
import pytest
from anyio.lowlevel import checkpoint
from hypothesis import given, settings
from hypothesis import strategies as st

from whilegen import (
    Choose,
    Delay,
    DivisionByZero,
    In,
    InputError,
    Machine,
    Out,
    ProtocolError,
    State,
    big_step,
    limit,
    parse,
)
from whilegen.adapters import aio, scripted
from whilegen.semantics import bot, echo, rep

SUM = parse("input x; while x != 0 do { sum := sum + x; output sum; input x }")
SPIN = parse("while true do n := n + 1")


async def by_scope(seconds, work):
    with anyio.move_on_after(seconds):
        return await work()


async def by_task_cancel(seconds, work):
    task = asyncio.create_task(work())
    await asyncio.sleep(seconds)
    task.cancel()
    await asyncio.sleep(0)
    task.cancel()  # An impatient second one changes nothing.
    await asyncio.wait([task])
    return None if task.cancelled() else task.result()


async def by_wait_for(seconds, work):
    try:
        return await asyncio.wait_for(work(), seconds)
    except TimeoutError:
        return None


async def by_timeout(seconds, work):
    try:
        async with asyncio.timeout(seconds):
            return await work()
    except TimeoutError:
        return None


CANCELLERS = [("trio", by_scope)] + [
    ("asyncio", way) for way in (by_scope, by_task_cancel, by_wait_for, by_timeout)
]


def on_both_loops(test):
    """A test that takes `cancel` runs with each way to cancel, which gives None if it did."""
    signature = inspect.signature(test)

    @functools.wraps(test)
    def run(backend, **arguments):
        anyio.run(functools.partial(test, **arguments), backend=backend)

    del run.__wrapped__
    backend = inspect.Parameter("backend", inspect.Parameter.POSITIONAL_OR_KEYWORD)
    run.__signature__ = signature.replace(parameters=[backend, *signature.parameters.values()])
    if "cancel" in signature.parameters:
        return pytest.mark.parametrize(("backend", "cancel"), CANCELLERS)(run)
    return pytest.mark.parametrize("backend", ["trio", "asyncio"])(run)


async def never(*_):
    await anyio.sleep_forever()


async def ignore(value):
    pass


async def one():
    return 1


@pytest.mark.parametrize("backend", ["trio", "asyncio"])
@settings(max_examples=40)
@given(
    inputs=st.lists(st.integers(-3, 3) | st.just("x"), max_size=6),
    choices=st.lists(st.integers(0, 1), max_size=6),
    budget=st.integers(0, 30),
)
def test_run_agrees_with_scripted(backend, inputs, choices, budget):
    program = parse('input x; while x do { { output 6 / (x + 1) ||| output "no" }; input x }')
    expected = scripted.run(Machine(program).resume(budget), inputs, choices=choices)
    run = functools.partial(aio.run, Machine(program).resume(budget), inputs, choices=choices)
    result = anyio.run(run, backend=backend)
    assert result[:4] == expected[:4]
    assert repr(result.error) == repr(expected.error)


@on_both_loops
async def test_every_way_that_a_run_ends():
    assert await aio.run(echo({"a": 1}), [4, 0]) == ("returned", [4], 5, {"a": 1}, None)
    assert await aio.run(big_step(SUM), [4]) == ("waiting", [4], 4, {"x": 4, "sum": 4}, None)
    assert (await aio.run(limit(bot(), 7)))[:3] == ("paused", [], 7)
    failed = await aio.run(big_step(parse("output 1; x := 1 / 0")))
    assert (failed.status, failed.outputs, type(failed.error)) == ("failed", [1], DivisionByZero)
    assert type((await aio.run(echo(), [1.5])).error) is InputError


@on_both_loops
async def test_a_seed_chooses_as_it_does_elsewhere():
    program = parse("while n < 20 do { n := n + 1; output 0 ||| output 1 }")
    assert await aio.run(big_step(program), seed=5) == scripted.run(big_step(program), seed=5)


@on_both_loops
async def test_inputs_may_be_async():
    async def inputs():
        for value in (1, 2):
            await checkpoint()
            yield value

    assert (await aio.run(Machine(SUM).resume(), inputs()))[:2] == ("waiting", [1, 3])


@on_both_loops
async def test_waiting_costs_no_steps_and_drive_keeps_no_outputs():
    values, sent = [2, 3], []

    async def receive():
        await anyio.sleep(0.01)
        if not values:
            raise EOFError
        return values.pop(0)

    async def send(value):
        sent.append(value)

    result = await aio.drive(Machine(SUM).resume(max_steps=9), receive, send)
    assert (result, sent) == (("waiting", [], 8, {"x": 3, "sum": 5}, None), [2, 5])


@on_both_loops
async def test_a_cap_on_outputs_loses_none():
    machine = Machine(parse("while n < 9 do { output n; n := n + 1 }"))
    results = [await aio.run(machine.resume(), max_outputs=3) for _ in range(3)]
    assert [result[:2] for result in results] == [
        ("paused", [0, 1, 2]),
        ("paused", [3, 4, 5]),
        ("returned", [6, 7, 8]),
    ]
    assert sum(result.steps for result in results) == machine.steps == 28


@pytest.mark.parametrize("error", [ConnectionResetError(), EOFError(), KeyboardInterrupt()])
@on_both_loops
async def test_an_error_from_send_escapes_as_it_is_and_the_output_comes_again(error):
    async def send(value):
        raise error

    machine = Machine(SUM)
    with pytest.raises(type(error)):
        await aio.drive(machine.resume(), one, send)
    assert (await aio.run(machine.resume())).outputs == [1]


@on_both_loops
async def test_misuse_is_named():
    with pytest.raises(ProtocolError, match=r"machine\.resume"):
        await aio.run(Machine(SUM))
    with pytest.raises(ProtocolError, match="not int"):
        await aio.run(value for value in [1])
    with pytest.raises(ProtocolError, match="async"):
        await aio.drive(echo(), lambda: 1, ignore)
    with pytest.raises(ProtocolError, match="max_outputs"):
        await aio.run(echo(), max_outputs=-1)
    with pytest.raises(ProtocolError, match="grace"):
        await aio.drive(echo(), one, ignore, grace=float("nan"))


async def rounds_seen(event, seconds_each, runs, count):
    """The loop's round at each of `count` events, from `runs` runs that never really wait."""
    seen, rounds = [], 0

    def flood():
        while len(seen) < count:
            seen.append(rounds)
            until = time.monotonic() + seconds_each
            while time.monotonic() < until:
                pass
            yield event
        return State()

    async with anyio.create_task_group() as group:
        for _ in range(runs):
            group.start_soon(aio.drive, flood(), one, ignore)
        while len(seen) < count:
            rounds += 1
            await checkpoint()
    return seen


def most_in_a_round(seen):
    return max(len(list(same)) for _, same in itertools.groupby(seen))


@pytest.mark.parametrize("event", [Delay(), Delay(10**6), Out(1), In(), Choose()], ids=repr)
@on_both_loops
async def test_the_loop_gets_control_whatever_the_events(event):
    # An event takes 0.1 ms or more, so a busy machine can only make the rounds hold fewer.
    assert most_in_a_round(await rounds_seen(event, 0.0001, runs=1, count=100)) <= 12


@on_both_loops
async def test_cheap_events_share_a_checkpoint():
    assert most_in_a_round(await rounds_seen(Delay(), 0, runs=1, count=5000)) > 20


@on_both_loops
async def test_many_computing_runs_take_one_turn_a_round():
    seen = await rounds_seen(Delay(), 0.0006, runs=20, count=120)
    assert most_in_a_round(seen[40:]) <= 2


@on_both_loops
async def test_one_long_step_does_not_hold_the_loop(monkeypatch):
    monkeypatch.setattr("whilegen.machine.runtime.long_steps.promoter", lambda *_: None)  # No GMP.
    big = 3**200_000
    for call in (aio.run, functools.partial(aio.drive, receive=one, send=ignore)):
        machine, rounds = Machine(parse("y := x * x / (x + 1)"), {"x": big}), 0
        async with anyio.create_task_group() as group:
            group.start_soon(call, machine.resume())
            while not machine.steps:
                rounds += 1
                await checkpoint()
        assert rounds > 20
        assert machine.state["y"] == big - 1


@on_both_loops
async def test_a_hot_loop_is_cancelled_and_goes_on(cancel):
    machine = Machine(SPIN)
    assert await cancel(0.01, lambda: aio.run(machine.resume())) is None
    assert await cancel(0.01, lambda: aio.drive(machine.resume(), never, never)) is None
    before = machine.steps
    assert (await aio.run(machine.resume(10))).status == "paused"
    assert (machine.steps, machine.state["n"]) == (before + 10, (before + 10) // 2)


@on_both_loops
async def test_calls_that_block_are_cancelled_and_made_again(cancel):
    machine, blocked = Machine(SUM), []

    async def block(*value):
        blocked.append(value)
        await never()

    while blocked != [()]:
        assert await cancel(0.005, lambda: aio.drive(machine.resume(), block, never)) is None
    assert machine.steps == 0
    while blocked != [(), (1,)]:
        assert await cancel(0.005, lambda: aio.drive(machine.resume(), one, block, grace=0)) is None
    assert (await aio.run(machine.resume(), [5, 0]))[:2] == ("returned", [1, 6])


@pytest.mark.parametrize("work_comes_first", [True, False])
@on_both_loops
async def test_no_input_or_output_is_lost_or_doubled(cancel, work_comes_first):
    values, sent = [*range(1, 41), 0], []

    async def around_a_wait(work):
        if not work_comes_first:
            await anyio.sleep(0.0003)
        result = work()
        if work_comes_first:
            await anyio.sleep(0.0003)
        return result

    def go_on():
        return aio.drive(
            machine.resume(),
            lambda: around_a_wait(lambda: values.pop(0)),
            lambda value: around_a_wait(lambda: sent.append(value)),
            grace=30 if work_comes_first else 0,
        )

    machine = Machine(SUM)
    for cancellations in itertools.count():
        if await cancel(0.0005 * (1 + cancellations % 7), go_on):
            break
    assert cancellations > 3
    assert sent == list(itertools.accumulate(range(1, 41)))
    assert machine.steps == 4 * 40 + 2


@on_both_loops
async def test_a_cancelled_run_leaves_its_outputs_in_the_callers_list(cancel):
    machine, inputs, outputs = Machine(SUM), itertools.count(1), []
    while len(outputs) < 5000:
        assert not await cancel(0.002, lambda: aio.run(machine.resume(), inputs, outputs=outputs))
    await aio.run(machine.resume(), outputs=outputs)
    assert outputs == list(itertools.accumulate(range(1, next(inputs))))


@on_both_loops
async def test_a_cancelled_generator_is_closed(cancel):
    for call in (aio.run, functools.partial(aio.drive, receive=one, send=ignore)):
        resumption = rep(1)
        assert await cancel(0.005, functools.partial(call, resumption)) is None
        assert inspect.getgeneratorstate(resumption) == inspect.GEN_CLOSED


@on_both_loops
async def test_a_scope_that_is_already_cancelled_takes_no_step():
    machine = Machine(SUM)
    with anyio.CancelScope() as scope:
        scope.cancel()
        await aio.drive(machine.resume(), one, ignore)
    assert scope.cancelled_caught
    assert machine.steps == 0


@on_both_loops
async def test_a_generator_that_a_cancellation_ended_is_not_taken_for_the_end_of_input():
    async def values():
        yield 1
        scope.cancel()
        await anyio.sleep_forever()

    machine, inputs, outputs = Machine(SUM), values(), []
    with anyio.CancelScope() as scope:
        await aio.run(machine.resume(), inputs, outputs=outputs)
    with pytest.raises(ProtocolError, match="earlier run was cancelled"):
        await aio.run(machine.resume(), inputs)
    assert (await aio.run(machine.resume(), [2, 0], outputs=outputs))[:2] == ("returned", [1, 3])


@pytest.mark.skipif(not hasattr(asyncio, "eager_task_factory"), reason="needs Python 3.12")
def test_eager_tasks():
    async def converse():
        asyncio.get_running_loop().set_task_factory(asyncio.eager_task_factory)
        questions, answers = asyncio.Queue(), asyncio.Queue()
        task = asyncio.create_task(aio.drive(Machine(SUM).resume(), questions.get, answers.put))
        for value in (1, 2, 0):
            await questions.put(value)
        return (await task).status, answers.get_nowait(), answers.get_nowait()

    assert asyncio.run(converse()) == ("returned", 1, 3)
