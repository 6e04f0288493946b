"""`whilegen debug`: a debugger that steps backwards too."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterable
from difflib import get_close_matches
from typing import Any

import click

from whilegen import Machine, WhileError
from whilegen.syntax import Source, format_int, parse_expression, variables

from ...debugger.answers import Answers
from ...debugger.breakpoints import ALWAYS, Breakpoints, value_of
from ...debugger.listing import Listing
from ...debugger.timeline import Stop
from ...views.labels import clip, line_of, literal, state_lines
from ...wording import count
from ..arguments.programs import load_program, warn_of_unused
from ..arguments.values import parse_count, parse_values
from ..files import is_same_file, write_atomically
from ..interactive.dialogue import (
    Dialogue,
    Options,
    Quit,
    changes,
    dialogue_options,
    starts_with_number,
)
from ..reporting.messages import use_color
from ..running.console_run import how_to_resume

# For each command: its arguments, its short form and what it does.
_COMMANDS = {
    "step": ("[N]", "s", "take a step, or N"),
    "back": ("[N]", "r", "go back a step, or N"),
    "continue": ("", "c", "run to a breakpoint or the end; Ctrl-C stops it"),
    "break": ("[LINE [if TEST]]", "b", "set a breakpoint, or list them"),
    "delete": ("[LINE]", "d", "remove a breakpoint, or all"),
    "print": ("EXPR", "p", "show the value of an expression"),
    "state": ("", "", "show the variables"),
    "list": ("[LINE]", "l", "show the source around here, or around LINE"),
    "save": ("FILE", "", "write a snapshot, for 'whilegen resume'"),
    "help": ("", "h", "show this"),
    "quit": ("", "q", "leave"),
}
_NAMES = {
    **{name: name for name in _COMMANDS},
    **{short: name for name, (_, short, _) in _COMMANDS.items() if short},
    "?": "help",
    "exit": "quit",
    "next": "step",
    "n": "step",
    "run": "continue",
}
_MOVES = ("step", "back", "continue")
_LINES_AROUND = 5


def _split(line: str) -> tuple[str, str]:
    """The first word of a line, and the rest."""
    word, rest = [*line.split(maxsplit=1), "", ""][:2]
    return word, rest.strip()


def _number(text: str, what: str) -> int:
    number = parse_count(text)
    if number is None:
        raise WhileError(f"expected {what}, found {repr(clip(text, 40)) if text else 'nothing'}")
    return number


class _Debugger:
    """Each command is the method of its name after `do_`, which gets the rest of the line."""

    def __init__(self, machine: Machine, source: Source, answers: Answers) -> None:
        self._dialogue = Dialogue(answers, self._words, lambda line: _split(line)[0] in _NAMES)
        self._say = self._dialogue.say
        self._timeline = self._dialogue.timeline(machine, self._output)
        self._breakpoints = Breakpoints(machine.program)
        self._listing = Listing(source, colour=use_color(sys.stdout))
        self._variables = dict.fromkeys([*variables(machine.program), *machine.state])
        self._last_move = ""

    @property
    def _machine(self) -> Machine:
        return self._timeline.machine

    def converse(self) -> None:
        if self._dialogue.on_terminal:
            self._say("Type 'help' for the commands. Enter repeats a move, and Tab completes.")
        self._show_place("at the start")
        self._dialogue.converse("(debug) ", self._execute)

    def _execute(self, line: str) -> None:
        line = line.strip() or self._last_move
        word, rest = _split(line)
        self._last_move = line if self._dialogue.on_terminal and _NAMES.get(word) in _MOVES else ""
        if not word or word.startswith(("#", "//")):
            return
        if starts_with_number(word):
            self._dialogue.answers.give(values := parse_values(line))
            self._say(f"{count(len(values), 'value')} added to the input")
            return
        if word not in _NAMES:
            guesses = [f"print {word}"] if word in self._variables else []
            guesses += get_close_matches(word[:40], _COMMANDS, 1)
            hint = f"did you mean '{guesses[0]}'?" if guesses else "'help' lists the commands"
            raise WhileError(f"there is no command '{clip(word, 40)}'", hint=hint)
        name = _NAMES[word]
        if rest and not _COMMANDS[name][0] and name != "help":
            raise WhileError(f"'{name}' takes nothing after it")
        getattr(self, f"do_{name}")(rest)

    def _words(self, before: str) -> Iterable[str]:
        if not before.strip():
            return _COMMANDS
        return self._variables if _NAMES.get(_split(before)[0]) in ("print", "break") else ()

    def do_step(self, rest: str) -> None:
        goal = self._machine.steps + _number(rest or "1", "a number of steps")
        self._move(lambda: self._timeline.go_to(goal))

    def do_back(self, rest: str) -> None:
        goal = max(0, self._machine.steps - _number(rest or "1", "a number of steps"))
        self._move(lambda: self._timeline.go_to(goal))

    def do_continue(self, rest: str) -> None:
        self._move(lambda: self._timeline.run_on(self._breakpoints))

    def do_break(self, rest: str) -> None:
        lines: Iterable[int] = sorted(self._breakpoints.conditions)
        if rest:
            line, after = _split(rest)
            word, test = after[:2], after[2:].strip()
            if word not in ("", "if"):
                raise WhileError("expected 'if' after the line", hint="as in: break 4 if x > 100")
            condition = parse_expression(test, "<condition>") if word else ALWAYS
            lines = [self._breakpoints.add(_number(line, "a line number"), condition)]
        elif not lines:
            self._say("no breakpoints")
        for number in lines:
            condition = self._breakpoints.conditions[number]
            when = "" if condition is ALWAYS else f" if {clip(str(condition), 50)}"
            self._say(f"breakpoint set at line {number}{when}")

    def do_delete(self, rest: str) -> None:
        lines = [_number(rest, "a line number")] if rest else list(self._breakpoints.conditions)
        for line in lines:
            self._breakpoints.remove(line)
        self._say(f"{count(len(lines), 'breakpoint')} removed")

    def do_print(self, rest: str) -> None:
        if not rest:
            raise WhileError("expected an expression", hint="as in: print x + 1")
        self._say(format_int(value_of(parse_expression(rest, "<print>"), self._machine)))

    def do_state(self, rest: str) -> None:
        self._say(*state_lines(self._variables, self._machine.state))

    def do_list(self, rest: str) -> None:
        node, last = self._machine.statement, self._listing.last_line
        line = _number(rest, "a line number") if rest else (node and line_of(node)) or last
        if line > last:
            raise WhileError(f"the program has only {count(last, 'line')}")
        self._show_lines(line - _LINES_AROUND, line + _LINES_AROUND)

    def do_save(self, rest: str) -> None:
        if not rest or "\0" in rest:
            raise WhileError("expected a file name", hint="as in: save run.snapshot")
        quoted = len(rest) > 1 and rest[0] == rest[-1] in "'\""
        path = os.path.expanduser(rest[1:-1] if quoted else rest)
        if is_same_file(path, self._listing.source.name):
            raise WhileError(f"'{path}' is the program itself", hint="give the snapshot a new name")
        write_atomically(path, self._machine.snapshot())
        self._say(how_to_resume(path))

    def do_help(self, rest: str) -> None:
        for name, (arguments, short, purpose) in _COMMANDS.items():
            self._say(f"  {f'{name} {arguments}':23} {short:1}  {purpose}")
        self._say("A line of integers is input for the program.")

    def do_quit(self, rest: str) -> None:
        raise Quit

    def _output(self, value: int | str) -> None:
        self._dialogue.writer.put(f"out {literal(value)}\n")

    def _move(self, action: Callable[[], Stop]) -> None:
        before = self._machine.state
        stop = self._dialogue.move(self._timeline, action)
        steps = self._machine.steps
        where = f"after {count(steps, 'step')}" if steps else "at the start"
        reason = {"arrived": "", "waiting": "waiting for input "}.get(stop, f"{stop} ")
        heading = reason + where
        room = self._dialogue.columns - len(heading) - 2
        if changed := changes(before, self._machine.state, room):
            heading += f": {changed}"
        if self._timeline.error:
            self._say(heading)
            raise self._timeline.error
        self._show_place(heading)

    def _show_place(self, heading: str) -> None:
        self._say(heading)
        node = self._machine.statement
        if line := node and line_of(node):
            self._show_lines(line, line)

    def _show_lines(self, first: int, last: int) -> None:
        node, marked = self._machine.statement, self._breakpoints.conditions
        self._say(*self._listing.lines(first, last, node, marked, self._dialogue.columns))


@click.command()
@dialogue_options
def command(**given: Any) -> None:
    """Step through a run, forwards and backwards.

    Commands come from the terminal or from a pipe: step, back, continue, break, delete, print,
    state, list, save, help and quit. When the program wants more input than --input gave, the
    next line of integers is that input.

    \b
    Examples:
      whilegen debug examples/sum.while
      printf 'step 4\\nback\\nstate\\n' | whilegen debug examples/sum.while --input 4
    """
    options = Options(**given)
    program = load_program(options.file, options.text)
    warn_of_unused(options.state, program)
    assert program.span
    with options.start(program) as (machine, answers):
        _Debugger(machine, program.span.source, answers).converse()
