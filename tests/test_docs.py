"""Runs the examples in README.md and docs/, a page at a time, in a scratch copy of examples/.

python    runs; a page's blocks share a namespace; an `output` block after it is its stdout
pycon     a doctest
console   `$ command` lines, each with its stdout and stderr beneath; `...` matches anything
while     parses; with `// NAME.while` as its first line it is saved for the blocks after it
"""

import doctest
import io
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import textwrap
from contextlib import redirect_stdout
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

import pytest

from whilegen import parse

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
FENCE = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)


class Block(NamedTuple):
    place: str
    language: str
    text: str


def blocks(name, page):
    for match in FENCE.finditer(page):
        line = page.count("\n", 0, match.start()) + 1
        yield Block(f"{name}:{line}", match[2], textwrap.dedent(match[3]))


def matches(expected, actual):
    """Spaces at the ends of lines, which editors drop, do not count."""
    expected, actual = (
        re.sub(r" +$", "", text, flags=re.M).strip("\n") for text in (expected, actual)
    )
    return re.fullmatch(".*".join(map(re.escape, expected.split("..."))), actual, re.DOTALL)


def run_commands(block):
    assert block.text.startswith("$ "), f"{block.place}: a console block starts with a command"
    path = sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]
    status = 0
    for command, expected in COMMAND.findall(block.text):
        done = subprocess.run(
            f"(exit {status}); {command}",  # So that `echo $?` tells of the command before.
            shell=True,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            env=os.environ | {"PATH": path, "COLUMNS": "80"},
            timeout=120,
        )
        status = done.returncode
        assert matches(expected, done.stdout), f"{block.place}: `{command}` gave\n{done.stdout}"


def run_doctest(block, namespace):
    test = doctest.DocTestParser().get_doctest(block.text, {}, block.place, None, 0)
    test.globs, report = namespace, io.StringIO()
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS, verbose=False)
    failed, attempted = runner.run(test, out=report.write, clear_globs=False)
    assert attempted and not failed, f"{block.place}: {report.getvalue()}"


def run_page(name, page, namespace):
    printed = None
    for block in blocks(name, page):
        if block.language == "python":
            with redirect_stdout(io.StringIO()) as stdout:
                exec(compile(block.text, block.place, "exec"), namespace)
            printed = stdout.getvalue()
        elif block.language == "output":
            assert printed is not None, f"{block.place}: no python block comes before this"
            assert matches(block.text, printed), f"{block.place}: the output was\n{printed}"
        elif block.language == "pycon":
            run_doctest(block, namespace)
        elif block.language == "console":
            run_commands(block)
        elif block.language == "while":
            parse(block.text, block.place)
            if named := re.match(r"// ([\w-]+\.while)\n", block.text):
                Path(named[1]).write_text(block.text, encoding="utf-8")


@pytest.fixture
def namespace(tmp_path, monkeypatch):
    """A real module's, so that what a page defines can be pickled."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "page", ModuleType("page"))
    return vars(sys.modules["page"])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
@pytest.mark.filterwarnings("ignore::whilegen.WhileWarning")  # A page may show what draws one.
def test_examples_run(page, namespace):
    run_page(page.name, page.read_text(encoding="utf-8"), namespace)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    prose = re.sub(r"`[^`\n]*`", "", FENCE.sub("", page.read_text(encoding="utf-8")))
    targets = re.findall(r"\]\((?!\w+:)([^)#\s]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize(
    "page",
    [
        "```python\nprint(1)\n```\n```output\n2\n```",
        "```pycon\n>>> 1 + 1\n3\n```",
        "```console\n$ echo 1\n1\n$ echo 2 >&2\n```",
    ],
)
def test_a_wrong_example_is_caught(page, namespace):
    with pytest.raises(AssertionError, match=r"wrong\.md:\d"):
        run_page("wrong.md", page, namespace)
