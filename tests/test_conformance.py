"""The shared cases, most of them computed by the paper's own Haskell, on every engine."""

import json
import os
from itertools import islice
from pathlib import Path

import pytest

from tests.engines import ENGINES, REFERENCE_ENGINES, record, start
from whilegen import big_step_trace, parse, small_step_trace

pytestmark = pytest.mark.filterwarnings("ignore::whilegen.WhileWarning")  # The programs are random.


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


@pytest.mark.usefixtures("patient")
@pytest.mark.parametrize("engine", ENGINES)
def test_the_larger_language(engine):
    # A third of the cases have hot loops, on which the reference interpreters take half a minute.
    # Compiling them all takes as long.
    is_quick = os.environ.get("HYPOTHESIS_PROFILE") != "deep"
    cut_short = engine in REFERENCE_ENGINES and is_quick
    chosen, finished = cases("larger")[:: 3 if engine == "native" and is_quick else 1], 0
    for case in chosen:
        resumption = start(engine, parse(case["program"]), {}, 300 if cut_short else 10**7)
        seen = record(resumption, case["inputs"])
        outputs = [value for kind, value in seen.events if kind == "out"]
        if cut_short and seen.status == "paused":
            assert outputs == case["outputs"][: len(outputs)], case["program"]
            continue
        expected = (case["outputs"], case["status"], case["final"])
        assert (outputs, seen.status, dict(seen.state)) == expected, case["program"]
        finished += 1
    assert finished > 0.6 * len(chosen)


@pytest.mark.parametrize("trace", [big_step_trace, small_step_trace])
def test_traces(trace):
    for case in cases("traces"):
        states = islice(trace(parse(case["program"]), case["state"]), case["first"])
        assert [dict(state) for state in states] == case["states"], case["program"]
