import csv
import io
import itertools
import json
import re
import subprocess
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.adapters.cli.processes import EXAMPLES, needs, on_terminal, read_until, started, whilegen
from tests.strategies import FUNCTIONS, larger_program, programs, states, values
from whilegen import DivisionByZero, InputError, IntegerTooLarge, Machine, ProtocolError, parse
from whilegen.adapters import scripted
from whilegen.adapters.views import trace
from whilegen.syntax import Assign, Num, Output, parse_int, sequence

from .support import CALLS, ECHO, MARKUP, is_printable

ODD = sequence([*map(Output, MARKUP), Assign("x'_é变", Num(-(10**5000)))])


@given(programs, states, st.lists(values, max_size=4), st.integers(0, 30))
def test_a_trace_is_the_run(program, state, inputs, budget):
    seen = trace(program, state, inputs, seed=1, max_steps=budget, max_int_bits=256)
    machine = Machine(program, state, max_int_bits=256)
    expected = scripted.run(machine.resume(budget), inputs, seed=1)
    assert seen.result[:4] == expected[:4]
    assert type(seen.result.error) is type(expected.error)
    assert [step.number for step in seen.steps] == list(range(1, expected.steps + 1))
    for step in seen.steps:
        state = state | step.changed
        assert step.state == state
    assert expected.state == state


def test_the_table():
    program = parse("input n;\nrepeat\n  n := n - 1 ||| skip\nuntil n < 2;\nm := 0; output n")
    assert str(trace(program, inputs=[2], choices=[0])).splitlines() == [
        "  step  line  statement            event      changed",
        "     1     1  input n              in 2       n = 2",
        "     2     3  n := n - 1 ||| skip  choose left",
        "     3     3  n := n - 1           delay      n = 1",
        "     4     4  until n < 2          delay",
        "     5     5  m := 0               delay",
        "     6     5  output n             out 1",
        "returned after 6 steps",
    ]


def test_endless_input_and_endless_runs_are_bounded():
    assert repr(trace(ECHO, inputs=itertools.count(1))) == "<Trace: paused after 1,000 steps>"


@pytest.mark.parametrize(
    ("text", "inputs", "error"),
    [
        ("x := 1; x := 1 / 0", [], DivisionByZero),
        ("x := 2; while true do x := x * x", [], IntegerTooLarge),
        ("x := 1; input x", ["one"], InputError),
    ],
)
def test_a_failure_keeps_the_steps_before_it(text, inputs, error):
    seen = trace(parse(text), inputs=inputs)
    assert (seen.result.status, type(seen.result.error)) == ("failed", error)
    assert len(seen.steps) == seen.result.steps > 0


def test_bad_arguments():
    with pytest.raises(ProtocolError, match="max_steps"):
        trace(ECHO, max_steps=-1)
    with pytest.raises(ProtocolError, match="table, jsonl, csv, latex"):
        trace(ECHO).render("xml")


@pytest.mark.parametrize("format", ["table", "jsonl", "csv", "latex", "latex-fragment", "svg"])
def test_no_control_character_gets_through(format):
    assert is_printable(trace(ODD).render(format))


def test_json_lines_hold_whole_values():
    lines = trace(ODD).render("jsonl").splitlines()
    *outputs, last = (json.loads(line, parse_int=parse_int) for line in lines)
    assert [row["value"] for row in outputs] == MARKUP
    assert last["changed"] == {"x'_é变": -(10**5000)}
    assert list(last) == ["step", "line", "statement", "event", "value", "changed"]


@pytest.mark.parametrize("delimiter", ",;")
def test_no_csv_cell_is_a_formula(delimiter):
    rows = csv.reader(io.StringIO(trace(ODD).render("csv")), delimiter=delimiter)
    assert not [cell for row in rows for cell in row if cell.lstrip()[:1] in [*"=+-@"]]


def test_csv_values_read_back():
    *outputs, last = csv.DictReader(io.StringIO(trace(ODD).render("csv")))
    assert [parse(f"output {row['value']}").value for row in outputs] == MARKUP
    assert last["changed"] == "x'_é变 = -1" + "0" * 5000


def test_html_holds_text_only():
    table = ElementTree.fromstring(trace(ODD)._repr_html_())
    assert {node.tag for node in table.iter()} == {
        *("table", "caption", "thead", "tbody", "tr", "th", "td")
    }
    assert table.find("tbody/tr")[3].text == f'out "{MARKUP[0]}"'


def test_html_shows_the_start_of_a_long_trace():
    table = ElementTree.fromstring(trace(parse("while true do skip"))._repr_html_())
    assert len(table.find("tbody")) == 200
    assert "the first 200 are shown" in table.find("caption").text


def test_the_derivation_sequence():
    document = trace(parse("input x; x := -x"), {"y": 2}, [1]).render("latex")
    layout = r"\\par\\small.*?footnotesize |\\(makebox.2em.|text..|allowbreak|penalty100)|[{}$\\]"
    assert re.sub(layout, "", document).splitlines()[-5:-2] == [
        "langle input x; x := -x, [x mapsto 0, y mapsto 2] rangle",
        "in 1Rightarrowlangle x := -x, [x mapsto 1, y mapsto 2] rangle",
        "Rightarrowlangle skip, [x mapsto -1, y mapsto 2] rangle",
    ]


def test_latex_compiles_and_keeps_to_the_page(tmp_path):
    alphabet = "".join(map(chr, [*range(0x20, 0x180), *range(0x391, 0x3CA)]))
    strings = [Output(alphabet[start : start + 60]) for start in range(0, len(alphabet), 60)]
    many = [Assign(f"v{index}", Num(10**30)) for index in range(14)]
    program = sequence([ODD, *strings, *many, Output("w" * 70_000)])
    (tmp_path / "a.tex").write_text(trace(program).render("latex"), "ascii")
    command = [needs("pdflatex"), "-halt-on-error", "-interaction=nonstopmode", "a.tex"]
    subprocess.run(command, cwd=tmp_path, capture_output=True, check=True)
    assert not re.search("Overfull|Missing character", (tmp_path / "a.log").read_text("latin-1"))


@pytest.mark.parametrize(
    ("arguments", "input", "status", "rows", "message"),
    [
        ([], b"7\n0\n", 0, 5, ""),
        (["--input", "7"], b"0", 3, 3, "waiting after 3 steps: the input has ended\n"),
        (["--max-steps", 2], b"7", 3, 2, "paused after 2 steps: --max-steps is spent\n"),
        ([], b"7\nx", 1, 3, "error: input line 2: 'x' is not an integer\n"),
    ],
)
def test_the_command_ends_as_run_does(arguments, input, status, rows, message):
    code, out, err = whilegen("trace", EXAMPLES / "echo.while", *arguments, input=input)
    assert (code, len(out.splitlines()) - 1) == (status, rows)
    assert err.startswith(message)
    assert bool(err) == bool(message)


def test_rows_come_before_the_wait_for_input():
    with started("trace", "-e", "x := 5; input y", "--format", "csv") as process:
        assert read_until(process.stdout.fileno(), "x = 5\n").count("\n") == 2


def test_an_endless_trace_can_be_piped_to_head():
    with started("trace", "-e", "while true do x := x + 1") as process:
        read_until(process.stdout.fileno(), "x = 150\n")
        process.stdout.close()
        assert (process.wait(60), process.stderr.read()) == (0, b"")


def test_an_endless_derivation_is_a_whole_document():
    status, out, err = whilegen("trace", "-e", "while true do skip", "--format", "latex")
    assert (status, out.count(r"\Rightarrow")) == (3, 1000)
    assert out.endswith("\\end{document}\n")
    assert "--max-steps" in err


def test_on_a_terminal_it_stops_and_fits():
    program = f'while true do output "{"a" * 200}"'
    with on_terminal("trace", "-e", program, COLUMNS="80") as terminal:
        lines = terminal.until("pager\n").splitlines()
        assert terminal.status() == 3
    assert len(lines) == 102
    assert max(map(len, lines)) <= 80


def test_a_step_shows_long_integers():
    (step,) = trace(parse("input x"), inputs=[10**5000]).steps
    assert f"value=1{'0' * 5000}, changed={{'x': 1{'0' * 5000}}}" in repr(step)


@pytest.mark.parametrize("seed", range(20))
def test_a_trace_of_the_whole_language_is_the_run(seed):
    program = larger_program(seed)
    given = {"inputs": [3, -1, 4], "seed": 1, "functions": FUNCTIONS}
    seen = trace(program, **given, max_steps=40, max_int_bits=256)
    expected = scripted.run(Machine(program, max_int_bits=256).resume(40), **given)
    assert seen.result[:4] == expected[:4]
    state = {}
    for step in seen.steps:
        state |= {name: value for name, value in step.changed.items() if name not in step.locals}
        assert step.state == state
    assert len([json.loads(it) for it in seen.render("jsonl").splitlines()]) == expected.steps
    assert seen.render("latex-fragment").count("Rightarrow") == expected.steps


def test_cells_frames_and_host_calls_are_shown():
    seen = trace(CALLS, inputs=[4, 9])
    rows = [re.split("  +", row.strip())[3:] for row in seen.render().splitlines()]
    assert rows == [
        ["event", "changed", "in"],
        ["in 4", "a[1] = 4"],
        ["delay"],
        ["delay", "m = 8", "1: twice(n = 4, m = 0)"],
        ["delay", "1: twice(n = 4, m = 8)"],
        ["host price(8) = 9"],
        ["delay", "a[2] = 9"],
    ]
    texts = [node.text for node in ElementTree.fromstring(seen.render("svg"))]
    assert {cell for row in rows for cell in row} < set(texts)
    assert [*csv.DictReader(io.StringIO(seen.render("csv")))][4]["call"] == "price(8)"


def test_functions_answer_host_calls():
    assert trace(CALLS, inputs=[4], functions={"price": abs}).result.state["a[2]"] == 8
    result = trace(CALLS, inputs=[4, 9], functions={}).result
    assert (result.status, result.error.message) == ("failed", "the host has no function 'price'")


def test_svg_holds_markup_as_text():
    picture = ElementTree.fromstring(trace(ODD).render("svg"))
    assert {node.tag.partition("}")[2] for node in picture} == {"rect", "path", "text"}
