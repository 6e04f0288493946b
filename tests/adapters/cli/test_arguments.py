import pytest
from click.testing import CliRunner

from whilegen.adapters.cli import main

from .processes import whilegen

ADD = "input a, b; output a + b"
WARNING = "warning: input line 1: an empty cell"


@pytest.mark.parametrize(
    ("arguments", "typed"),
    [
        (["run", "--input", "5,,6"], ""),
        (["trace", "--input", "5,,6"], ""),
        (["trace"], "5,,6"),
        (["debug"], "5,,6\ncontinue\n"),
    ],
)
def test_an_empty_cell_gets_a_warning_on_every_route(arguments, typed):
    result = CliRunner().invoke(main.whilegen, [*arguments, "-e", ADD], input=typed)
    assert (result.exit_code, result.stderr.count(WARNING)) == (0, 1)
    assert "11" in result.stdout


def test_an_empty_cell_in_a_pipe_gets_a_warning():
    status, out, err = whilegen("run", "-e", ADD, input=b"5,,6\n")
    assert (status, out, err.count(WARNING)) == (0, "11\n", 1)
