"""A connection that sends or gets much at once."""

from functools import partial
from random import Random

import pytest
import trio
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.adapters.batches.cases import PROGRAMS, expected, items_of, some_text, split
from tests.adapters.tcp.clients import RFC_862, ask, connect, serving, talk
from whilegen import Machine, WhileError, parse
from whilegen.adapters import tcp, wire
from whilegen.adapters.tcp import session
from whilegen.adapters.tcp.session import Need, Session


@settings(max_examples=settings().max_examples // 2)
@given(st.integers(0, 2**32).map(Random))
def test_random_splits(engine, random):
    """On a session, since a socket would join the pieces as it likes."""
    program, io, budget = random.choice(PROGRAMS), random.choice(wire.MODES), random.randrange(5000)
    data = random.randbytes(1500) if io == "bytes" else some_text(random)
    machine, pieces, written, error = (
        Machine(program, engine=engine),
        split(data, random),
        b"",
        None,
    )
    served = Session(partial(machine.resume, budget), io, tcp.Limits(), None, None)
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(session._CAPACITY, io, random.choice([0, 1, 50, 90, 400, 2**14]))
        try:
            while (need := served.advance(session.monotonic())) is not Need.NOTHING:
                written += served.outbox.take()
                if need is Need.INPUT:
                    served.feed(piece := next(pieces, b""), not piece)
        except WhileError as stop:
            error = stop.message
    right = expected(program, items_of(data, io, telnet=True), io, budget, skips_bad_tokens=True)
    assert written + served.outbox.take() == right.written
    assert (machine.state, error is None) == (right.state, right.status in ("returned", "waiting"))
    assert right.error in (None, error) and (error or served.steps == right.steps)


@pytest.mark.parametrize("io", wire.MODES)
def test_a_megabyte_through_a_socket(engine, io):
    machine = Machine(parse(RFC_862), engine=engine)
    data = b"".join(b"%d\n" % (n * n) for n in range(20_000 if engine == "python" else 100_000))

    async def main():
        async with serving(machine.resume, io=io) as server:
            return await talk(server, data)

    assert trio.run(main) == (data.replace(b"\n", b"") if io == "plain" else data)
    assert machine.steps_by_tier["stepper"] < machine.steps / 20


def test_a_run_that_computes_between_its_outputs_gets_a_batch_too(engine):
    program = parse("input n; for i := 1 upto n do if i % 200 == 0 then output i")
    machine = Machine(program, engine=engine)

    async def main():
        async with serving(machine.resume) as server:
            return await talk(server, b"1000000\n")

    assert trio.run(main) == b"".join(b"%d\n" % i for i in range(200, 1_000_001, 200))
    assert machine.steps_by_tier[engine] > machine.steps / 2


def test_a_client_that_does_not_read_holds_its_run_back_and_no_other(engine):
    program = parse("input x; while x == 1 do { n := n + 1; output n }; output x")
    flood = Machine(program, engine=engine)
    machines = iter([flood, Machine(program)])

    async def main():
        async with (
            serving(lambda: next(machines).resume()) as server,
            await connect(server, receive_buffer=4096) as stream,
        ):
            assert await ask(stream, b"1\n") == b"1\n"
            assert await talk(server, b"5\n") == b"5\n"
            steps = 0
            while steps != (steps := flood.steps):
                await trio.sleep(0.1)
            assert await ask(stream, b"") == b"2\n"

    trio.run(main)
    assert flood.state["n"] < 2 * 10**6  # The kernel's buffers hold a few megabytes.
