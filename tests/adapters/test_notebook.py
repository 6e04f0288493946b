"""In a real kernel, as a notebook's front end sees it."""

import re
import sys

import pytest

from tests.adapters.cli.processes import PATIENCE
from whilegen import Machine, parse
from whilegen.adapters import scripted


@pytest.fixture(scope="module")
def cell(tmp_path_factory):
    """Runs a cell, and gives the content of the last message of each kind."""
    jupyter, folder = pytest.importorskip("jupyter_client"), tmp_path_factory.mktemp("kernel")
    manager = jupyter.KernelManager(connection_file=str(folder / "kernel.json"), ip="127.0.0.1")
    manager.kernel_spec.argv[0] = sys.executable
    manager.start_kernel(cwd=folder, extra_arguments=[f"--ipython-dir={folder}"])
    client = manager.client()

    def run(code, answers=None):
        seen = {"prompts": []}

        def answer(request):
            seen["prompts"].append(request["content"]["prompt"])
            client.input(answers.pop(0))

        client.execute_interactive(
            code,
            timeout=PATIENCE,
            allow_stdin=answers is not None,
            stop_on_error=False,
            stdin_hook=answer,
            output_hook=lambda message: seen.update({message["msg_type"]: message["content"]}),
        )
        return seen

    try:
        client.start_channels()
        client.wait_for_ready(PATIENCE)
        assert "error" not in run("%load_ext whilegen")
        yield run
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def shown(seen, kind="text/plain"):
    return seen["execute_result"]["data"][kind]


def told(seen):
    return re.sub(r"\x1b\[[\d;]*m", "", "\n".join(seen["error"]["traceback"]))


def test_a_cell_runs_and_keeps_its_program(cell):
    cell("def twice(n): return 2 * n")
    text = 'extern twice(n); input n; output twice(n) + k; output "<b>"'
    seen = cell(f"%%while kept --input 3 --set k=1\n{text}")
    assert shown(seen) == "returned after 4 steps\noutput  7\n        <b>\nstate   n = 3, k = 1"
    assert "&lt;b&gt;" in shown(seen, "text/html") and "monospace" in shown(seen, "text/html")
    assert shown(cell("_.outputs")) == "[7, '<b>']"
    assert "monospace" in shown(cell("kept"), "text/html")


def test_the_notebook_asks_for_input(cell):
    program = "%%while\nwhile true do { input n; output n * n }"
    seen = cell(program, answers=["x", "3", ""])
    assert len(seen["prompts"]) == 3 and seen["prompts"][2] == "9\ninput: "
    assert shown(seen).startswith("waiting after 4 steps: it wants more input\noutput  9")
    assert shown(cell(program)).startswith("waiting after 1 step")


def test_a_syntax_error_has_no_frames_of_ours(cell):
    lines = told(cell("%%while\nx := 1;\nif x > 0 then output x elsif skip")).splitlines()
    assert lines[0].startswith("<cell>:3:") and lines[1].startswith(" 3 | if x > 0")
    assert lines[2].endswith("^") and len(lines) <= 4
    text = told(cell("import whilegen\nwhilegen.parse('return 1')"))
    assert re.match(r"Cell In\[\d+\], line 2\n    whilegen.parse", text)
    assert "^\nhelp: " in text and ".py" not in text


def test_an_interrupt_shows_where_the_program_stood(cell):
    cell("import os, signal\ndef press(): os.kill(os.getpid(), signal.SIGINT); return 0")
    text = told(cell("%%while\nextern press();\npress(); while true do skip"))
    assert "<cell>:3:" in text and "interrupted after" in text and ".py" not in text


def test_a_missing_function_is_told_in_the_notebooks_terms(cell):
    assert "define it in a Python cell" in told(cell("%%while\nextern absent(); absent()"))


def test_a_bad_option_is_one_line(cell):
    for arguments in "--max-steps many", "--timeout ''", "for":
        seen = cell(f"%%while {arguments}\nskip")
        assert seen["stream"]["text"].startswith("UsageError: ") and "error" not in seen


def test_a_long_result_displays_in_brief():
    program = parse("while true do { a[n] := 1; n := n + 1; output n; assert n < 500 }")
    page = scripted.run(Machine(program).resume())._repr_html_()
    assert "… 460 more" in page and "^" in page and len(page) < 2000
