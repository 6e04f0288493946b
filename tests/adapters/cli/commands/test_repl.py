import signal

import pytest

from tests.adapters.cli.processes import EXAMPLES, on_terminal, read_until, started, whilegen
from whilegen import WhileSyntaxError
from whilegen.adapters.debugger.entries import Entries


def repl(text, *arguments):
    status, out, err = whilegen("repl", *arguments, input=text.encode())
    assert status == 0
    return out.splitlines(), err


@pytest.mark.parametrize(
    "text",
    ["while x do", "if x then {", "repeat x := 1", "x :=", "1 +", "(1", "/* a", "begin skip;"],
)
def test_unfinished(text):
    assert Entries().is_unfinished(text)


@pytest.mark.parametrize("text", ["x := 1", "x", "", "whle x do", "x := )", "}", 'output "a', "@"])
def test_finished_or_past_mending(text):
    assert not Entries().is_unfinished(text)


@pytest.mark.parametrize("text", ["try x := 1", " goto x"])
def test_a_foreign_statement_is_refused_by_name(text):
    with pytest.raises(WhileSyntaxError, match="not supported"):
        Entries().program(text)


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


def test_else_may_come_on_the_next_line():
    lines = [
        *("if x then output 1", "else output 2"),
        *("if x then { output 3 }", "else if x then output 4", "else {", "output 5", "}"),
        *("if x == 0 then output 6", "7"),
        *("if x == 0 then input y", "8", "y"),
        *("if x == 0 then output 9", "", "if true then output 10"),
    ]
    assert repl("\n".join(lines)) == (["2", "5", "6", "7", "8", "9", "10"], "")


def test_procedures_and_arrays_are_kept():
    lines = [
        *("proc fact(n) {", "  if n < 2 then return 1;", "  return n * fact(n - 1)", "}"),
        "proc fill(n) { for i := 2 upto n do a[i] := fact(i) }",
        *("fill(3)", "fact(5)", "a[3] + fact(2)", "a"),
        *("proc fact(n) { return -n }", "fill(2)", ":state", ":reset", "fact(1)"),
    ]
    out, err = repl("\n".join(lines))
    assert out == [
        *("120", "8", "a[2] = 2", "a[3] = 6"),
        *("a[2] = -2", "a[3] = 6", "proc fact(n)", "proc fill(n)"),
    ]
    assert "no procedure 'fact'" in err


def test_every_kind_of_definition_is_kept():
    lines = [
        *("proc both(val a, res b, c) is b := a; c := 2 * a end", "both(4, x, y)", "x + y"),
        *("proc max(a, b) { return 0 - a }", "max(1, 2) + 0"),
        *("proc main() { output 3 }", "proc again() { main() }", "again()"),
        *("extern price(item)", "price(1) + 1", "41"),
    ]
    assert repl("\n".join(lines)) == (["12", "-1", "3", "3", "42"], "")


def test_the_procedures_of_a_file_can_be_called():
    out, _ = repl("n := 6\nways(0)", EXAMPLES / "queens.while", "--input", 4)
    assert out == ["2", "4"]


def test_messages_show_an_entry_as_it_was_typed():
    lines = ["proc f(a) { return 1 / a }", "proc g(a) { return f(a) / (a - 1) }", "g(0)", "g(1)"]
    _, err = repl("\n".join([*lines, "x := f(1, 2)", "a[1] := 1", "a := 2"]))
    assert "extern" not in err
    failures = [f"1:20: error: division by zero\n 1 | {line}" for line in lines[:2]]
    for message in [*failures, "1:6: error: 'f' takes 1 argument"]:
        assert f"<repl>:{message}" in err
    assert "a is an integer in this program" in err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_a_script_may_be_saved_in_any_usual_way(encoding, ending):
    script = ending.join(["é := 4 // a comment", "é", "é + 1", ""]).encode(encoding)
    assert whilegen("repl", input=script) == (0, "4\n5\n", "")
