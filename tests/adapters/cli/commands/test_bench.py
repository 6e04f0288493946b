import json

import pytest
from click.testing import CliRunner

from tests.adapters.cli.processes import EXAMPLES
from whilegen.adapters.cli import main

ENGINES = ["auto", "native", "python", "big-step", "small-step"]


def bench(*arguments):
    arguments = ["bench", *map(str, arguments), "--seconds", "0.02"]
    return CliRunner().invoke(main.whilegen, arguments, catch_exceptions=False)


def test_a_row_for_each_engine_though_the_program_never_ends():
    done = bench("-e", "while true do x := x + 1")
    assert [line.split()[0] for line in done.stdout.splitlines()] == ["engine", *ENGINES]
    assert (done.exit_code, done.stderr) == (0, "")


def test_time_spent_waiting_for_the_compiler_is_not_measured():
    done = bench("-e", "while true do x := (x * 5 + 3) % 1013", "--engine", "native", "--json")
    assert json.loads(done.stdout)["native"]["busiest_tier"] == "native"


def test_input_is_repeated_and_output_dropped():
    done = bench(EXAMPLES / "echo.while", "--input", "1 2", "--engine", "python", "--json")
    ((engine, figures),) = json.loads(done.stdout).items()
    assert engine == figures["busiest_tier"] == "python"
    assert figures["steps_per_second"] == sorted(figures["rounds"])[2] > 0


def test_a_short_program_is_started_again_with_a_caution():
    done = bench("-e", "x := 1; y := 2", "--engine", "big-step")
    assert done.exit_code == 0 and "only 2 steps" in done.stderr


@pytest.mark.parametrize(
    ("program", "message"),
    [("input x", "--input"), ("skip", "no steps"), ("x := 1 / 0", "division by zero")],
)
def test_what_cannot_be_measured_is_told(program, message):
    done = bench("-e", program)
    assert (done.exit_code, done.stdout) == (1, "") and message in done.stderr


def test_arrays_procedures_and_host_calls_are_measured():
    program = "extern tick(); proc f(n) { return n + tick() }; while true do a[1] := f(a[1])"
    arguments = ["-e", program, "--json", "--engine", "python", "--engine", "small-step"]
    for answers in (["--input", 1], ["--functions", "tests.strategies:FUNCTIONS"]):
        measured = json.loads(bench(*arguments, *answers).stdout)
        assert [it["steps_per_second"] > 0 for it in measured.values()] == [True, True]
