"""The conformance cases for spellings, and other people's programs where they are at hand."""

import json
from pathlib import Path

import pytest

from whilegen import parse, small_step
from whilegen.adapters import scripted
from whilegen.syntax import reformat

from .support import parse_noting, refusal

ROOT = Path(__file__).parents[2]


def cases(path):
    if not path.exists():
        return [pytest.param(None, marks=pytest.mark.skip(reason=f"{path.name} is absent"))]
    return [json.loads(line) for line in path.read_text(encoding="utf-8").splitlines()]


@pytest.mark.filterwarnings("ignore::whilegen.WhileWarning")
@pytest.mark.parametrize(
    "case",
    cases(ROOT / "tests/conformance/spellings.jsonl")
    + cases(ROOT / "tests/conformance/dialects.jsonl")
    + cases(ROOT / "../shared/public/programs.jsonl"),
)
def test_case(case):
    if case.get("refused"):
        error = refusal(case["program"])
        assert error.line == case.get("line", error.line)
        assert case["refused"] is True or case["refused"] in f"{error.message} {error.hint}"
        return
    dialect = case.get("dialect", "")
    program, noted = parse_noting(case["program"], dialect)
    assert bool(noted) == case.get("warns", False)
    result = scripted.run(small_step(program, case.get("state", {})), case.get("inputs", []))
    assert result.status == "returned"
    assert list(result.outputs) == case.get("outputs", [])
    assert all(result.state[name] == value for name, value in case.get("final", {}).items())
    formatted = reformat(case["program"], dialect=dialect)
    assert parse(formatted) == program
    assert reformat(formatted) == formatted
