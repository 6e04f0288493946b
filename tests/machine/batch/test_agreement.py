"""Whatever the sizes of its buffers, a batched run is the run of the small-step interpreter."""

from itertools import chain, cycle
from random import Random

import pytest
from hypothesis import given, note, settings
from hypothesis import strategies as st

from tests.engines import record
from tests.machine.loops import EDGES, WIDE_EDGES, LargerLoops, Loops
from tests.machine.oracle import integers_limited_to
from whilegen import (
    Batch,
    Choose,
    Delay,
    In,
    Machine,
    Out,
    OutOfSteps,
    RunError,
    limit,
    parse,
    small_step,
    withdraw,
)

pytestmark = pytest.mark.usefixtures("patient")

BITS = 4096
STRINGS = ['"s"', '""', '"é€ %d"', f'"{"long " * 20}"']


def talkative(author):
    class Talkative(author):
        def statement(self, depth):
            random, name = self.random, self.random.choice("abxy")
            if random.random() < 0.6:
                return super().statement(depth)
            cell = [f"input s[{self.index()}]"] if author is LargerLoops else []
            outputs = [self.number(), name, f"({name} % 128 + 128)", random.choice(STRINGS)]
            return random.choice([f"input {name}"] * 3 + cell + [f"output {it}" for it in outputs])

    return Talkative


def as_bytes(values, io):
    if io != "bytes":
        return "".join(f"{value}{chr(10) * (io == 'lines')}" for value in values).encode()
    # A value that is no byte is an event of its own, which a real driver would refuse.
    return b"".join(b"%c" % it if it in range(256) else str(it).encode() for it in values)


def pieces(inputs, random, most):
    start = 0
    while start < len(inputs):
        yield inputs[start : (start := start + random.randint(1, most))]


def drive(machine, budget, quantum, batch, supply, io, random):
    """Returns the status, the bytes of the outputs, the error and how many events had I/O."""
    resumption, reply, steps = machine.resume(budget, quantum), None, machine.steps
    written, events = b"", 0
    attach_after = random.choice([0, 0, random.randrange(30)])  # Events with I/O.
    try:
        while True:
            if events == attach_after:
                assert batch.attach(resumption)
            event, reply = resumption.send(reply), None
            if type(event) is Delay:
                steps += event.steps
                assert machine.steps == steps and event.steps <= (quantum or event.steps)
                if random.random() < 0.5:
                    written += batch.take_bytes()
                    continue
                taken = batch.take()
                assert io == "bytes" or len(taken) <= batch.capacity
                written += as_bytes(taken, io)
                continue
            assert batch.take() == []
            steps, events = steps + 1, events + 1
            if type(event) is Out:
                written += as_bytes([event.value], io)
            elif (reply := 1 if type(event) is Choose else next(supply, None)) is None:
                assert type(event) is In and withdraw(resumption, event) == machine.state
                return "waiting", written, None, events
    except StopIteration:
        return "returned", written, None, events
    except OutOfSteps:
        return "paused", written, None, events
    except RunError as error:
        return "failed", written, type(error), events
    finally:
        assert batch.take() == []


def check(program, state, engine, io, inputs, random, capacity, most, budgets, quantum=None):
    machine, batch = Machine(program, state, engine, BITS), Batch(io, capacity)
    supply = chain.from_iterable(map(batch.offer, pieces(inputs, random, most)))
    written, total, events = b"", 0, 0
    for budget in budgets:
        status, more, error, count = drive(machine, budget, quantum, batch, supply, io, random)
        written, total, events = written + more, total + budget, events + count
        unread = iter(inputs)
        with integers_limited_to(BITS):
            expected = record(limit(small_step(program, state), total), unread, cycle([1]))
        assert written == as_bytes([it for kind, it in expected.events if kind == "out"], io)
        assert (status, machine.steps, machine.state) == expected[1:4]
        assert error == (expected.error and expected.error[0])
        if status != "paused":
            break
        machine = Machine.restore(machine.snapshot(), engine) if random.random() < 0.3 else machine
    assert list(supply) == list(unread)
    return machine, events


@pytest.mark.parametrize("engine", ["python", "native"])
@settings(max_examples=settings().max_examples // 2)
@given(st.integers(0, 2**32))
def test_random_loops(engine, seed):
    random = Random(seed)
    loops = talkative(random.choice([Loops, LargerLoops]))(
        random, random.choice([EDGES, WIDE_EDGES])
    )
    loops.interactive = random.random() < 0.3  # This brings in `|||`, which stays an event.
    program, state = loops.program(), loops.state()
    note(f"{program}\n{state}")
    io, count = random.choice(["lines", "plain", "bytes"]), random.choice([50, 900])
    inputs = random.randbytes(count) if io == "bytes" else [loops.value() for _ in range(count)]
    capacity, most = random.choice([0, 1, 7, 90, 300, 5000]), random.choice([3, 40, 200, 900])
    budgets = [random.randint(0, 1200) for _ in range(2)]
    quantum = random.choice([None, None, None, 7, 300])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("whilegen.machine.tiering.RARE_EVENT_STEPS", random.choice([0, 1500]))
        check(program, state, engine, io, inputs, random, capacity, most, budgets, quantum)


@pytest.mark.parametrize("io", ["lines", "bytes"])
@pytest.mark.parametrize("engine", ["python", "native"])
def test_a_filter_does_use_the_batch(engine, io):
    program = parse('while true do { input x; if x % 50 == 0 then output "é" else output x }')
    inputs = bytes(range(256)) * 8 if io == "bytes" else list(range(-1000, 1000))
    machine, events = check(program, {}, engine, io, inputs, Random(1), 2000, 1500, [10**5])
    assert events < 100 and machine.steps_by_tier[engine] > 0.9 * machine.steps
