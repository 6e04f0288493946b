"""Host functions on the console, on an event loop and in a server."""

import asyncio
import io
import json
import logging

import anyio
import pytest
import trio

from tests.adapters.cli.processes import whilegen
from tests.adapters.tcp.clients import ask, connect, runs_of, serving, talk
from tests.adapters.tcp.process import servers
from whilegen import HostCallFailed, Machine, ProtocolError, parse
from whilegen.adapters import aio, console, scripted, tcp

TEXT = "extern price(item, count); while true do { input x; output x; output price(x, 3) }"
PROGRAM = parse(TEXT)


def price(item, count):
    return 12 // item * count


async def slow_price(item, count):
    await anyio.sleep(0)
    return price(item, count)


async def fraction(item, count):
    return 1.5


def on_console(resumption, functions):
    out = io.StringIO()
    result = console.run(resumption, io.StringIO("0"), out, functions=functions)
    return result._replace(outputs=[*map(int, out.getvalue().split())])


def on_asyncio(resumption, functions):
    return asyncio.run(aio.run(resumption, [0], functions=functions))


def driven_on_trio(resumption, functions):
    outputs = []

    async def receive():
        return 0

    async def send(value):
        outputs.append(value)

    result = trio.run(lambda: aio.drive(resumption, receive, send, functions=functions))
    return result._replace(outputs=outputs)


@pytest.mark.parametrize("drive", [on_console, on_asyncio, driven_on_trio])
@pytest.mark.parametrize(
    ("functions", "told"),
    [
        (None, "has no function 'price'"),
        ({"cost": price}, "has no function 'price'"),
        ({"price": price}, "raised ZeroDivisionError"),
        ({"price": lambda item: 1}, "raised TypeError"),
        ({"price": lambda *_: None}, "returned None, not an integer"),
        ({"price": slow_price}, "raised ZeroDivisionError|is async"),
        ({"price": fraction}, "returned 1.5, not an integer|is async"),
    ],
)
def test_a_failed_call_is_made_again(drive, functions, told):
    machine = Machine(PROGRAM)
    result = drive(machine.resume(), functions)
    assert (result.status, result.outputs, result.steps) == ("failed", [0], machine.steps)
    with pytest.raises(HostCallFailed, match=told):
        raise result.error
    assert scripted.run(machine.resume(), functions={"price": max}).outputs == [3]


@pytest.mark.parametrize("functions", [[price], {"price": 5}])
def test_functions_are_checked_first(functions):
    for drive in (on_console, on_asyncio, driven_on_trio):
        with pytest.raises(ProtocolError, match="functions"):
            drive(Machine(PROGRAM).resume(), functions)


@pytest.mark.parametrize("function", [price, slow_price])
def test_calls_among_inputs_that_are_read_ahead(function):
    inputs = [1, 2, 4] * 150
    result = asyncio.run(aio.run(Machine(PROGRAM).resume(), inputs, functions={"price": function}))
    assert (result.status, result.outputs) == ("waiting", [1, 36, 2, 18, 4, 9] * 150)


def test_a_cancelled_call_is_made_again():
    machine, outputs = Machine(PROGRAM), []

    async def main():
        async def hang(item, count):
            task.cancel()
            await asyncio.Event().wait()

        run = aio.run(machine.resume(), [2], outputs=outputs, functions={"price": hang})
        await asyncio.wait([task := asyncio.create_task(run)])
        await aio.run(machine.resume(), outputs=outputs, functions={"price": slow_price})

    asyncio.run(main())
    assert outputs == [2, 18]


@pytest.mark.parametrize("function", [price, slow_price])
def test_a_client_is_not_told_why_a_function_failed(function, caplog):
    async def main():
        async with serving(runs_of(TEXT), functions={"price": function}) as server:
            return await talk(server, b"4\n" * 400 + b"0 1\n")

    with caplog.at_level(logging.ERROR, "whilegen.tcp"):
        assert trio.run(main) == b"4\n9\n" * 400 + b"0\nerror: the host function 'price' failed\n"
    assert "raised ZeroDivisionError" in caplog.text


def test_a_function_that_waits_holds_up_only_its_run_until_the_idle_limit():
    async def wait_on_one(item, count):
        await trio.sleep(3600 * (item == 1))
        return 5

    async def main():
        options = {"functions": {"price": wait_on_one}, "limits": tcp.Limits(idle_timeout=0.3)}
        async with serving(runs_of(TEXT), **options) as server, await connect(server) as stream:
            assert await ask(stream, b"1\n") == b"1\n"
            assert await talk(server, b"2\n") == b"2\n5\n"
            assert b"waited for the host function 'price'" in await ask(stream, b"")

    trio.run(main)


def test_a_call_is_saved_and_answered_by_another_process(tmp_path):
    (tmp_path / "shop.py").write_text("PRICES = {'price': lambda item, count: item * count}")
    status, out, said = whilegen("run", "-e", TEXT, "--input", 5, "--save", "s", cwd=tmp_path)
    assert (status, out) == (1, "5\n") and "--functions MODULE:NAME" in said
    flags = ["--functions", "shop:PRICES", "--json"]
    assert json.loads(whilegen("resume", "s", *flags, cwd=tmp_path)[1])["outputs"] == [15]
    with servers.serve("-e", TEXT, *flags[:2], cwd=tmp_path) as server:
        assert servers.talk(server.port, b"7") == b"7\n21\n"


def test_a_time_out_abandons_a_function_that_hangs(tmp_path):
    (tmp_path / "shop.py").write_text("import time; SLOW = {'price': lambda *_: time.sleep(600)}")
    flags = ["--input", 5, "--functions", "shop:SLOW", "--timeout", 0.2]
    status, _, said = whilegen("run", "-e", TEXT, *flags, cwd=tmp_path)
    assert status == 3 and "--timeout is spent" in said


@pytest.mark.parametrize(
    ("flags", "told"),
    [
        ([], "the host has no function 'price'"),
        (["--functions", "os"], "expected MODULE:NAME"),
        (["--functions", "shop.py:PRICES"], "name the module without .py"),
        (["--functions", "os:getcwd"], "must be a dict"),
    ],
)
def test_a_server_without_its_functions_does_not_start(flags, told):
    status, _, said = whilegen("serve", "-e", TEXT, *flags)
    assert status == 2 and told in said and "Traceback" not in said
