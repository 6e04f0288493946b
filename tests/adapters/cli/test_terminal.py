import pytest

from tests.adapters.cli.processes import EXAMPLES, on_terminal, whilegen

CTRL_C, CTRL_D = "\x03", "\x04"


def test_it_prompts_and_asks_again_after_a_typo():
    with on_terminal("run", EXAMPLES / "sum.while") as terminal:
        assert terminal.until("? ") == "? "
        terminal.type("1 2\n")
        assert terminal.until("? ") == "1 2\n1\n3\n? "
        terminal.type("4 five 6\n")
        assert terminal.until("? ") == (
            "4 five 6\n7\n'five' is not an integer: type it again, and the rest of the line\n? "
        )
        terminal.type("5 0\n")
        assert terminal.until("12\n") == "5 0\n12\n"
        assert terminal.status() == 0


def test_ctrl_d_ends_the_input():
    with on_terminal("run", EXAMPLES / "echo.while") as terminal:
        terminal.until("? ")
        terminal.type(CTRL_D)
        assert terminal.until("ended\n").startswith("\nwaiting at ")
        assert terminal.status() == 3


def test_a_program_that_prompts_for_itself_gets_no_second_prompt():
    with on_terminal("run", EXAMPLES / "guess.while", "--io", "plain") as terminal:
        terminal.until("Your guess: ")
        low, high, answer = 0, 127, ""
        while "Right" not in answer:
            guess = (low + high) // 2
            terminal.type(f"{guess}\n")
            assert terminal.until("\n") == f"{guess}\n"
            answer = terminal.until("\n")
            if "Right" not in answer:
                low, high = (guess + 1, high) if answer == "Higher.\n" else (low, guess - 1)
                assert terminal.until(": ") == "Your guess: "
        assert terminal.status() == 0


@pytest.mark.parametrize("engine", ["auto", "native", "python", "big-step", "small-step"])
def test_ctrl_c_stops_divergence(engine):
    program = "output 1; output 2; while true do skip"
    with on_terminal("run", "-e", program, "--engine", engine) as terminal:
        assert terminal.until("2\n") == "1\n2\n"
        terminal.type(CTRL_C)
        assert terminal.status() == 130


def test_ctrl_c_at_the_prompt_saves_the_run(tmp_path):
    with on_terminal("run", EXAMPLES / "sum.while", "--save", tmp_path / "run") as terminal:
        terminal.until("? ")
        terminal.type("20 20\n")
        terminal.until("40\n? ")
        terminal.type(CTRL_C)
        assert terminal.status() == 130
    assert whilegen("resume", tmp_path / "run", input=b"2 0") == (0, "42\n", "")


def test_a_strings_control_characters_do_not_reach_the_terminal():
    with on_terminal("run", "-e", 'output "\x1b[2J\tcleared"') as terminal:
        shown = terminal.until("\tcleared\n")
    assert "\x1b" not in shown and "[2J" in shown


@pytest.mark.parametrize(("environment", "colored"), [({}, True), ({"NO_COLOR": "1"}, False)])
def test_errors_are_colored_unless_that_is_unwanted(environment, colored):
    with on_terminal("run", "-e", "x := 1 / 0", **environment) as terminal:
        assert ("\x1b[" in terminal.until("^")) == colored


def test_bench_shows_its_progress():
    arguments = "-e", "while true do skip", "--engine", "python", "--seconds", "0.2"
    with on_terminal("bench", *arguments) as terminal:
        assert "%" in terminal.until("steps a second")
        assert terminal.status() == 0
