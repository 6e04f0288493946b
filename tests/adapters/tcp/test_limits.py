"""Limits, back-pressure, and the ways in which a connection ends."""

import logging
import ssl
import sys
import tracemalloc
from contextlib import suppress
from functools import partial
from math import inf

import pytest
import trio
import trustme

from whilegen import Delay, In, Out, State
from whilegen.adapters import tcp
from whilegen.adapters.tcp import Limits
from whilegen.semantics import echo

from .clients import (
    ECHO,
    SPIN,
    ask,
    connect,
    read_all,
    reset,
    runs_of,
    serving,
    talk,
    until,
)

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="asks the Linux kernel")


@pytest.fixture
def clock(mock_clock):
    """Virtual time, which jumps once the sockets have been quiet for a moment."""
    mock_clock.autojump_threshold = 0.03
    return mock_clock


def on_virtual_time(factory, **options):
    # `serve` would listen from a thread, which the clock does not wait for.
    return serving(factory, patience=10_000, listener=tcp.listen(), **options)


def delays(seconds):
    until = trio.current_time() + seconds
    while trio.current_time() < until:
        yield Delay()


class Talker:
    """Outputs long lines for ever, and counts them."""

    def __init__(self):
        self.bytes = 0

    def __call__(self):
        while True:
            self.bytes += 10_000
            yield Out("x" * 9999)


async def test_max_steps():
    async with serving(runs_of("while true do output 1", max_steps=5)) as server:
        assert await talk(server) == b"1\n1\nerror: the budget of 5 steps is spent\n"


async def test_endless_squaring_is_stopped():
    async with serving("x := 2; output x; while true do x := x * x") as server:
        reply = await talk(server)
    assert reply.startswith(b"2\nerror: ") and b"65" in reply


@pytest.mark.parametrize(
    ("io", "program"),
    [("lines", SPIN), ("bytes", "while true do input x"), ("plain", 'while true do output ""')],
)
async def test_the_compute_limit(io, program):
    async with serving(program, io=io, limits=Limits(compute_timeout=0.02)) as server:
        assert (await talk(server)).startswith(b"error: computed for 0.02 s with no input")


@pytest.mark.parametrize("event", [In(), Out("")], ids=repr)
async def test_input_or_output_restarts_the_compute_limit(event):
    def run():
        for _ in range(30):
            yield from delays(0.01)
            yield event
        yield Out("done")
        return State()

    async with serving(run, limits=Limits(compute_timeout=0.2)) as server:
        assert (await talk(server, b"1\n" * 30)).strip() == b"done"


@pytest.mark.usefixtures("either_switchboard")
async def test_the_idle_limit_counts_from_the_last_input(clock):
    async with on_virtual_time(ECHO) as server, await connect(server) as stream:
        for _ in range(3):
            await trio.sleep(299)
            assert await ask(stream, b"1\n") == b"1\n"
        started = trio.current_time()
        assert await read_all(stream) == b"error: idle: sent no input for 300 s, the limit\n"
        assert trio.current_time() - started == pytest.approx(300)


async def test_a_client_that_never_reads_holds_the_run_back_and_is_dropped(clock):
    talker = Talker()
    async with on_virtual_time(talker) as server, await connect(server, 4096):
        await trio.sleep(299)
        assert server.connections == 1
        await trio.sleep(300)
        assert server.connections == 0
        assert talker.bytes < 40_000_000


@linux_only
async def test_a_slow_reader_is_not_idle(clock, caplog):
    caplog.set_level(logging.INFO, "whilegen.tcp")
    async with on_virtual_time(Talker()) as server, await connect(server, 4096) as stream:
        for _ in range(4):
            await trio.sleep(150)
            clock.autojump_threshold, threshold = inf, clock.autojump_threshold
            left = 150_000
            while left:
                left -= len(await stream.receive_some(left))
            clock.autojump_threshold = threshold
        assert (server.connections, caplog.messages) == (1, [])


async def test_a_flood_that_is_never_read_stays_with_the_client():
    sent = 0
    async with serving(SPIN) as server, await connect(server) as stream:
        with trio.move_on_after(0.3):
            while sent < 100_000_000:
                await stream.send_all(b"1\n" * 500_000)
                sent += 1_000_000
    assert sent < 40_000_000


async def test_an_endless_token_gets_one_error_and_costs_bounded_memory():
    async with serving(echo) as server, await connect(server) as stream:
        assert b"is too long for the limit of 65,536 bits" in await ask(stream, b"7" * 30_000)
        chunk = b"7" * 20_000
        tracemalloc.start()
        try:
            for _ in range(100):
                await stream.send_all(chunk)
            assert await ask(stream, b"\n5\n") == b"5\n"
            assert tracemalloc.get_traced_memory()[1] < 500_000
        finally:
            tracemalloc.stop()


async def test_the_connection_limit():
    async with serving(ECHO, limits=Limits(max_connections=2)) as server:
        first, second = await connect(server), await connect(server)
        assert await talk(server, b"1\n") == b"error: too many connections: the limit is 2\n"
        crowd = [await connect(server) for _ in range(40)]
        for stream in crowd:
            assert b"too many" in await read_all(stream)
        assert await ask(first, b"1\n") == b"1\n"
        await second.aclose()
        await until(lambda: server.connections == 1)
        assert await talk(server, b"3\n") == b"3\n"
        for stream in (first, *crowd):
            await stream.aclose()


async def test_a_half_closed_client_gets_its_answers_after_long_computing():
    def run():
        value = yield In()
        yield from delays(0.2)
        yield Out(value)
        return State()

    async with serving(run) as server:
        assert await talk(server, b"42") == b"42\n"


async def test_a_slow_client_with_unread_input_gets_all_of_the_output(clock):
    text = "while n < 2000 do { output 10000; n := n + 1 }"
    async with on_virtual_time(text) as server, await connect(server, 2048) as stream:
        received = b""
        for _ in range(3):
            await stream.send_all(b"1 2 3\n")
            await trio.sleep(2 if sys.platform == "linux" else 0.5)
            received += await stream.receive_some(500)
        clock.autojump_threshold = 5  # TCP's own timers do not jump.
        assert received + await read_all(stream) == b"10000\n" * 2000


async def test_a_client_may_send_everything_before_it_reads():
    def run():
        yield Out("x" * 8_000_000)
        return State()

    async with serving(run, io="plain") as server, await connect(server) as stream:
        await stream.send_all(bytes(20_000_000))
        assert len(await read_all(stream)) == 8_000_000


async def test_draining_is_bounded(clock):
    async with on_virtual_time("output 1") as server, await connect(server) as stream:
        assert await read_all(stream) == b"1\n"
        started = trio.current_time()
        with suppress(trio.BrokenResourceError):
            while server.connections:
                await stream.send_all(b"more\n")
                await trio.sleep(1)
        assert 3 <= trio.current_time() - started <= 7


@pytest.mark.parametrize(
    ("program", "leave"),
    [
        (SPIN, reset),
        ("while true do output 1", trio.SocketStream.aclose),
        pytest.param(SPIN, trio.SocketStream.aclose, marks=linux_only),
    ],
)
async def test_a_client_that_is_gone_stops_its_run(program, leave, caplog):
    caplog.set_level(logging.INFO, "whilegen.tcp")
    async with serving(f"output 1; {program}", limits=Limits(compute_timeout=None)) as server:
        stream = await connect(server)
        assert await ask(stream, b"") == b"1\n"
        await stream.send_eof()
        await trio.sleep(0.05)
        assert server.connections == 1
        await leave(stream)
        await until(lambda: server.connections == 0)
    assert caplog.messages[0].endswith("client gone")


async def test_stop_lets_runs_finish_and_then_ends_the_rest(clock):
    async with trio.open_nursery() as nursery:
        server = await nursery.start(partial(tcp.serve, echo, listener=tcp.listen()))
        async with await connect(server) as quick, await connect(server) as slow:
            assert await ask(quick, b"1\n") == await ask(slow, b"1\n") == b"1\n"
            server.stop(grace=10)
            await trio.sleep(9)
            with pytest.raises(ConnectionRefusedError):
                await connect(server)
            await quick.send_all(b"2 0\n")
            assert await read_all(quick) == b"2\n"
            assert await read_all(slow) == b"error: the server is shutting down\n"
            assert trio.current_time() == pytest.approx(10)
            await trio.sleep(1.1)
            assert not nursery.child_tasks


async def test_stop_does_not_wait_for_nobody(clock):
    async with trio.open_nursery() as nursery:
        (await nursery.start(partial(tcp.serve, echo, listener=tcp.listen()))).stop()
    assert trio.current_time() == 0


@pytest.fixture(scope="module")
def tls():
    """A context for the server, and a function that connects to it."""
    authority = trustme.CA()
    ours = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("localhost").configure_cert(ours)

    async def secure(server, version=ssl.TLSVersion.MAXIMUM_SUPPORTED):
        theirs = ssl.create_default_context()
        theirs.maximum_version = version
        authority.configure_trust(theirs)
        return trio.SSLStream(await connect(server), theirs, server_hostname="localhost")

    return ours, secure


@pytest.mark.parametrize("version", [ssl.TLSVersion.TLSv1_2, ssl.TLSVersion.TLSv1_3])
async def test_tls(tls, version):
    context, secure = tls
    lines = b"12345\n" * 5000
    async with (
        serving(f'output "hi"; {ECHO}', ssl_context=context) as server,
        await secure(server, version) as stream,
    ):
        assert await ask(stream, b"") == b"hi\n"
        await stream.send_all(lines + b"0\nunread")
        assert await read_all(stream) == lines  # Without our close_notify this would raise.


async def test_a_tls_client_may_half_close(tls):
    context, secure = tls
    async with serving(ECHO, ssl_context=context) as server:
        stream = await secure(server)
        async with stream.transport_stream:
            await stream.send_all(b"1 2 3")
            await stream.transport_stream.send_eof()
            assert await read_all(stream) == b"1\n2\n3\n"


async def test_a_failed_or_endless_handshake_ends_that_connection_alone(tls, clock, caplog):
    caplog.set_level(logging.INFO, "whilegen.tcp")
    context, secure = tls
    async with on_virtual_time(ECHO, ssl_context=context) as server:
        assert b"12345" not in await talk(server, b"12345\n")
        async with await connect(server) as silent:
            assert await read_all(silent) == b""
        assert trio.current_time() == pytest.approx(10)
        async with await secure(server) as stream:
            assert await ask(stream, b"1\n") == b"1\n"
    assert "TLS failed" in caplog.messages[0] and "no TLS handshake" in caplog.messages[1]
