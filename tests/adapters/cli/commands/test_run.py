import json
import math
import os
import re
import signal
import subprocess

import pytest
from click.testing import CliRunner

from tests.adapters.cli.processes import EXAMPLES, PATIENCE, read_until, started, whilegen
from whilegen import __version__
from whilegen.adapters.cli import main
from whilegen.syntax import parse_int

HEAVY = {"anyio", "llvmlite", "prompt_toolkit", "pygments", "rich", "trio", "z3"}


def run(*arguments, input=""):
    """In this process, which is quicker, with --input for standard input."""
    arguments = ["run", *map(str, arguments), "--input", input]
    done = CliRunner().invoke(main.whilegen, arguments, catch_exceptions=False)
    return done.exit_code, done.stdout, done.stderr


def test_version():
    assert whilegen("--version") == (0, f"whilegen {__version__}\n", "")


@pytest.mark.parametrize("name", main.COMMANDS)
def test_every_command_has_help(name):
    done = CliRunner().invoke(main.whilegen, [name, "-h"])
    assert done.exit_code == 0 and f"whilegen {name}" in done.stdout


@pytest.mark.parametrize("arguments", [["--help"], ["run", "-e", "output 1"]])
def test_starting_imports_nothing_heavy(arguments):
    status, _, log = whilegen(*arguments, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert status == 0 and "click" in imported and not imported & HEAVY


@pytest.mark.parametrize(
    ("word", "hint"), [("rnu", "Did you mean 'run'?"), (EXAMPLES / "echo.while", "whilegen run")]
)
def test_an_unknown_command_gets_a_hint(word, hint):
    done = CliRunner().invoke(main.whilegen, [str(word)])
    assert done.exit_code == 2 and hint in done.stderr


@pytest.mark.parametrize(
    ("example", "options", "given", "printed"),
    [
        ("echo", [], "1 2 0", "1 2"),
        ("sum", [], "1 2 3 0", "1 3 6"),
        ("primes", [], "20", "2 3 5 7 11 13 17 19"),
        ("collatz", ["--set", "bound=100"], "", "97 119"),
        ("factorial", [], "25", str(math.factorial(25))),
        ("rfc862", ["--io", "bytes"], "héllo", "héllo"),
    ],
)
def test_examples(example, options, given, printed):
    status, out, err = run(EXAMPLES / f"{example}.while", *options, input=given)
    assert (status, out.split(), err) == (0, printed.split(), "")


@pytest.mark.parametrize(
    ("example", "out"),
    [("bot", ""), ("rep", "0\n" * 2), ("rep_prime", "0\n" * 3), ("echo_prime", "5\n")],
)
def test_the_papers_programs(example, out):
    path = EXAMPLES / "paper" / f"{example}.while"
    assert run(path, "--max-steps", 6, input="5 0")[:2] == (3, out)


def test_a_silent_program_prints_every_variable():
    assert run("-e", "b := 2; a := c", "--set", "c=0") == (0, "b = 2\na = 0\nc = 0\n", "")


def test_state_follows_the_output_on_a_line_of_its_own():
    assert run("-e", "x := 4; output x", "--state", "--io", "plain") == (0, "4\nx = 4\n", "")


def test_set_takes_several_spellings_and_warns_of_a_typo():
    status, out, err = run("-e", "output a + b + n", "--set", "a=+1, b := −3", "--set", "N=7")
    assert (status, out) == (0, "-2\n")
    assert "no variable 'N'" in err and "did you mean 'n'?" in err


def test_repeated_input_is_all_read():
    assert run(EXAMPLES / "sum.while", "--input", "1", input="2 0") == (0, "1\n3\n", "")


def test_json():
    status, out, _ = run("-e", 'x := 1; y := 0; output "é"; output 1 / y', "--json")
    assert status == 1
    assert json.loads(out) == {
        "status": "failed",
        "outputs": ["é"],
        "steps": 3,
        "state": {"x": 1},
        "error": "-e:1:36: division by zero",
    }


def test_long_integers_in_json():
    _, out, _ = run(EXAMPLES / "factorial.while", "--json", input="3000")
    found = json.loads(out, parse_int=parse_int)
    assert found["outputs"] == [found["state"]["product"]] == [math.factorial(3000)]


def test_a_failure_shows_its_place_and_keeps_the_output(tmp_path):
    (tmp_path / "bad.while").write_text("output 1;\noutput 2 / x\n")
    status, out, err = whilegen("run", "bad.while", "--set", "x=0", cwd=tmp_path)
    assert (status, out) == (1, "1\n")
    assert err.startswith("bad.while:2:8: error: division by zero\n 2 | output 2 / x\n")


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ([], 2, "Give a FILE or -e TEXT."),
        (["a.while", "-e", "skip"], 2, "not both"),
        (["no-such.while"], 2, "cannot read 'no-such.while': No such file"),
        ([EXAMPLES], 2, "Is a directory"),
        (["/dev/zero"], 2, "16 MiB"),
        (["-e", "x := "], 2, "-e:1:"),
        (["-e", "skip", "--set", "x"], 2, "expected NAME=INTEGER"),
        (["-e", "skip", "--set", "x=1.5"], 2, "'1.5' is not an integer"),
        (["-e", "skip", "--max-steps", "-1"], 2, "--max-steps"),
        (["-e", "skip", "--max-int-bits", "many"], 2, "--max-int-bits"),
        (["-e", "skip", "--engine", "big-step", "--max-int-bits", "8"], 2, "has no limits"),
        (["-e", "skip", "--engine", "small-step", "--save", "s"], 2, "cannot be saved"),
        (["-e", "x := 2; while true do x := x * x"], 1, "1,048,576 bits"),
        (["-e", "x := 16 * 16", "--max-int-bits", "8"], 1, "8 bits"),
        (["-e", "output 256", "--io", "bytes"], 1, "-e:1:1: error: output '256' is not a byte"),
        (["-e", "skip", "--save", "-"], 2, "needs a file"),
        (["-e", "input x"], 3, "waiting at -e:1:1 after 0 steps"),
        (["-e", "while true do skip", "--max-steps", "1,000"], 3, "after 1,000 steps"),
        (["-e", "while true do skip", "--max-steps", "2e3"], 3, "after 2,000 steps"),
    ],
)
def test_what_goes_wrong_is_told(arguments, status, message):
    found, out, err = run(*arguments)
    assert (found, out) == (status, "")
    assert message in err


def test_the_limit_on_integers_can_be_lifted():
    program = "x := 2; while i < 20 do { x := x * x; i := i + 1 }; output x % 1000"
    assert run("-e", program, "--max-int-bits", "none") == (0, f"{pow(2, 2**20, 1000)}\n", "")


def test_warnings_go_to_standard_error():
    status, out, err = run("-e", "while x < 2 do\n  x := x + 1;\n  output x")
    assert (status, out) == (0, "2\n") and "warning" in err


def test_a_seed_gives_the_same_choices_on_every_engine():
    program = "while i < 30 do { output 0 ||| output 1; i := i + 1 }"
    runs = [("python", 1), ("big-step", 1), ("python", 2)]
    first, again, other = (run("-e", program, "--engine", e, "--seed", s) for e, s in runs)
    assert first == again != other


@pytest.mark.parametrize("engine", ["native", "python", "big-step"])
def test_stats_tell_which_tier_did_the_work(engine):
    _, out, err = run("-e", "while i < 1000 do i := i + 1", "--engine", engine, "--stats")
    assert out == "i = 1000\n"
    assert re.match(rf"steps  2,001\ntime .*\nspeed .* steps a second\ntiers  {engine} ", err)


def test_a_pipe_gets_no_prompt_and_a_typo_is_an_error():
    status, out, err = whilegen(
        "run", EXAMPLES / "echo.while", input="1\r\n2\r\nabc".encode("utf-16")
    )
    assert (status, out) == (1, "1\n2\n")
    assert err.startswith("error: input line 3: 'abc' is not an integer\n")


def test_the_program_can_come_from_standard_input():
    assert whilegen("run", "-", "--input", "6", input=b"input x; output x * 7") == (0, "42\n", "")


def test_a_dialogue_over_pipes():
    with started("run", EXAMPLES / "sum.while") as process:
        for given, answer in [(b"1\n", "1\n"), (b"2 3\n", "3\n6\n")]:
            process.stdin.write(given)
            assert read_until(process.stdout.fileno(), answer) == answer


def test_all_bytes_are_echoed():
    data = bytes(range(256)) * 40
    with started("run", EXAMPLES / "rfc862.while", "--io", "bytes") as process:
        assert process.communicate(data, PATIENCE) == (data, b"")


def test_a_reader_that_leaves_ends_the_run_quietly():
    with started("run", "-e", "while true do output 1") as process:
        read_until(process.stdout.fileno(), "1\n")
        process.stdout.close()
        assert (process.wait(PATIENCE), process.stderr.read()) == (0, b"")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_is_told():
    with open("/dev/full", "wb") as full:
        done = whilegen("run", "-e", "output 1", stdout=full, stdin=subprocess.DEVNULL)
    assert done == (1, "", "error: No space left on device\n")


def test_an_interrupted_run_still_gives_its_statistics():
    with started("run", "-e", "output 1; while true do skip", "--stats") as process:
        read_until(process.stdout.fileno(), "1\n")
        process.send_signal(signal.SIGINT)
        assert process.wait(PATIENCE) == 130
        assert re.match(r"interrupted at -e:1:11 .*\nsteps ", process.stderr.read().decode())
