"""The shared cases, most of them computed by the paper's own Haskell, on every engine."""

import json
from itertools import islice
from pathlib import Path

import pytest

from tests.engines import ENGINES, record, start
from whilegen import big_step_trace, parse, small_step_trace


def cases(name):
    text = (Path(__file__).parent / "conformance" / f"{name}.jsonl").read_text(encoding="utf-8")
    return [json.loads(line) for line in text.splitlines()]


@pytest.mark.usefixtures("patient")
@pytest.mark.parametrize("name", ["resumptions", "overflow", "extensions"])
@pytest.mark.parametrize("engine", ENGINES)
def test_runs(engine, name):
    for case in cases(name):
        resumption = start(engine, parse(case["program"]), case["state"], case["max_steps"])
        choices = [value for kind, value in case["events"] if kind == "choose"]
        seen = record(resumption, case["inputs"], choices)
        expected = (case["events"], case["status"], case["steps"], case["final"])
        assert (seen.events, seen.status, seen.steps, dict(seen.state)) == expected, case["program"]


@pytest.mark.parametrize("trace", [big_step_trace, small_step_trace])
def test_traces(trace):
    for case in cases("traces"):
        states = islice(trace(parse(case["program"]), case["state"]), case["first"])
        assert [dict(state) for state in states] == case["states"], case["program"]
