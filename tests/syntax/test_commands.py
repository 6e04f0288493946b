"""`whilegen check` and `whilegen fmt`."""

import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from whilegen.adapters.cli.main import COMMANDS, whilegen
from whilegen.syntax import MAX_SOURCE_BYTES

MESSY = "X=1 # é\r\nWRITE(X)".encode("utf-16")
TIDY = "X := 1; # é\noutput X\n".encode()


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, content in {"messy": MESSY, "tidy": TIDY, "bad": b"x :=", "typo": b"print n"}.items():
        Path(name).write_bytes(content)


def run(*arguments, stdin=None):
    return CliRunner().invoke(whilegen, arguments, input=stdin, catch_exceptions=False)


@pytest.mark.parametrize(
    ("arguments", "status", "said"),
    [
        ("check messy tidy", 0, []),
        ("check typo", 0, ["typo:1:7: warning: 'n' is read but never set"]),
        ("check --strict typo", 1, ["warning"]),
        ("check --strict --set n=1 typo", 0, []),
        ("check bad absent typo", 2, ["bad:1:5: error", "cannot read 'absent'", "typo:1:7"]),
        ("check", 2, ["Give a FILE"]),
        ("fmt --check tidy", 0, []),
        ("fmt --check -e skip", 0, []),
        ("fmt --check messy tidy", 1, ["would reformat messy"]),
        ("fmt --write bad", 2, ["bad:1:5: error"]),
        ("fmt --write --check messy", 2, ["not both"]),
        ("fmt --write -", 2, ["needs a FILE"]),
        ("fmt messy tidy", 2, ["Give one FILE"]),
    ],
)
def test_status_and_messages(arguments, status, said):
    result = run(*arguments.split())
    assert (result.exit_code, result.stdout) == (status, "")
    assert all(words in result.stderr for words in said)
    assert bool(result.stderr) == bool(said)
    assert (Path("messy").read_bytes(), Path("bad").read_bytes()) == (MESSY, b"x :=")


def test_fmt_prints():
    assert run("fmt", "messy").stdout_bytes == TIDY
    assert run("fmt", "-", stdin=MESSY).stdout_bytes == TIDY
    assert "warning: misleading" in run("fmt", "-e", "while a do\n  skip;\n  skip").stderr


def test_fmt_rewrites_only_what_changes():
    untouched = Path("tidy").stat().st_ino
    result = run("fmt", "--write", "bad", "messy", "tidy")
    assert result.exit_code == 2
    assert Path("messy").read_bytes() == TIDY
    assert Path("tidy").stat().st_ino == untouched


def test_fmt_says_when_it_converts_a_code_page():
    Path("old").write_bytes(TIDY.decode().encode("cp1252"))
    assert "Windows-1252" in run("fmt", "--write", "old").stderr
    assert Path("old").read_bytes() == TIDY


def test_fmt_does_not_write_a_file_that_could_not_be_read_back():
    content = b"x=1//".ljust(MAX_SOURCE_BYTES, b"-")
    Path("large").write_bytes(content)
    result = run("fmt", "--write", "large")
    assert "16 MiB" in result.stderr
    assert Path("large").read_bytes() == content


def test_check_as_json():
    result = run("check", "--json", "typo", "tidy", "bad", "absent")
    typo, bad, absent = json.loads(result.stdout)
    assert (result.exit_code, result.stderr) == (2, "")
    assert typo == {
        "file": "typo",
        "line": 1,
        "column": 7,
        "end_line": 1,
        "end_column": 8,
        "severity": "warning",
        "message": "'n' is read but never set",
        "hint": "it is 0, unless the initial state sets it",
    }
    assert (bad["severity"], absent["file"], absent["line"]) == ("error", "absent", None)
    assert run("check", "--json", "tidy").stdout == "[]\n"


def test_run_warns_of_a_name_that_is_never_set():
    assert "'n' is read but never set" in run("run", "typo").stderr
    assert run("run", "typo", "--set", "n=0").stderr == ""


def test_every_command_that_reads_a_program_takes_a_dialect():
    for name in COMMANDS:
        options = {
            option for each in whilegen.get_command(None, name).params for option in each.opts
        }
        assert "--dialect" in options or "-e" not in options, name
    assert run("run", "--dialect=naturals", "-e", "output 1 - 2").stdout == "0\n"
    assert run("repl", "--dialect", "naturals", stdin="1 - 2\n").stdout == "0\n"
    result = run("check", "--dialect", "natural", "tidy")
    assert result.exit_code == 2
    assert "naturals, run-on" in result.stderr


def test_fmt_writes_a_dialect_into_the_file():
    Path("course").write_text("x := 1 - 2")
    assert run("fmt", "--write", "--dialect", "naturals", "course").exit_code == 0
    assert Path("course").read_text() == "x := max(1 - 2, 0)\n"


def test_the_final_state_shows_no_temporary():
    result = run("run", "-e", "LOOP 2 DO x := x + 1 END")
    assert result.stdout == "x = 2\n"
