"""`whilegen repl`: statements and expressions, against a state that persists."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from typing import Any

import click

from whilegen import Machine, State, WhileError, __version__
from whilegen.syntax import Assign, Input, Skip, Stmt, format_int, printable, walk

from ...debugger.answers import Answers
from ...debugger.entries import is_entry, is_unfinished, parse_entry
from ...views.labels import clip, state_lines
from ...wording import count
from ..arguments.programs import given_dialect, load_program
from ..interactive.dialogue import Dialogue, Options, Quit, changes, dialogue_options
from ..reporting.messages import note, reporting_warnings

_COMMANDS = {
    ":state": "show the variables",
    ":load": "run a file here, as in :load examples/sum.while",
    ":reset": "set every variable to 0",
    ":help": "show this",
    ":quit": "leave, as Ctrl-D does",
}
_KEYWORDS = ("else", "false", "input", "output", "repeat", "skip", "then", "true", "until", "while")


class _Repl:
    def __init__(self, start: Machine, answers: Answers) -> None:
        self._dialogue = Dialogue(answers, self._words, lambda line: bool(self._command(line)))
        self._start = start
        self._state = start.state
        self._names = dict.fromkeys(self._state)

    def converse(self, first: Stmt | None) -> None:
        dialogue = self._dialogue
        if dialogue.on_terminal:
            dialogue.say(f"whilegen {__version__}. Type statements or expressions, or :help.")
        if first:
            with dialogue.surviving_errors():
                self._run(first)
        dialogue.converse(">>> ", self._obey)

    def _words(self, before: str) -> Iterable[str]:
        return [*self._names, *_KEYWORDS, *([] if before else _COMMANDS)]

    def _command(self, line: str) -> str | None:
        """The command that a line gives. The colon may be left out where no variable is meant."""
        text = line.strip()
        if f":{text}" in (*_COMMANDS, ":exit") and text not in self._names:
            return f":{text}"
        return text.split()[0] if re.match(r":\w", text) else None

    def _obey(self, line: str) -> None:
        say, command = self._dialogue.say, self._command(line)
        if command in (":quit", ":exit"):
            raise Quit
        if command is None:
            self._run(self._read_entry(line))
        elif command == ":state":
            say(*state_lines(self._names, self._state))
        elif command == ":reset":
            self._state, self._names = State(), {}
        elif command == ":load":
            path = "".join(line.strip().split(maxsplit=1)[1:])
            if path in ("", "-") or "\0" in path:
                raise WhileError("expected a file name", hint="as in :load examples/sum.while")
            self._run(load_program(os.path.expanduser(path)))
        elif command == ":help":
            say(*(f"  {name:7} {purpose}" for name, purpose in _COMMANDS.items()))
            say("An unfinished statement goes on to the next line, and so does an indented one.")
        else:
            raise WhileError(f"there is no command '{clip(line, 40)}'", hint=":help lists them")

    def _read_entry(self, text: str) -> Stmt:
        """The statements that begin with this line.

        They go on while they are unfinished, and after an indented line, which an `else` or an
        `od` may follow. An expression, an input or a command there is left for later.
        """
        indented = False
        while indented or is_unfinished(text):
            line = self._dialogue.read("... ")
            if line is None:
                break
            indented = line[:1].isspace() and not line.isspace()
            longer = f"{text}\n{line}"
            stands_alone = not indented and (is_entry(line) or self._command(line))
            if stands_alone and is_entry(text) and not is_entry(longer):
                self._dialogue.put_back(line)
                break
            text = longer
        with reporting_warnings():
            return parse_entry(text, given_dialect())

    def _run(self, program: Stmt) -> None:
        dialogue, before = self._dialogue, self._state
        machine = Machine(program, before, self._start.engine, self._start.max_int_bits)
        timeline = dialogue.timeline(machine, self._output)
        stop = dialogue.move(timeline, timeline.run_on)
        self._state = machine.state
        self._names |= {it.name: None for it in walk(program) if isinstance(it, Assign | Input)}
        dialogue.writer.flush()
        if dialogue.on_terminal and (changed := changes(before, self._state, dialogue.columns)):
            note(changed)
        if timeline.error:
            raise timeline.error
        if stop != "returned":
            reason = "no input came" if stop == "waiting" else stop
            note(f"{reason} after {count(machine.steps, 'step')}; the state is kept")

    def _output(self, value: int | str) -> None:
        if isinstance(value, int):
            self._dialogue.say(format_int(value))
        else:
            self._dialogue.say(*map(printable, value.split("\n")))


@click.command()
@dialogue_options
def command(**given: Any) -> None:
    """Run statements against a state that persists.

    An expression prints its value. FILE, if there is one, runs first. An error or Ctrl-C stops
    the statement and keeps the state as far as it got.

    \b
    Examples:
      whilegen repl
      printf 'x := 6\\nx * 7\\n' | whilegen repl
    """
    options = Options(**given)
    source = options.file, options.text
    first = None if source == (None, None) else load_program(*source)
    with options.start(Skip()) as (machine, answers):
        _Repl(machine, answers).converse(first)
