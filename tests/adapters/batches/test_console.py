"""However its input is split, and whatever the size of its batch, the console's run is the same."""

import subprocess
import sys
from io import BytesIO
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.adapters.batches.cases import PROGRAMS, expected, items_of, some_text, split
from whilegen import Batch, Machine, parse
from whilegen.adapters import console, wire

pytestmark = pytest.mark.filterwarnings("ignore::whilegen.WhileWarning")
seeds = st.integers(0, 2**32).map(Random)


class Pipe:
    """Gives a piece for each read, and calls `on_wait` first."""

    def __init__(self, pieces, on_wait=lambda given: None):
        self._pieces, self._on_wait, self._given = iter(pieces), on_wait, b""

    def isatty(self):
        return False

    def read(self, size):
        self._on_wait(self._given)
        self._given += (piece := next(self._pieces, b""))
        return piece


@given(seeds)
def test_the_quick_way_decodes_as_the_slow_one(engine, random):
    text, batch = some_text(random, 400), Batch()
    batch.attach(Machine(PROGRAMS[0], engine=engine).resume())
    options = random.choice([{"utf16": True}, {"telnet": True}])
    if random.random() < 0.3:
        at, extra = random.randrange(len(text)), random.choice([b"\xff\xfb\x18", b"\r\0"])
        codec = random.choice(["utf-16", "utf-16-be", "utf-8-sig"])
        saved = text.decode("utf-8", "replace").encode(codec)
        text = saved if "utf16" in options else text[:at] + extra + text[at:]
    decoder, items = wire.decoder("lines", **options), []
    for piece in split(text, random):
        if random.random() < 0.8:
            quick, piece = decoder.feed_plain(piece, batch)
            items += quick
        items += decoder.feed(piece)
    assert [*items, *decoder.finish()] == items_of(text, "lines", **options)


@settings(max_examples=settings().max_examples // 2)
@given(seeds)
def test_random_splits_and_budgets(engine, random):
    """Each stop is exact, and a restored machine goes on with the input that was read ahead."""
    program, io = random.choice(PROGRAMS), random.choice(wire.MODES)
    data = random.randbytes(1500) if io == "bytes" else some_text(random)
    items, out = items_of(data, io, utf16=True), BytesIO()
    terminal = console.Console(Pipe(split(data, random)), out, io=io)
    terminal._writer.batch.capacity = random.choice([0, 1, 50, 90, 400, 2**15])
    machine, total = Machine(program, engine=engine), 0
    for budget in (random.randrange(1500), random.randrange(4000)):
        before, total = machine.steps, total + budget
        result = terminal.run(machine.resume(budget))
        error = result.error and result.error.message
        got = (result.status, out.getvalue(), before + result.steps, result.state, error)
        assert got == expected(program, items, io, total)
        if result.status != "paused":
            break
        machine = Machine.restore(machine.snapshot(), engine)


@pytest.mark.parametrize("io", wire.MODES)
def test_every_answer_and_the_prompt_are_out_before_a_wait(engine, io):
    program, out = parse('while true do { output "? "; input x; output x + 1 }'), BytesIO()
    encode, waits = wire.encoder(io), []

    def on_wait(given):
        values = wire.decoder(io).feed(given)
        answers = b"".join(encode(value + 1) + encode("? ") for value in values)
        waits.append(out.getvalue() == encode("? ") + answers)

    machine, pieces = Machine(program, engine=engine), [b"12\n" * 900 + b"3", b"4\n" * 900, b"5 "]
    console.run(machine.resume(20_000), Pipe(pieces, on_wait), out, io=io)
    assert waits == [True] * 4 and machine.steps_by_tier[engine] > 0.8 * machine.steps


@pytest.mark.parametrize("io", ["lines", "bytes"])
def test_without_llvmlite(io):
    start = "import sys; sys.modules['llvmlite'] = None; from whilegen.__main__ import main; main()"
    text = "input x; while x >= 0 do { output x; input x }"
    data = b"".join(b"%d\n" % value for value in range(60_000))
    command = [sys.executable, "-c", start, "run", "-e", text, "--io", io, "--stats"]
    done = subprocess.run(command, input=data + b"x" * (io == "lines"), capture_output=True)
    assert done.stdout == data and b"tiers  python" in done.stderr
    assert (b"input line 60001: 'x' is not" in done.stderr) == (io == "lines")
