"""`whilegen repl`: statements and expressions, against a state that persists."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from typing import Any

import click

from whilegen import HostCall, Machine, State, WhileError, __version__
from whilegen.syntax import (
    Assign,
    For,
    Input,
    Skip,
    Stmt,
    arrays,
    format_int,
    printable,
    variables,
    walk,
)

from ...debugger import showing
from ...debugger.answers import Answers
from ...debugger.entries import Entries, as_typed
from ...debugger.expressions import definitions_in
from ...views.labels import clip
from ...wording import count
from ..arguments.programs import given_dialect, load_program
from ..interactive.dialogue import Dialogue, Options, Quit, dialogue_options
from ..reporting.messages import note, report, reporting_warnings

_COMMANDS = {
    ":state": "show the variables, arrays and procedures",
    ":load": "run a file here, as in :load examples/sum.while",
    ":reset": "set everything to 0, and forget the procedures",
    ":help": "show this",
    ":quit": "leave, as Ctrl-D does",
}
_KEYWORDS = (
    "assert assume break continue downto else extern false input output proc repeat return skip "
    "then true until upto while"
)
_CELLS_PRINTED = 1000


class _Repl:
    def __init__(self, start: Machine, answers: Answers) -> None:
        self._dialogue = Dialogue(answers, self._words, lambda line: bool(self._command(line)))
        self._start = start
        self._begin(start.state)

    def _begin(self, state: State) -> None:
        self._state, self._entries = state, Entries(given_dialect())
        self._variables, self._arrays = map(dict.fromkeys, showing.names_set(state))

    def output(self, value: int | str) -> None:
        if isinstance(value, int):
            self._dialogue.say(format_int(value))
        else:
            self._dialogue.say(*map(printable, value.split("\n")))

    def host_call(self, call: HostCall, result: int) -> None:
        """As in `run`, only the program's own output is shown."""

    def converse(self, first: Stmt | None) -> None:
        dialogue = self._dialogue
        if dialogue.on_terminal:
            dialogue.say(f"whilegen {__version__}. Type statements or expressions, or :help.")
        if first:
            with dialogue.surviving_errors():
                self._load(first)
        dialogue.converse(">>> ", self._obey)

    def _words(self, before: str) -> Iterable[str]:
        names = [*self._variables, *self._arrays, *self._entries.definitions]
        return [*names, *_KEYWORDS.split(), *([] if before else _COMMANDS)]

    def _command(self, line: str) -> str | None:
        """The command that a line gives. The colon may be left out where no variable is meant."""
        text = line.strip()
        if f":{text}" in (*_COMMANDS, ":exit") and text not in self._variables | self._arrays:
            return f":{text}"
        return text.split()[0] if re.match(r":\w", text) else None

    def _obey(self, line: str) -> None:
        say, command = self._dialogue.say, self._command(line)
        if command in (":quit", ":exit"):
            raise Quit
        if line.strip() in self._arrays:
            say(*showing.array_lines(line.strip(), self._state, _CELLS_PRINTED))
        elif command is None:
            text = self._read_entry(line)
            with reporting_warnings(lambda warning: report(as_typed(warning))):
                program = self._entries.program(text)
            self._run(program)
        elif command == ":state":
            lines = showing.state_lines(self._variables, self._arrays, self._state)
            say(*[*lines, *self._entries.headings()] or ["no variables"])
        elif command == ":reset":
            self._begin(State())
        elif command == ":load":
            path = "".join(line.strip().split(maxsplit=1)[1:])
            if path in ("", "-") or "\0" in path:
                raise WhileError("expected a file name", hint="as in :load examples/sum.while")
            self._load(load_program(os.path.expanduser(path)))
        elif command == ":help":
            say(*(f"  {name:7} {purpose}" for name, purpose in _COMMANDS.items()))
            say("An unfinished statement goes on to the next line, and so does an indented one.")
            say("An 'if' waits for an 'else' there; an empty line runs it.")
        else:
            raise WhileError(f"there is no command '{clip(line, 40)}'", hint=":help lists them")

    def _read_entry(self, text: str) -> str:
        """The statements that begin with this line.

        They go on while they are unfinished, after an indented line, which an `od` may follow, and
        where an `else` may. Anything else there is left for later.
        """
        entries, indented = self._entries, False
        while (is_open := indented or entries.is_unfinished(text)) or entries.takes_else(text):
            line = self._dialogue.read("... ")
            if line is None:
                break
            indented = line[:1].isspace() and not line.isspace()
            longer = f"{text}\n{line}"
            if is_open:
                stands_alone = not indented and (entries.is_entry(line) or self._command(line))
                is_apart = stands_alone and entries.is_entry(text) and not entries.is_entry(longer)
            else:
                is_apart = not re.match(r"\s*(else|elif|fi|endif|end)\b", line, re.I)
            if not line.strip() and entries.is_entry(text):
                break
            if is_apart:
                self._dialogue.put_back(line)
                break
            text = longer
        return text

    def _load(self, program: Stmt) -> None:
        self._entries.definitions |= definitions_in(program)
        self._run(program)

    def _run(self, program: Stmt) -> None:
        dialogue, before, start = self._dialogue, self._state, self._start
        machine = Machine(
            program, before, start.engine, start.max_int_bits, max_memory=start.max_memory
        )
        timeline = dialogue.timeline(machine, self)
        stop = dialogue.move(timeline, lambda: timeline.advance(None))
        self._state = machine.state
        self._learn_names(program)
        dialogue.writer.flush()
        names = self._variables, self._arrays
        if dialogue.on_terminal and (changed := showing.changed(before, self._state, *names)):
            note(showing.summary(changed, dialogue.columns))
        if timeline.error:
            raise timeline.error
        if stop != "returned":
            reason = "no input came" if stop == "waiting" else stop
            note(f"{reason} after {count(machine.steps, 'step')}; the state is kept")

    def _learn_names(self, program: Stmt) -> None:
        """Those that the program may have set. A name that holds nothing may change its kind."""
        set_ = {it.name for it in walk(program) if isinstance(it, Assign | Input | For)}
        for name in filter(set_.__contains__, variables(program)):
            self._variables[name] = self._arrays.pop(name, None)
        for name in arrays(program):
            self._arrays[name] = self._variables.pop(name, None)


@click.command()
@dialogue_options
def command(**given: Any) -> None:
    """Run statements against a state that persists.

    An expression prints its value. Arrays and procedures are kept too. FILE, if there is one, runs
    first. An error or Ctrl-C stops the statement and keeps the state as far as it got.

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
