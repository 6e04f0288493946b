"""Every program in programs/, on every engine and through every adapter.

A program ends with comments that say how to run it and what must come of that:

    // set: x=1           // inputs: 1, 2         // max-steps: 10
    // outputs: 3, "a"    // final: x=3 y=4       // steps: 5
    // status: failed     // error: 2:6 division by zero

What is left out is empty, and the status is "returned". `steps` is always given.
"""

import ast
import io
import json
import re
from functools import partial
from pathlib import Path

import anyio
import pytest
import trio
from click.testing import CliRunner

from tests.adapters.tcp.clients import serving, talk
from whilegen import parse
from whilegen.adapters import aio, console, scripted
from whilegen.adapters.cli import main
from whilegen.adapters.cli.running.engines import start

ENGINES = ["auto", "native", "python", "big-step", "small-step"]
KEYS = {"set", "inputs", "max-steps", "outputs", "final", "steps", "status", "error"}
EXIT_STATUS = {"returned": 0, "failed": 1, "waiting": 3, "paused": 3}


def variables(text):
    return {name: int(value) for name, value in re.findall(r"(\S+)=(\S+)", text)}


def as_lines(values):
    return "".join(f"{value}\n" for value in values)


class Case:
    def __init__(self, path):
        text = path.read_text(encoding="utf-8")
        notes = dict(re.findall(r"^// ([\w-]+): (.*)$", text, re.MULTILINE))
        assert notes.keys() <= KEYS, path
        self.path, self.program = path, parse(text, path.name)
        self.state, self.final = (variables(notes.get(key, "")) for key in ("set", "final"))
        self.inputs = ast.literal_eval(f"[{notes.get('inputs', '')}]")
        self.outputs = ast.literal_eval(f"[{notes.get('outputs', '')}]")
        self.max_steps = int(notes["max-steps"]) if "max-steps" in notes else None
        self.steps = int(notes["steps"])
        self.status = notes.get("status", "returned")
        self.error = notes.get("error")

    def start(self, engine):
        return start(self.program, self.state, engine, self.max_steps)[1]

    def check(self, result, outputs):
        error = result.error and f"{result.error.line}:{result.error.column} {result.error.message}"
        found = result.status, result.outputs, result.steps, result.state, error
        assert found == (self.status, outputs, self.steps, self.final, self.error)


CASES = [Case(path) for path in sorted(Path(__file__).parent.glob("programs/*.while"))]


def through_scripted(case, engine):
    case.check(scripted.run(case.start(engine), case.inputs), case.outputs)


def through_console(case, engine):
    out = io.StringIO()
    case.check(console.run(case.start(engine), io.StringIO(as_lines(case.inputs)), out), [])
    assert out.getvalue() == as_lines(case.outputs)


def through_aio(backend, case, engine):
    case.check(anyio.run(aio.run, case.start(engine), case.inputs, backend=backend), case.outputs)


def through_tcp(case, engine):
    async def converse():
        async with serving(partial(case.start, engine)) as server:
            return await talk(server, as_lines(case.inputs).encode())

    ending = "error: .*\n" if case.status in ("failed", "paused") else ""
    assert re.fullmatch(re.escape(as_lines(case.outputs)) + ending, trio.run(converse).decode())


def through_the_command_line(case, engine):
    arguments = ["run", str(case.path), "--json", "--engine", engine]
    arguments += ["--input", as_lines(case.inputs)]
    arguments += [f"--set={name}={value}" for name, value in case.state.items()]
    arguments += [] if case.max_steps is None else [f"--max-steps={case.max_steps}"]
    done = CliRunner().invoke(main.whilegen, arguments, catch_exceptions=False)
    error = case.error and f"{case.path}:{case.error.replace(' ', ': ', 1)}"
    assert done.exit_code == EXIT_STATUS[case.status]
    assert json.loads(done.stdout) == {
        "status": case.status,
        "outputs": case.outputs,
        "steps": case.steps,
        "state": case.final,
        "error": error,
    }


ADAPTERS = {
    "scripted": through_scripted,
    "console": through_console,
    "trio": partial(through_aio, "trio"),
    "asyncio": partial(through_aio, "asyncio"),
    "tcp": through_tcp,
    "command line": through_the_command_line,
}


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("case", CASES, ids=lambda case: case.path.stem)
def test_program(case, engine):
    for name, adapter in ADAPTERS.items():
        print("through", name)  # Shown if it fails.
        adapter(case, engine)
