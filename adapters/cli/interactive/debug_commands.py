"""The names of the debugger's commands, their help, and the reading of a command line."""

from __future__ import annotations

from collections.abc import Container
from difflib import get_close_matches
from typing import NamedTuple

from whilegen import WhileError

from ...views.labels import clip
from ..arguments.values import parse_count


class Usage(NamedTuple):
    arguments: str
    short: str
    purpose: str


COMMANDS = {
    "step": Usage("[N]", "s", "take a step, or N"),
    "next": Usage("[N]", "n", "take a statement with all its calls, or N"),
    "finish": Usage("", "f", "run until this call has returned"),
    "continue": Usage("", "c", "run to a breakpoint, a watch or the end; Ctrl-C stops it"),
    "back": Usage("[N]", "r", "go back a step, or N"),
    "reverse-continue": Usage("", "rc", "go back to a breakpoint, a watch or the start"),
    "restart": Usage("", "", "start a new run, with the same breakpoints and watches"),
    "break": Usage("[LINE [if TEST]]", "b", "set a breakpoint, or list them; LINE may be a proc"),
    "watch": Usage("[EXPR]", "w", "stop when a value changes, or list the watches"),
    "delete": Usage("[LINE | EXPR]", "d", "remove a breakpoint or a watch, or all"),
    "print": Usage("EXPR", "p", "show the value of an expression, or an array"),
    "set": Usage("NAME = EXPR", "", "change a global variable or a cell"),
    "state": Usage("", "", "show the variables"),
    "where": Usage("", "bt", "show the calls under way"),
    "list": Usage("[LINE]", "l", "show the source around here, or around LINE"),
    "save": Usage("FILE", "", "write a snapshot, for 'whilegen resume'"),
    "help": Usage("", "h", "show this"),
    "quit": Usage("", "q", "leave"),
}
NAMES = {
    **{name: name for name in COMMANDS},
    **{usage.short: name for name, usage in COMMANDS.items() if usage.short},
    "?": "help",
    "backtrace": "where",
    "exit": "quit",
    "run": "continue",
    "unwatch": "delete",
}
REPEATED_BY_ENTER = ("step", "next", "finish", "continue", "back", "reverse-continue")


def help_lines() -> list[str]:
    lines = [
        f"  {f'{name} {usage.arguments}':23} {usage.short:2}  {usage.purpose}"
        for name, usage in COMMANDS.items()
    ]
    return [*lines, "A line of integers is input for the program."]


def split(line: str) -> tuple[str, str]:
    """The first word of a line, and the rest."""
    word, rest = [*line.split(maxsplit=1), "", ""][:2]
    return word, rest.strip()


def command_named(word: str, rest: str, variables: Container[str]) -> str:
    if word not in NAMES:
        guesses = [f"set {word} {rest}" if rest[:1] in [*":="] else f"print {word}"]
        guesses = guesses if word in variables else get_close_matches(word[:40], COMMANDS, 1)
        hint = f"did you mean '{clip(guesses[0], 60)}'?" if guesses else "'help' lists the commands"
        raise WhileError(f"there is no command '{clip(word, 40)}'", hint=hint)
    name = NAMES[word]
    if rest and not COMMANDS[name].arguments and name != "help":
        raise WhileError(f"'{name}' takes nothing after it")
    return name


def number_in(text: str, what: str) -> int:
    number = parse_count(text)
    if number is None:
        raise WhileError(f"expected {what}, found {repr(clip(text, 40)) if text else 'nothing'}")
    return number
