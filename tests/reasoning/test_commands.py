"""`whilegen equiv`, `whilegen responsive` and `whilegen verify`."""

import json
import subprocess
import sys

import pytest
from click.testing import CliRunner

from benchmarks.provers.__main__ import main as score
from tests.adapters.cli.processes import EXAMPLES, on_terminal
from whilegen.adapters.cli.main import whilegen

CUBES = "input x, y, z; while x * x * x + y * y * y + z * z * z == 33 do skip"


def run(*arguments):
    result = CliRunner().invoke(whilegen, list(map(str, arguments)), catch_exceptions=False)
    return result.exit_code, result.output


def as_json(*arguments):
    status, output = run(*arguments, "--json")
    return status, json.loads(output)


def test_yes():
    status, data = as_json("responsive", "-e", "input n; while n > 0 do n := n - 1")
    assert (status, data["verdict"]) == (0, "yes")
    loop = {"kind": "loop", "line": 1, "column": 10}
    assert {"places": [loop], "condition": "true", "steps": [1], "rank": ["n"]} in data["proof"]


def test_no():
    status, data = as_json("responsive", EXAMPLES / "paper/echo_prime.while")
    assert (status, data["verdict"], data["counterexample"]["inputs"]) == (1, "no", [0])
    (hang,) = data["counterexample"]["outcomes"]
    assert (hang["kind"], hang["state"], hang["period"]) == ("hang", {}, 1)


def test_unknown():
    status, data = as_json("responsive", "-e", CUBES, "--timeout", 0.2)
    assert (status, data["verdict"]) == (3, "unknown")
    assert data["coverage"].keys() == {"tried", "runs", "longest_run", "depth", "obstacle"}


def test_verify():
    text = "input n; while i < n invariant i < n do i := i + 1; assert i == n"
    status, data = as_json("verify", "-e", text)
    assert (status, data["counterexample"]["outcomes"][0]["kind"]) == (1, "assertion")
    assert [(hint["column"], hint["reached"]) for hint in data["broken_hints"]] == [(10, True)]
    assert run("verify", "-e", text, "--assume", "n >= 0", "--assume", "n < 9")[0] == 0
    status, output = run("verify", "-e", text, "--assume", "n > 9", "--assume", "n < 9")
    assert (status, "warning: the assumptions allow no run" in output) == (0, True)


def test_final_states_alone_differ():
    pair = "equiv", "-e", "input x; output x", "-e", "input y; output y"
    status, output = run(*pair)
    assert status == 1
    assert "only the final states differ" in output
    assert "--observe" in output
    assert run(*pair, "--observe", "none")[0] == 0
    assert run(*pair, "--observe", "x,y")[0] == 1


def test_start_states():
    loop = "responsive", "-e", "while x != 0 do x := x - 1"
    assert run(*loop)[0] == 0
    assert run(*loop, "--set", "x=-1")[0] == 1
    assert "start:   x = -1" in run(*loop, "--any-state")[1]
    assert run(*loop, "--any-state", "--set", "x=0")[0] == 0


def test_left_and_right_are_in_the_order_given():
    echo, text = EXAMPLES / "echo.while", ("-e", "output 1")
    for arguments, kinds in ((echo, *text), "input output"), ((*text, echo), "output input"):
        outcomes = as_json("equiv", *arguments)[1]["counterexample"]["outcomes"]
        assert [outcome["kind"] for outcome in outcomes] == kinds.split()


def test_huge_values_and_control_characters_are_safe_to_print():
    huge = "9" * 5000
    for flags in (), ("--json",):
        status, output = run("equiv", "-e", f"output {huge}", "-e", 'output "\x1b[2J"', *flags)
        assert (status, huge in output, "\x1b" in output) == (1, True, False)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["equiv", "-e", "skip"], "two programs"),
        (["equiv", "-", "-"], "standard input"),
        (["equiv", "-e", "skip", "absent.while"], "absent.while"),
        (["equiv", "-e", "skip", "-e", "whle x"], "error"),
        (["equiv", "-e", "total := 1", "-e", "skip", "--observe", "totl"], "did you mean 'total'"),
        (["equiv", "-e", "skip", "-e", "skip", "--observe", "1"], "--observe"),
        (["responsive"], "FILE"),
        (["verify", "-e", "input total", "--assume", "totl"], "did you mean 'total'"),
        (["equiv", "-e", "skip", "-e", "skip", "--assume", "x >"], "--assume:1:4"),
        (["responsive", "-e", "skip", "--timeout", "0"], "--timeout"),
        (["responsive", "-e", "skip", "--timeout", "nan"], "--timeout"),
    ],
)
def test_bad_usage(arguments, message):
    status, output = run(*arguments)
    assert status == 2
    assert message in output


def test_a_terminal_shows_progress_and_ctrl_c_stops_the_solver():
    with on_terminal("responsive", "-e", CUBES, "--timeout", 600) as terminal:
        terminal.until(" s of 600: ")
        terminal.type("\x03")
        assert terminal.status() == 130


def test_without_z3():
    script = """if True:
        import sys
        sys.modules["z3"] = None
        from whilegen.adapters.cli.main import main
        from whilegen.reasoning import bounded_responsive
        from whilegen.semantics import echo
        print(bounded_responsive(echo).answer)
        main()
    """
    command = [sys.executable, "-c", script, "responsive", "-e", "skip"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stdout) == (2, "passed\n")
    assert "pip install z3-solver" in done.stderr


def test_the_benchmark_counts_a_wrong_verdict(tmp_path):
    rows = [{"name": str(label), "program": "skip", "responsive": label} for label in (True, False)]
    (path := tmp_path / "set.jsonl").write_text("\n".join(map(json.dumps, rows)))
    result = CliRunner().invoke(score, [str(path)])
    assert result.exit_code == 1
    assert result.stdout.splitlines()[-1].replace(" ", "").split("|")[2:6] == ["2", "1", "0", "1"]
