import json
import lzma
import multiprocessing
import pickle
import struct
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat
from pathlib import Path
from zlib import crc32

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.engines import MACHINE_ENGINES, record
from whilegen import DivisionByZero, Machine, SnapshotError, WhileError, parse, small_step
from whilegen.machine.runtime.cache import Cache
from whilegen.machine.snapshot import body as snapshot
from whilegen.syntax import Assign, Num, Output, Seq, Var

# Written by a release, and never to be changed or removed.
SAMPLES = Path(__file__).parent.parent / "stored"
ECHO = parse("input x; while x != 0 do { output x; input x }", "echo.while")


@pytest.fixture(autouse=True)
def as_in_another_process(monkeypatch):
    """A program seen before is not read again, which would leave the reader untested."""
    monkeypatch.setattr(Cache, "get", lambda cache, key: None)
    monkeypatch.setattr(snapshot, "_programs", Cache())


def framed(body, version=1):
    """A snapshot as docs/snapshots.md describes it."""
    fields = struct.pack(">8sHQI", b"\x89WHILE\r\n", version, len(body), crc32(body))
    return fields + struct.pack(">I", crc32(fields)) + body


def waiting_echo():
    machine = Machine(ECHO)
    record(machine.resume(), [7])
    return machine.snapshot()


@pytest.mark.parametrize("engine", MACHINE_ENGINES)
def test_version_1_echo(engine):
    machine = Machine.restore((SAMPLES / "v1-echo.snapshot").read_bytes(), engine)
    assert (machine.program, machine.steps, machine.state) == (ECHO, 3, {"x": 7})
    assert record(machine.resume(), [8]).events == [["in", 8], ["delay", 1], ["out", 8]]


@pytest.mark.parametrize("engine", MACHINE_ENGINES)
def test_version_1_with_every_kind_of_node(engine):
    machine = Machine.restore((SAMPLES / "v1-everything.snapshot").read_bytes(), engine)
    assert (machine.steps, machine.max_int_bits) == (4, 500)
    assert machine.state == {"größe'": -(2**100), "n": 2, "unused": 9}
    assert machine.statement.span.text == "n >= 3 or not true"
    seen = record(machine.resume(), [4], [1])
    assert seen.events == [
        ["delay", 3],
        ["choose", 1],
        ["out", 'π "é"\n'],
        ["in", 4],
        ["delay", 2],
        ["out", 2**98],
        ["delay", 3],
    ]
    assert seen.error == (DivisionByZero, 7, 25)
    assert machine.statement.span.source.name == "everything.while"


def test_version_1_of_a_tree_without_text():
    machine = Machine.restore((SAMPLES / "v1-built.snapshot").read_bytes())
    assert machine.program == Seq(Assign("x", Num(10**5000)), Output(Var("x")))
    assert (machine.max_int_bits, machine.statement.span) == (None, None)
    assert record(machine.resume()).events == [["out", 10**5000]]


def version_2_samples():
    """One run of a program with every newer kind of node, saved after each of its steps."""
    data, samples = lzma.decompress((SAMPLES / "v2-every-step.snapshots.xz").read_bytes()), []
    while data:
        size = 26 + int.from_bytes(data[10:18])
        samples.append(data[:size])
        data = data[size:]
    return samples


def answered(resumption):
    return record(resumption, repeat(4), repeat(0), functions={"price": lambda a, b: a + b})


@pytest.mark.parametrize("engine", MACHINE_ENGINES)
def test_version_2_at_every_step(engine):
    samples = version_2_samples()
    first = Machine.restore(samples[0])
    assert (first.max_int_bits, first.max_memory) == (500, 10**6)
    assert first.state == {"x": 2**70, "unused[1]": 5}
    assert first.program == parse(first.program.span.source.text)
    whole = answered(small_step(first.program, first.state))
    assert (whole.status, whole.steps) == ("returned", len(samples) - 1)
    assert (whole.state["a[2]"], whole.state[f"b[{2**70 + 2}]"]) == (2**140, 3)
    events = [event for event in whole.events if event[0] != "delay"]
    for steps, sample in enumerate(samples):
        machine = Machine.restore(sample, engine)
        assert machine.steps == steps
        rest = answered(machine.resume())
        assert (machine.steps, rest.state) == (whole.steps, whole.state)
        later = [event for event in rest.events if event[0] != "delay"]
        assert later == events[len(events) - len(later) :]


@given(st.randoms(use_true_random=False), st.sampled_from(version_2_samples()))
def test_forged_frames_and_cells_give_a_machine_or_an_error(random, sample):
    program, run, numbers, words = sample[26:].split(b"\n", 3)
    run, numbers = json.loads(run), numbers.split()
    value = random.choice([random.randint(-2, 90), 2**62, 2**63, -(2**63), 2**600])
    holder = random.choice([run, numbers or run, *run["arrays"]])
    key = random.choice(list(holder if holder is run else range(len(holder))))
    holder[key] = b"%x" % value if holder is numbers else value
    body = b"\n".join([program, json.dumps(run).encode(), b" ".join(numbers), words])
    try:
        machine = Machine.restore(framed(body, 2), "python", max_memory=10**5)
    except WhileError as error:
        assert isinstance(error, SnapshotError)
    else:
        assert answered(machine.resume(200)).steps <= 200
        assert machine.memory <= 10**5


def test_the_format_is_the_documented_one():
    data = waiting_echo()
    assert data == framed(data[26:])
    assert len(data) < 1000
    run = json.loads(data[26:].splitlines()[1])
    assert run == {"position": 3, "steps": 3, "max_int_bits": 2**20, "state": {"x": "7"}}


def test_every_cut_and_every_changed_byte_is_named():
    data = waiting_echo()
    for index in range(len(data)):
        with pytest.raises(SnapshotError, match="cut off"):
            Machine.restore(data[:index])
        with pytest.raises(SnapshotError, match="damaged"):
            Machine.restore(data[:index] + bytes([data[index] ^ 4]) + data[index + 1 :])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (waiting_echo() + b"\n", "damaged"),
        (framed(waiting_echo()[26:], version=3), "too new"),
        (framed(b"[" * 100_000 + b"\n{}"), "damaged"),
        (pickle.dumps(5), "not a whilegen snapshot"),
        ("text", "bytes, not str"),
    ],
    ids=["longer", "newer", "deep", "foreign", "str"],
)
def test_other_data_is_refused(data, message):
    with pytest.raises(SnapshotError, match=message):
        Machine.restore(data)


json_values = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-2, 60)
    | st.floats()
    | st.sampled_from(["", "x", "if"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.just("x"), inner),
    max_leaves=3,
)


@given(st.randoms(use_true_random=False), json_values)
def test_wrong_contents_with_a_right_checksum_give_a_machine_or_an_error(random, value):
    body = (SAMPLES / "v1-everything.snapshot").read_bytes()[26:]
    part = lines = [json.loads(line) for line in body.splitlines()]
    while isinstance(part, list | dict) and part and (part is lines or random.random() < 0.85):
        holder, key = part, random.choice(list(part if type(part) is dict else range(len(part))))
        part = holder[key]
    holder[key] = value
    try:
        machine = Machine.restore(framed("\n".join(map(json.dumps, lines)).encode()))
    except WhileError as error:
        assert isinstance(error, SnapshotError)
    else:
        assert record(machine.resume(50), [4], [1]).steps <= 50


def test_a_host_imposes_its_own_limits():
    data = Machine(ECHO, {"x": 2**100}).snapshot()
    assert Machine.restore(data, max_int_bits=200).max_int_bits == 200
    assert Machine.restore(data, max_int_bits=2**30).max_int_bits == 2**20
    with pytest.raises(SnapshotError, match="too large: the value of x"):
        Machine.restore(data, max_int_bits=64)
    with pytest.raises(SnapshotError, match="too large: the limit is 100 bytes"):
        Machine.restore(data, max_bytes=100)


def advance(machine):
    seen = record(machine.resume(1000))
    return machine, seen.error


@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods()[:2])
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_machines_spread_over_a_process_pool(method):
    program = parse("while true do { n := n - 1; s := s + 1000 / n }")
    machines = [Machine(program, {"n": n}, "native") for n in (400, 500, 600)]
    advance(machines[0].fork())  # The pool may fork while this is being compiled.
    with ProcessPoolExecutor(2, multiprocessing.get_context(method)) as pool:
        halfway = [machine for machine, _ in pool.map(advance, machines)]
        ends = list(pool.map(advance, halfway))
    assert [machine.steps for machine, _ in ends] == [1199, 1499, 1799]
    assert ends[0][0].state["s"] == sum(1000 // n for n in range(1, 400))
    assert {error for _, error in ends} == {(DivisionByZero, 1, 38)}


def test_errors_pickle_with_their_place_and_state():
    with pytest.raises(DivisionByZero) as caught:
        list(Machine(parse("x := 2;\ny := x / 0", "a.while")).resume())
    error = pickle.loads(pickle.dumps(caught.value))
    assert (str(error), error.state) == ("a.while:2:6: division by zero", {"x": 2})
