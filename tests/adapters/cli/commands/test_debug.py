import re
import signal

import pytest

from tests.adapters.cli.processes import EXAMPLES, on_terminal, read_until, started, whilegen
from tests.adapters.views.support import is_printable
from whilegen import Machine, parse
from whilegen.adapters.debugger.listing import Listing
from whilegen.adapters.views.labels import width
from whilegen.syntax import stepping_nodes

SUM = EXAMPLES / "sum.while"


def debug(*arguments, commands):
    status, out, err = whilegen("debug", *arguments, input="\n".join(commands).encode())
    assert status == 0
    return out, err


def without_source(out):
    return [line for line in out.splitlines() if " | " not in line]


def test_a_session():
    commands = ["step 2", "break 5", "continue", "c", "print sum * 2", "back 3", "list", "state"]
    out, err = debug(SUM, "--input", "4 5 0", commands=[*commands, "quit", "step"])
    assert not err
    assert out.splitlines() == [
        "at the start",
        " → 2 | input x;",
        "     | ^^^^^^^",
        "after 2 steps: x = 4",
        " → 4 |   sum := sum + x;",
        "     |   ^^^^^^^^^^^^^^",
        "breakpoint set at line 5",
        "breakpoint after 3 steps: sum = 4",
        "*→ 5 |   output sum;",
        "     |   ^^^^^^^^^^",
        "out 4",
        "breakpoint after 7 steps: x = 5, sum = 9",
        "*→ 5 |   output sum;",
        "     |   ^^^^^^^^^^",
        "18",
        "after 4 steps: x = 4, sum = 4",
        " → 6 |   input x",
        "     |   ^^^^^^^",
        "   1 | // Answers each integer with the sum so far, until it reads 0.",
        "   2 | input x;",
        "   3 | while x != 0 do {",
        "   4 |   sum := sum + x;",
        "*  5 |   output sum;",
        " → 6 |   input x",
        "     |   ^^^^^^^",
        "   7 | }",
        "x = 4",
        "sum = 4",
    ]


def test_a_replay_asks_for_nothing_and_repeats_nothing():
    out, _ = debug(SUM, commands=["c", "4", "5", "state", "back 99", "c", "0"])
    assert without_source(out) == [
        "at the start",
        "out 4",
        "out 9",
        "waiting for input after 8 steps: x = 5, sum = 9",
        "x = 5",
        "sum = 9",
        "at the start: x = 0, sum = 0",
        "returned after 10 steps: sum = 9",
    ]


def test_choices_are_those_of_run_with_the_same_seed():
    program = ["-e", "while i < 40 do { x := 2 * x ||| x := 2 * x + 1; i := i + 1 }", "--seed", 3]
    out, _ = debug(*program, commands=["c", "back 70", "c", "state"])
    assert out.endswith(whilegen("run", *program)[1])


def test_a_failure_can_be_looked_into():
    out, err = debug("-e", "x := 1; x := x - 1; y := 1 / x", commands=["b 1 if y", "c", "r", "p x"])
    assert without_source(out)[2:] == ["failed after 2 steps", "after 1 step: x = 1", "1"]
    assert err.startswith("-e:1:26: error: division by zero\n")


def test_a_long_run_goes_back_exactly():
    program = "while true do {\n  x := x + 1\n}"
    commands = ["step 2,000,000", "back", "b 2 if x == 1500000", "c", "back 2000001", "d", "b"]
    assert without_source(debug("-e", program, commands=commands)[0])[1:] == [
        "after 2,000,000 steps: x = 1000000",
        "after 1,999,999 steps: x = 999999",
        "breakpoint set at line 2 if x == 1500000",
        "breakpoint after 3,000,001 steps: x = 1500000",
        "after 1,000,000 steps: x = 500000",
        "1 breakpoint removed",
        "no breakpoints",
    ]


def test_a_saved_run_resumes(tmp_path):
    path = tmp_path / "my run"
    debug(SUM, "--input", "4 5", commands=["b 5", "c", "c", "back 3", f"save {path}"])
    assert Machine.restore(path.read_bytes()).steps == 4
    assert whilegen("resume", path, "--input", "1 0") == (0, "5\n", "")


def test_mistakes_are_told_and_the_session_goes_on(tmp_path):
    program = tmp_path / "a.while"
    program.write_text("x := 2")
    mistakes = {
        "stpe": "did you mean 'step'?",
        "x": "did you mean 'print x'?",
        "\x1b[2J": "there is no command '\\x1b[2J'",
        "step -1": "expected a number of steps, found '-1'",
        "back " + "9" * 5000: "expected a number of steps",
        "continue 3": "'continue' takes nothing after it",
        "break 2": "no statement on line 2 or after it",
        "break 1 x": "expected 'if'",
        "break 1 if": "<condition>:1:1",
        "delete 1": "there is no breakpoint on line 1",
        "print": "expected an expression",
        "print 1 / 0": "division by zero",
        f"print {'9' * 400} * {'9' * 400}": "past the limit of 2,000 bits",
        "list 9": "only 1 line",
        "print xx": "there is no variable 'xx' here",
        "print x[1]": "there is no array 'x' here",
        "x = 4": "did you mean 'set x = 4'?",
        "set x": "expected a name and a value",
        "set 1 = 2": "expected a name and a value",
        "set y = 2": "there is no variable 'y'",
        "watch y": "there is no variable 'y'",
        "watch f(x)": "cannot call a procedure",
        "print f(x)": "there is no procedure 'f'",
        "delete x": "'x' is not watched",
        "finish": "no call is under way",
        "1.5": "'1.5' is not an integer",
        "save": "expected a file name",
        f"save {tmp_path}/no/such": "cannot write",
        f"save {program}": "is the program itself",
    }
    out, err = debug(program, "--max-int-bits", 2000, commands=[*mistakes, "step"])
    assert re.search(".*".join(map(re.escape, mistakes.values())), err, re.DOTALL)
    assert is_printable(err)
    assert out.endswith("returned after 1 step: x = 2\n")


def test_help_names_every_command():
    listed = {line.split()[0] for line in debug("-e", "", commands=["help"])[0].splitlines()}
    assert listed > {"step", "back", "continue", "break", "print", "state", "list", "save", "quit"}


def test_ctrl_c_stops_a_run_and_keeps_it():
    with started("debug", "-e", "output 1; while true do x := x + 1") as process:
        process.stdin.write(b"continue\n")
        read_until(process.stdout.fileno(), "out 1\n")
        process.send_signal(signal.SIGINT)
        out = process.communicate(b"print x\n", timeout=60)[0].decode()
    steps = int(re.match(r"interrupted after ([\d,]+) step", out)[1].replace(",", ""))
    assert int(out.split()[-1]) == (steps - 1) // 2


def test_on_a_terminal_there_is_completion_history_and_a_prompt_for_input():
    with on_terminal("debug", SUM, NO_COLOR="1") as terminal:
        for prompt, keys, answer in [
            ("(debug)", "cont\t", "continue"),
            ("", "\r", "x ?"),
            ("", "four\r", "'four' is not an integer"),
            ("x ?", "4\r", "out 4"),
            ("x ?", "back\r", "after 3 steps"),
            ("(debug)", "\r", "after 2 steps"),
            ("(debug)", "\x1b[A\r", "after 1 step"),
        ]:
            terminal.until(prompt)
            terminal.type(keys)
            terminal.until(answer)
        terminal.until("(debug)")
        terminal.type("\x04")
        assert terminal.status() == 0


@pytest.mark.parametrize("colour", [False, True])
@pytest.mark.parametrize(
    "before", ["", "\t", "/* 世界\x1b[2J */", "/* a\n b */", "x := 1" + " + 1" * 17_000 + ";"]
)
def test_the_carets_stand_under_the_statement(before, colour):
    program = parse(f"{before}y := 22; z := 1 // {'c' * 100 * (len(before) > 99)}")
    node = list(stepping_nodes(program))[-2]
    listing = Listing(program.span.source, colour=colour)
    *_, text, carets = listing.lines(1, 9, node, (), 80)
    assert ("\x1b[3" in text) == (colour and len(before) < 99)
    text = re.sub(r"\x1b\[[\d;]+m", "", text)
    assert is_printable(text)
    assert width(text) <= 80
    assert (carets.index("^"), carets.count("^")) == (width(text[: text.index("y := 22")]), 7)


CALLS = """extern price(item);
proc fact(n) {
  if n < 2 then return 1;
  return n * fact(n - 1)
}
input a[1];
for i := 2 upto 3 do a[i] := fact(a[1]) + i;
output price(a[2])"""


def test_a_session_with_calls():
    commands = ["b fact if n == 1", "c", "where", "state", "p n + fact(4)", "p a"]
    out, _ = debug("-e", CALLS, "--input", 3, commands=[*commands, "d", "finish", "n", "n", "n"])
    assert without_source(out)[1:] == [
        "breakpoint set at line 3 if n == 1",
        "breakpoint after 8 steps: i = 2, a[1] = 3",
        "in 3: fact(n = 1)",
        *("3: fact(n = 1), line 3", "2: fact(n = 2), line 4", "1: fact(n = 3), line 4"),
        "0: the program, line 7",
        *("n = 1 (local)", "i = 2", "a[1] = 3", "25", "a[1] = 3"),
        *("1 breakpoint removed", "after 10 steps", "in 2: fact(n = 2)"),
        *("after 11 steps", "in 1: fact(n = 3)", "after 12 steps", "after 13 steps: a[2] = 8"),
    ]


def test_set_changes_a_local_and_not_the_global_that_it_hides():
    text = "proc f(n) { if n > 1 then return n * f(n - 1); return 1 } n := 7; output f(3); output n"
    out, _ = debug("-e", text, commands=["s 3", "set n = 5", "s", "back", "c"])
    assert without_source(out)[-3:-1] == ["out 120", "out 7"]


def test_next_passes_calls_and_the_breakpoint_on_its_own_statement():
    out, _ = debug("-e", CALLS, "--input", 3, commands=["s 3", "b 7", "n", "d", "n 5"])
    assert without_source(out)[3:] == [
        "breakpoint after 13 steps: a[2] = 8",
        "1 breakpoint removed",
        "after 27 steps: i = 4, a[3] = 9",
    ]


def test_a_host_call_is_shown_and_answered_once():
    out, _ = debug("-e", CALLS, "--input", 1, commands=["c", "p i", "c", "7", "back 5", "c"])
    assert without_source(out)[2:7] == [
        "the next integer answers price(3)",
        "4",
        "host price(3) = 7",
        "out 7",
        "returned after 17 steps",
    ]
    assert out.count("host") == 1


def test_functions_answer_host_calls():
    program = ["-e", "extern mix(a, b); output mix(9, 2)"]
    functions = ["--functions", "tests.strategies:FUNCTIONS"]
    assert "host mix(9, 2) = 0\nout 0" in debug(*program, *functions, commands=["c"])[0]


def test_watch_and_continuing_backwards():
    commands = ["watch sum > 5", "c", "b 5", "c", "c", "rc", "rc", "delete 5", "rc", "w", "d"]
    out, _ = debug(SUM, "--input", "4 5 6 0", commands=commands)
    assert without_source(out)[1:] == [
        *("watching sum > 5", "out 4", "watch after 7 steps: x = 5, sum = 9"),
        *("sum > 5 was 0, and is 1", "breakpoint set at line 5", "out 9"),
        *("breakpoint after 11 steps: x = 6, sum = 15", "out 15", "returned after 14 steps: x = 0"),
        *("breakpoint after 11 steps: x = 6", "watch after 7 steps: x = 5, sum = 9"),
        *("sum > 5 was 0, and is 1", "1 breakpoint removed", "at the start: x = 0, sum = 0"),
        *("watching sum > 5", "0 breakpoints and 1 watch removed"),
    ]


def test_set_lasts_through_replays_and_restart_forgets_it():
    commands = ["c", "5", "back 5", "set sum := 10 * x", "c", "back 99", "s 8", "restart", "c"]
    out, _ = debug(SUM, "--input", 4, commands=commands)
    assert [line for line in without_source(out) if "after" not in line] == [
        *("at the start", "out 4", "out 9", "sum = 40", "out 40", "out 45"),
        *("at the start: x = 0, sum = 0", "at the start", "out 4"),
    ]
    assert "after 8 steps: x = 5, sum = 45" in without_source(out)


def test_set_mends_a_failed_step():
    program = "proc f(a) { return a }; c[1] := y + f(1 / z); output c[1]"
    out, _ = debug("-e", program, commands=["c", "set z = 1", "set y = 5", "set c[z + 1] = 7", "c"])
    assert without_source(out)[4:6] == ["c[2] = 7", "out 6"]


def test_a_deep_stack_is_shown_by_its_ends():
    program = "proc f(n) {\nif n == 0 then\nreturn 0;\nreturn f(n - 1) }\nx := f(20000)"
    lines = without_source(debug("-e", program, commands=["b 3", "c", "where"])[0])[4:]
    assert (len(lines), lines[10]) == (21, "… 19,982 more calls")
    assert lines[0] == "20001: f(n = 0), line 3"


def test_a_large_array_is_shown_by_its_start():
    out, _ = debug("-e", "for i := 1 upto 30000 do a[i] := i", commands=["s 2", "c", "state"])
    assert "^ i := 1" in out
    lines = without_source(out)[2:]
    assert lines[:3] == ["returned after 90,002 steps: i = 30001", "i = 30001", "a[1] = 1"]
    assert lines[-1] == "… and 29,980 more cells of a"
