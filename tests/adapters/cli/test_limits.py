"""`--timeout` and `--max-memory`, and cells on the command line."""

import json

import pytest

from tests.adapters.cli.processes import PATIENCE, started, whilegen
from tests.adapters.tcp.process.servers import serve, talk

FILL = "input n; for i := 1 upto n do a[i] := i; output a[n]"
# Its last step takes minutes.
HUGE = "x := 3; for i := 1 upto 12 do x := x * x; while true do x := x * x * x * x * x * x * x * x"


def test_a_time_out_saves_an_exact_run(tmp_path):
    counter = "while true do { n := n + 1; if n % 1000 == 0 then output n }"
    status, out, said = whilegen("run", "-e", counter, "--timeout", 0.05, "--save", tmp_path / "s")
    assert status == 3 and "--timeout is spent" in said
    result = json.loads(whilegen("resume", tmp_path / "s", "--timeout", 0.05, "--json")[1])
    outputs = [*map(int, out.split()), *result["outputs"]]
    assert result["reason"] == "time" and outputs
    assert outputs == list(range(1000, 1000 * len(outputs) + 1, 1000))


def test_a_time_out_ends_a_huge_step_and_a_wait():
    status, _, said = whilegen("run", "-e", HUGE, "--max-int-bits", "none", "--timeout", 0.2)
    assert status == 3 and said.startswith("paused at")
    with started("run", "-e", "input x", "--timeout", 0.05) as process:
        assert process.wait(PATIENCE) == 3


def test_a_run_that_outgrew_its_memory_goes_on_with_more(tmp_path):
    flags = ["--input", 5000, "--max-memory", "4K", "--save", tmp_path / "s"]
    status, _, said = whilegen("run", "-e", FILL, *flags)
    assert status == 1 and "memory" in said
    assert whilegen("resume", tmp_path / "s")[0] == 1
    assert whilegen("resume", tmp_path / "s", "--max-memory", "1MiB")[:2] == (0, "5000\n")


def test_a_server_allows_a_run_16_mib():
    text = "input n; x := 2; for i := 1 upto 15 do x := x * x; for i := 1 upto n do a[i] := x + i"
    with serve("-e", f"{text}; output n") as server:
        assert talk(server.port, b"3000") == b"3000\n"
        assert b"memory" in talk(server.port, b"5000")


def test_cells_are_set_and_shown():
    flags = ["--set", "a[3]=5", "--set", "a[-1] = 2, b=[7, 8]", "--json"]
    result = json.loads(whilegen("run", "-e", "a[0] := a[3] + a[-1] + b[1]", *flags)[1])
    assert result["state"] == {"a[-1]": 2, "a[0]": 15, "a[3]": 5, "b[0]": 7, "b[1]": 8}


@pytest.mark.parametrize(
    "flags", [["--set", "a[x]=1"], ["--set", "a[1=1"], ["--max-memory", "-1"], ["--timeout", "nan"]]
)
def test_bad_values_are_usage_errors(flags):
    status, _, said = whilegen("run", "-e", "output a[0]", *flags)
    assert status == 2 and flags[0] in said
