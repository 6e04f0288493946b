import json
import os

import pytest
from click.testing import CliRunner

from whilegen.adapters.cli import main


@pytest.fixture
def grade(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "answer.while").write_text("input n; while n < 0 do skip; output 2 * n")
    (tmp_path / "empty").mkdir()

    def run(*arguments):
        return CliRunner().invoke(main.whilegen, ["grade", *arguments], catch_exceptions=False)

    return run


def test_a_class_is_graded_in_order(grade, tmp_path):
    (tmp_path / "class/b").mkdir(parents=True)
    (tmp_path / "class/a.while").write_text("input k; output k + k + 1", encoding="utf-16")
    (tmp_path / "class/b/main.while").write_text("input k; while true do skip")
    os.mkfifo(tmp_path / "class/c.while")
    (tmp_path / "pickle.py").write_text("raise SystemExit")
    options = ["--input", "1", "--max-steps", "1e4", "--jobs", "2", "--format", "json"]
    done = grade("answer.while", "class", "absent.while", *options)
    assert [(row["file"], row["grade"]) for row in json.loads(done.stdout)] == [
        ("class/a.while", "differs"),
        ("class/b/main.while", "does not end"),
        ("class/c.while", "does not parse"),
        ("absent.while", "does not parse"),
    ]
    assert (done.exit_code, done.stderr) == (0, "")


def test_files_that_are_left_out_are_told(grade, tmp_path):
    (tmp_path / "class/.git").mkdir(parents=True)
    for name in "a.while", "b.while.txt", "._a.while", ".git/HEAD":
        (tmp_path / "class" / name).write_text("x :=")
    done = grade("answer.while", "class", "--format", "json")
    assert [row["file"] for row in json.loads(done.stdout)] == ["class/a.while"]
    assert "left out 1 file not named *.while, such as 'class/b.while.txt'" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        (["empty"], "no .while file"),
        (["a", "--input", "x"], "--input: "),
        (["a", "--input", "-1", "--max-steps", "99"], "does not end on the input '-1'"),
        (["a", "--observe", "m"], "the reference has no 'm'"),
        (["a", "--max-memory", "lots"], "expected a size"),
    ],
)
def test_a_mistake_of_the_teacher_stops_all(grade, arguments, told):
    done = grade("answer.while", *arguments)
    assert (done.exit_code, done.stdout) == (2, "") and told in done.stderr
