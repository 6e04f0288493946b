import signal

import pytest

from tests.adapters.cli.processes import EXAMPLES, on_terminal, read_until, started, whilegen
from whilegen import WhileSyntaxError
from whilegen.adapters.debugger.entries import is_unfinished, parse_entry


def repl(text, *arguments):
    status, out, err = whilegen("repl", *arguments, input=text.encode())
    assert status == 0
    return out.splitlines(), err


@pytest.mark.parametrize(
    "text",
    ["while x do", "if x then {", "repeat x := 1", "x :=", "1 +", "(1", "/* a", "begin skip;"],
)
def test_unfinished(text):
    assert is_unfinished(text)


@pytest.mark.parametrize("text", ["x := 1", "x", "", "whle x do", "x := )", "}", 'output "a', "@"])
def test_finished_or_past_mending(text):
    assert not is_unfinished(text)


@pytest.mark.parametrize("text", ["try x := 1", " goto x"])
def test_a_foreign_statement_is_refused_by_name(text):
    with pytest.raises(WhileSyntaxError, match="not supported"):
        parse_entry(text)


def test_the_state_persists():
    text = "x := 6\nx * y\ninput z; output z\n\n9\nx := 0\n:state\n:reset\ny\nstate\nquit\n1"
    assert repl(text, "--set", "y=7") == (
        ["42", "9", "y = 7", "x = 0", "z = 9", "0", "no variables"],
        "",
    )


def test_statements_over_several_lines():
    lines = [
        *("while x < 2 do {", "x := x + 1", "}", "x"),
        *("if x == 0 then", "  output 10", "else", "  output 20", "x + 1"),
        *("while x > 0 do", "  x := x - 1;", "  n := n + 1", "od", "n"),
        *("if true then", "  input n", "5", "n"),
    ]
    assert repl("\n".join(lines)) == (["2", "20", "3", "2", "5"], "")


def test_errors_keep_the_state_so_far():
    out, err = repl("x := 1; y := 1 / 0; x := 2\nwhle x do skip\n1 2\n:lod\ninput y\nx\n{ x := 3")
    assert out == ["1"]
    for message in [
        "<repl>:1:14: error: division by zero",
        "did you mean 'while'?",
        "expected an operator, found '2'",
        "there is no command ':lod'",
        "no input came after 0 steps",
        "expected '}'",
    ]:
        assert message in err


def test_a_variable_may_be_called_like_a_command():
    assert repl("state := 4\nstate\nexit := 5\nexit\n:exit\n6") == (["4", "5"], "")


def test_files_run_first_or_on_demand():
    path = EXAMPLES / "sum.while"
    out, err = repl(f":load {path}\n10 0\n:load exit.while\nsum", path, "--input", "4 5 0")
    assert out == ["4", "9", "19", "19"]
    assert "cannot read 'exit.while'" in err


def test_ctrl_c_stops_a_statement_and_keeps_the_state():
    with started("repl") as process:
        process.stdin.write(b"x := 7; output 1; while true do skip\n")
        read_until(process.stdout.fileno(), "1\n")
        process.send_signal(signal.SIGINT)
        out, err = process.communicate(b"x\n", timeout=60)
    assert (process.returncode, out) == (0, b"7\n")
    assert err.startswith(b"interrupted after ")


def test_on_a_terminal_it_shows_what_changed():
    with on_terminal("repl") as terminal:
        terminal.until(">>>")
        terminal.type("x := 6 *\r")
        terminal.until("...")
        terminal.type("7\r")
        terminal.until("x = 42\n")
        terminal.until(">>>")
        terminal.type("\x04")
        assert terminal.status() == 0
