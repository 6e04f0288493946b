"""`whilegen check` and `whilegen fmt`."""

from pathlib import Path

import pytest
from click.testing import CliRunner

from whilegen.adapters.cli.main import whilegen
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
