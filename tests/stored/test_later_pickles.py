"""What the larger language added to pickles. The file is never to be changed or removed."""

import pickle
from pathlib import Path

import pytest

from whilegen import AssertionFailed, HostCall, parse, small_step
from whilegen.adapters import scripted, tcp


@pytest.fixture
def stored():
    return pickle.loads((Path(__file__).parent / "v2.pickle").read_bytes())


def test_a_run_inside_calls_goes_on(stored):
    program, machine = stored["program"], stored["machine"]
    assert program == parse(program.span.source.text) == machine.program
    assert (machine.steps, machine.max_memory, machine.frames) == (16, 10**6, stored["frames"])
    assert [frame.locals["n"] for frame in machine.frames] == [2, 1, 0]
    for resumption in (machine.resume(), small_step(*stored["rest"])):
        result = scripted.run(resumption, functions={"price": abs})
        assert (result.outputs, type(result.error)) == ([9], AssertionFailed)


def test_states_events_and_results(stored):
    assert stored["state"] == {"n": 1, "a[-1]": 2**100, "a[3]": 4}
    assert stored["event"] == HostCall("price", (6,))
    assert (stored["paused"].outputs, stored["paused"].reason) == ([1, 1], "outputs")
    assert (stored["failed"].error.line, stored["failed"].state["a[2]"]) == (5, 7)
    assert stored["failed row"].row == 1
    assert stored["limits"] == tcp.Limits(max_connections=5)


def test_rules_and_verdicts(stored):
    assert stored["rule"](count=3, price=4) == {"total": 12}
    assert [str(verdict).partition(":")[0] for verdict in stored["verdicts"]] == ["yes", "no"]
