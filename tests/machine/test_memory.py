"""Arrays, frames and the limit on memory."""

import pickle
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests import strategies
from tests.engines import MACHINE_ENGINES, record
from tests.machine.loops import LargerLoops
from whilegen import InputError, Machine, OutOfMemory, SnapshotError, parse
from whilegen.machine.runtime.arrays import Array

pytestmark = pytest.mark.usefixtures("patient")
every_engine = pytest.mark.parametrize("engine", MACHINE_ENGINES)

SUM = parse("""
proc sum(n) { var half; half := n / 2; if n == 0 then { input x; return x }; return n + sum(n - 1) }
output sum(depth)
""")
ENDLESS = {
    "recursion": "proc f(n) { return f(n + 1) + 1 } f(0)",
    "wide frames": "proc f(n) { return f(n + n) + 1 } f(1)",
    "dense": "while true do { i := i + 1; a[i] := i }",
    "backwards": "while true do { i := i - 1; a[i] := 1 }",
    "sparse": "while true do { i := i + 1; a[i * 1000003] := 1 }",
    "wide cells": "x := 1; while true do { i := i + 1; x := 3 * x; a[i] := x }",
    "wide indices": "x := 1; while true do { x := 3 * x; a[x] := 1 }",
    "wide variables": "x := 1; while true do { x := 1000000007 * x + 1; y := x; z := y }",
}


def stepped(program, state, max_memory, steps, inputs=()):
    """On the stepper alone."""
    machine = Machine(program, state, max_memory=max_memory, max_int_bits=4096)
    return machine, record(machine.resume(steps, quantum=1), inputs, [0] * steps)


@pytest.mark.parametrize("engine", ["python", "native"])
@pytest.mark.parametrize("name", ENDLESS)
def test_what_grows_for_ever_fails_at_the_same_step(engine, name):
    program = parse(ENDLESS[name])
    machine = Machine(program, engine=engine, max_memory=40_000, max_int_bits=None)
    seen = record(machine.resume(10**6))
    reference = Machine(program, max_memory=40_000, max_int_bits=None)
    assert seen == record(reference.resume(10**6, quantum=1))
    assert seen.error[0] is OutOfMemory
    assert 20_000 < machine.memory == reference.memory <= 40_000
    assert machine.steps_by_tier["stepper"] < machine.steps or name == "wide frames"
    assert record(machine.resume()).steps == 0
    assert record(machine.fork(max_memory=200_000).resume(5)).steps == 5


@settings(max_examples=settings().max_examples // 2)
@given(st.integers(0, 2**32), st.sampled_from([0, 300, 1000, 3000, 10**4, 10**5]))
def test_the_measure_and_the_snapshot_are_the_same_on_every_engine(seed, max_memory):
    loops = LargerLoops(Random(seed))
    program, inputs = loops.program(), [loops.value() for _ in range(300)]
    reference, expected = stepped(program, {}, max_memory, 1500, inputs)
    machine = Machine(program, {}, ["python", "native"][seed % 2], 4096, max_memory=max_memory)
    assert record(machine.resume(1500), inputs, [0] * 1500) == expected
    assert (machine.memory, machine.frames) == (reference.memory, reference.frames)
    assert machine.snapshot() == reference.snapshot()
    assert Machine.restore(machine.snapshot()).memory == machine.memory <= max_memory


indices = st.integers(-40, 40) | st.integers(-5000, 70_000) | strategies.values


@given(st.lists(st.tuples(indices, st.integers(-300, 300), st.integers(1, 60), strategies.values)))
def test_an_array_holds_what_a_dictionary_does(runs):
    cells, model, claimed = Array(), {}, []
    for start, stride, count, value in runs:
        for index in (start + stride * n for n in range(count)):
            before = cells.bytes
            claimed.clear()
            assert cells.store(index, value, lambda bytes_: claimed.append(bytes_) or True)
            assert cells.bytes - before <= sum(claimed)
            model[index] = value
    expected = {index: value for index, value in model.items() if value}
    assert dict(cells.lend()) == dict(Array.of(expected).lend()) == expected
    rebuilt = Array(cells.low, cells.words, cells.sparse)
    assert (cells.bytes, cells.hidden, cells.is_sound()) == (rebuilt.bytes, rebuilt.hidden, True)


@pytest.mark.parametrize(
    "fill",
    [
        "for i := 0 upto 99999 do a[i] := i",
        "for i := 99999 downto 0 do a[i] := 1",
        "for i := 0 upto 99999 do a[1000000000 - i] := 1",
        "for i := 0 upto 99999 do a[i * 7919 % 100000 - 50000] := 1",
        "for j := 0 upto 999 do for i := 0 upto 99 do a[i * 1000 + j] := 1",
        "a[-1000000000000] := 1; for i := 1 upto 99999 do a[i] := 1",
    ],
)
def test_neighbouring_cells_take_a_word_each_in_any_order(fill):
    machine = Machine(parse(fill), engine="python")
    assert len(record(machine.resume()).state.array("a")) >= 99_999
    assert machine.memory < 1_000_000


def test_far_cells_and_a_queue_take_little():
    far = Machine(parse("x := 1; for i := 0 upto 99 do { a[x] := 1; x := 2 * x }"))
    queue = Machine(
        parse("for i := 0 upto 500000 do { a[i + 9] := 1; a[i] := 0 }"), engine="python"
    )
    for machine, cells in ((far, 100), (queue, 9)):
        assert len(record(machine.resume()).state.array("a")) == cells
        assert machine.memory < 300_000


@every_engine
def test_a_state_keeps_its_cells_while_the_run_goes_on(engine):
    machine = Machine(
        parse("while true do { n := n + 1; a[n % 3] := n; a[n * 9999] := 1 }"), {}, engine
    )
    stopped = record(machine.resume(400)).state
    run = machine.resume(quantum=400)
    next(run)
    suspended, fork = machine.state, machine.fork()
    copies = dict(stopped), dict(suspended)
    next(run)
    assert (dict(stopped), dict(suspended)) == copies
    assert stopped["a[1]"] == 100 < fork.state["a[1]"] == suspended["a[1]"] < machine.state["a[1]"]


def test_cells_in_a_first_state_and_a_fork():
    machine = Machine(parse("output a[1] + x"), {"a": [5, 6], "b[7]": 1})
    assert machine.state == {"a[0]": 5, "a[1]": 6, "b[7]": 1}
    assert machine.fork(state={"a[0]": 0, "b[7]": 2}).state == {"a[1]": 6, "b[7]": 2}
    assert machine.fork(program=parse("output b[7]")).state == machine.state
    for state in ({"a": 1}, {"x": [1]}):
        with pytest.raises(InputError, match="in this program"):
            Machine(machine.program, state)
    with pytest.raises(InputError, match="float at qty"):
        Machine(machine.program, {"qty": 3.0})
    with pytest.raises(OutOfMemory):
        Machine(machine.program, {"a": range(999)}, max_memory=999)


@every_engine
def test_a_run_stops_forks_and_is_saved_100000_calls_deep(engine):
    machine = Machine(SUM, {"depth": 100_000}, engine)
    assert record(machine.resume()).status == "waiting"
    assert (machine.depth, machine.state) == (100_001, {"depth": 100_000})
    outermost = machine.frames[0]
    assert (outermost.procedure, outermost.locals) == ("sum", {"n": 100_000, "half": 50_000})
    assert outermost.caller is SUM.main
    for copy in (machine.fork(), pickle.loads(pickle.dumps(machine))):
        assert record(copy.resume(), [7]).events[-1] == ["out", 5_000_050_007]
        assert copy.memory == 0


def test_a_fork_overwrites_the_locals_of_the_innermost_call():
    machine = Machine(SUM, {"depth": 9})
    record(machine.resume(4))
    assert [frame.locals["n"] for frame in machine.frames] == [9, 8]
    assert record(machine.fork(locals={"n": 2}).resume(), [0]).events[-1] == ["out", 9 + 2 + 1]
    for stranger, name in ((machine, "depth"), (Machine(SUM), "n")):
        with pytest.raises(InputError, match=f"{name} is not a local"):
            stranger.fork(locals={name: 1})


def test_a_restore_keeps_to_the_hosts_limit():
    machine = Machine(SUM, {"depth": 1000}, max_memory=None)
    record(machine.resume())
    assert Machine.restore(machine.snapshot()).max_memory is None
    assert Machine.restore(machine.snapshot(), max_memory=10**6).max_memory == 10**6
    wide = Machine(parse("input x"), {"x": 2**9999}).snapshot()
    unnamed = Machine(parse("input x"), {"a": range(999)}).snapshot()
    for data in (machine.snapshot(), wide, unnamed):
        with pytest.raises(SnapshotError, match=r"too large: .* 1,000 bytes of memory"):
            Machine.restore(data, max_memory=1000)
