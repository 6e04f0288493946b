"""What a client sees: the protocol, failures, fairness and the log."""

import itertools
import logging
import random
import socket
import ssl
import time

import pytest
import trio

from whilegen import Delay, In, Machine, Out, ProtocolError, State, big_step, parse, small_step
from whilegen.adapters import scripted, tcp, wire
from whilegen.semantics import echo
from whilegen.syntax import format_int

from .clients import ECHO, RFC_862, ask, connect, read_all, runs_of, serving, talk, until


@pytest.mark.parametrize(
    "factory",
    [echo, lambda: big_step(parse(ECHO)), lambda: small_step(parse(ECHO)), runs_of(ECHO)],
    ids=["hand-written", "big step", "small step", "machine"],
)
async def test_any_resumption_is_served(factory, either_switchboard):
    async with serving(factory) as server, await connect(server) as stream:
        assert server.host == "127.0.0.1"
        assert await ask(stream, b"1\n") == b"1\n"
        assert await ask(stream, b"-22\r\n") == b"-22\n"
        await stream.send_all(b"0\n")
        assert await read_all(stream) == b""


@pytest.mark.parametrize("noise", [b"\xff\xfe", b"\0\1\2", b"5\0"])
async def test_noise_at_the_start_is_one_bad_token_and_not_utf16(noise):
    async with serving(ECHO) as server:
        complaint, answer = (await talk(server, noise + b"\n7\n")).splitlines()
    assert complaint.startswith(b"error: input line 1: ") and answer == b"7"


async def test_each_connection_has_its_own_run(either_switchboard):
    async with serving("while true do { input x; sum := sum + x; output sum }") as server:
        streams = [await connect(server) for _ in range(20)]
        for times in (1, 2, 3):
            for number, stream in enumerate(streams):
                assert await ask(stream, b"%d\n" % number) == b"%d\n" % (number * times)
        assert server.connections == 20
        for stream in streams:
            await stream.aclose()
        await until(lambda: server.connections == 0)


async def test_input_may_be_split_at_any_byte():
    async with serving(ECHO) as server, await connect(server) as stream:
        for byte in "\ufeff+12, −3\r\n\r\n007\t45".encode():
            await stream.send_all(bytes([byte]))
            await trio.sleep(0.001)
        await stream.send_eof()
        assert await read_all(stream) == b"12\n-3\n7\n45\n"


async def test_a_long_pipeline_is_answered_in_order():
    lines = b"".join(b"%d\n" % number for number in range(1, 50_000))
    async with serving(ECHO) as server:
        assert await talk(server, lines) == lines


async def test_bytes_make_an_rfc_862_echo_server():
    data = bytes(range(256)) + random.Random(1).randbytes(50_000)
    async with serving(RFC_862, io="bytes") as server:
        assert await talk(server, data) == data


@pytest.mark.parametrize(
    ("io", "program", "sent", "expected"),
    [
        ("lines", 'output "é"; input n; output n', b"4", "é\n4\n".encode()),
        ("plain", 'output "n? "; input n; output n; output n', b"4\n", b"n? 44"),
        ("lines", ECHO, b"1\nx\n2\n", b"1\nerror: input line 2: 'x' is not an integer\n2\n"),
        ("plain", ECHO, b"1 1.5 2", b"1\nerror: input line 1: '1.5' is not an integer\n2"),
        (
            "bytes",
            "output 65; output 256",
            b"",
            b"A\nerror: output '256' is not a byte (0 to 255)\n",
        ),
        ("bytes", "input a; input b; input c; output a + b + c", b"C", b"A"),
    ],
)
async def test_modes_and_bad_tokens(io, program, sent, expected):
    async with serving(program, io=io) as server:
        assert await talk(server, sent) == expected


@pytest.mark.parametrize("io", wire.MODES)
async def test_outputs_of_every_kind_keep_their_order_and_spelling(io):
    edges = [sign * (2**64 + step) for sign in (1, -1) for step in (-1, 0, 1)]
    values = [0, 37, "a", "", 255, True, 10] + ([] if io == "bytes" else [*edges, 256, -1])
    async with serving(lambda: (Out(value) for value in values * 3), io=io) as server:
        assert await talk(server) == b"".join(map(wire.encoder(io), values * 3))


async def test_a_prompt_is_sent_before_any_input():
    async with serving('output "n?"; input n') as server, await connect(server) as stream:
        assert await ask(stream, b"") == b"n?\n"


async def test_output_is_sent_during_silent_work():
    async with serving("output 1; while true do skip") as server, await connect(server) as stream:
        assert await ask(stream, b"") == b"1\n"


async def test_a_seed_gives_every_connection_the_same_choices():
    text = "while n < 40 do { n := n + 1; output 0 ||| output 1 }"
    expected = "".join(map(str, scripted.run(big_step(parse(text)), seed=3).outputs)).encode()
    async with serving(text, io="plain", seed=3) as server:
        assert [await talk(server), await talk(server)] == [expected, expected]


async def test_huge_integers_go_both_ways():
    line = format_int(3**60_000).encode() + b"\n"
    async with serving(echo, limits=tcp.Limits(max_int_bits=2**20)) as server:
        assert await talk(server, b"1\n" + line * 2 + b"2") == b"1\n" + line * 2 + b"2\n"


async def test_a_failure_keeps_the_output_and_touches_no_other_connection(either_switchboard):
    text = "while true do {\n  input x; output 6 / x\n}"
    async with serving(text) as server, await connect(server) as other:
        assert await ask(other, b"1\n") == b"6\n"
        reply = await talk(server, b"2 3 0 4")
        assert reply.startswith(b"3\n2\nerror: division by zero")
        assert b"(line 2, column" in reply and b"secret" not in reply
        assert await ask(other, b"6\n") == b"1\n"


def crashing():
    yield Out((yield In()))
    raise ConnectionError("a secret of the host's")


def failing_to_close():
    try:
        yield Out((yield In()))
        yield In()
    finally:
        raise ValueError("a secret of the host's")


@pytest.mark.parametrize("factory", [crashing, failing_to_close])
async def test_a_bug_in_a_resumption_is_logged_and_kept_from_the_client(factory, caplog):
    async with serving(factory) as server:
        for _ in range(2):
            assert await talk(server, b"5\n") == b"5\nerror: internal error\n"
        await until(lambda: len(caplog.records) == 2)
    assert caplog.text.count("Error: a secret of the host's") == 2


@pytest.mark.parametrize(
    ("factory", "told"),
    [
        (lambda: 1 // 0, b"internal error"),
        (lambda: Machine(parse(ECHO)), b"pass machine.resume()"),
        (lambda: (value for value in [1]), b"not int"),
        (lambda: (Out(value) for value in [1.5]), b"not float"),
    ],
)
async def test_a_bad_factory_does_not_stop_the_server(factory, told):
    async with serving(factory) as server:
        assert told in await talk(server)
        assert told in await talk(server)


async def test_misuse_is_named():
    with pytest.raises(ProtocolError, match="makes a resumption"):
        await tcp.serve(echo())
    with pytest.raises(ProtocolError, match="mode"):
        await tcp.serve(echo, io="words")
    with pytest.raises(ProtocolError, match="CLIENT_AUTH"):
        await tcp.serve(echo, ssl_context=ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT))
    with pytest.raises(ProtocolError, match="idle_timeout"):
        tcp.Limits(idle_timeout=0)
    with pytest.raises(tcp.ListenError, match="0 to 65535"):
        await tcp.serve(echo, 70_000)
    with tcp.listen() as taken, pytest.raises(tcp.ListenError, match="already in use"):
        await tcp.serve(echo, taken.getsockname()[1])


async def test_ipv6():
    try:
        listener = tcp.listen("::1")
    except tcp.ListenError:
        pytest.skip("this system has no IPv6 loopback")
    async with serving(echo, listener=listener) as server:
        assert await talk(server, b"6\n") == b"6\n"
    assert listener.fileno() == -1


@pytest.mark.parametrize("event", [Delay(), Out("")], ids=repr)
async def test_computing_connections_take_one_turn_a_round(event):
    seen, rounds = [], 0

    def busy():
        while True:
            seen.append(rounds)
            time.sleep(0.0006)
            yield event

    async with serving(busy, io="plain") as server:
        streams = [await connect(server) for _ in range(20)]
        await until(lambda: server.connections == 20)
        await until(lambda: len(seen) > 200)
        seen.clear()
        while len(seen) < 100:
            rounds += 1
            await trio.lowlevel.checkpoint()
        for stream in streams:
            await stream.aclose()
    assert max(len(list(same)) for _, same in itertools.groupby(seen[:100])) <= 2


async def test_long_delays_end_a_turn_even_after_a_stream_of_quick_exchanges():
    seen, rounds = [], 0

    def quick_then_slow():
        while value := (yield In()):
            if value > 1:
                seen.append(rounds)
                time.sleep(0.001)
            yield Delay(value)
            yield Out(value)
        return State()

    async with serving(quick_then_slow) as server, await connect(server) as stream:
        await stream.send_all((b"1\n" * 23 + b"100000\n" * 8) * 3)
        while len(seen) < 24:
            rounds += 1
            await trio.lowlevel.checkpoint()
    assert max(len(list(same)) for _, same in itertools.groupby(seen)) <= 3


@pytest.mark.parametrize("seconds", [0, 0.002])
async def test_a_short_exchange_does_not_queue_behind_computing_connections(seconds):
    turns = 0

    def echo_or_compute():
        nonlocal turns
        while (value := (yield In())) > 0:
            time.sleep(seconds)
            yield Delay(1000)
            yield Out(value)
        while True:
            turns += 1
            time.sleep(0.0006)
            yield Delay()

    async with serving(echo_or_compute) as server:
        *computing, stream = [await connect(server) for _ in range(41)]
        for other in computing:
            await other.send_all(b"0\n")
        await until(lambda: turns > 300)
        waits = []
        for _ in range(9):
            before = turns
            assert await ask(stream, b"1\n") == b"1\n"
            waits.append(turns - before)
        for other in (*computing, stream):
            await other.aclose()
    assert sorted(waits)[4] < 20


async def test_one_long_step_does_not_hold_the_loop(monkeypatch):
    monkeypatch.setattr("whilegen.machine.runtime.long_steps.promoter", lambda *_: None)  # No GMP.
    machine, rounds = Machine(parse("input z; y := x * x / (x + 1)"), {"x": 3**200_000}), 0
    async with serving(machine.resume) as server, await connect(server) as stream:
        await stream.send_all(b"1\n")
        while machine.steps < 2:
            rounds += machine.steps
            await trio.lowlevel.checkpoint()
    assert rounds > 20


async def test_one_log_line_for_each_connection_and_none_is_forged(caplog):
    caplog.set_level(logging.INFO, "whilegen.tcp")
    async with serving("input x; output 6 / x") as server:
        await talk(server, b"\x1b[2J\n127.0.0.1:1 forged\n0\n")
        await talk(server, b"2\n")
        await talk(server)
        await until(lambda: len(caplog.records) == 3)
    failed, returned, waiting = sorted(caplog.messages, key=lambda line: -len(line))[:3]
    assert all(line.isprintable() and "forged" not in line for line in caplog.messages)
    assert "bad_tokens=3" in failed and "error: secret.while:1:" in failed
    assert {returned.split()[-1], waiting.split()[-1]} == {"returned", "ended"}
    assert "steps=2 in=2 out=2 bad_tokens=0" in caplog.text


async def test_cancelling_the_server_closes_its_connections_and_their_runs():
    closed = []

    def run():
        try:
            return (yield from echo())
        finally:
            closed.append(True)

    async with serving(run) as server:
        stream = await connect(server)
        assert await ask(stream, b"1\n") == b"1\n"
    async with stream:
        assert (await read_all(stream), closed) == (b"", [True])
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection((server.host, server.port))


async def test_a_telnet_client_is_understood_but_bytes_are_left_alone():
    data = b"\xff\xfb\x18\xff\xfd\x035\r\x006\r\0"
    async with serving(ECHO) as server:
        assert await talk(server, data) == b"5\n6\n"
    async with serving(RFC_862, io="bytes") as server:
        assert await talk(server, data) == data


async def test_an_empty_cell_is_told_to_the_log_alone(caplog):
    async with serving(ECHO) as server:
        assert await talk(server, b"4\n5,,6\n") == b"4\n5\n6\n"
        await until(lambda: "warning: input line 2: an empty cell" in caplog.text)
