"""What `debug` and `repl` share: lines from a terminal or a pipe, and a run that asks for input."""

from __future__ import annotations

import codecs
import io
import re
import shutil
import signal
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from typing import TYPE_CHECKING, Any, NamedTuple

from whilegen import HostCall, Machine, WhileError
from whilegen.syntax import MAX_INT_BITS, Stmt, step_label

from ...console import Pause
from ...debugger.answers import Answers
from ...debugger.entries import as_typed
from ...debugger.timeline import Audience, Stop, Timeline
from ...streams import Writer
from ...views.labels import clip, short_call
from ..arguments.options import (
    Command,
    engine_option,
    functions_option,
    input_option,
    max_int_bits_option,
    max_memory_option,
    seed_option,
    set_option,
)
from ..arguments.programs import program_argument
from ..arguments.values import parse_values
from ..reporting.messages import report
from .replies import given_functions

if TYPE_CHECKING:
    from .editor import Editor


class Options(NamedTuple):
    file: str | None
    text: str | None
    inputs: list[int] | None
    state: dict[str, int]
    seed: int | None
    engine: Any
    max_int_bits: int | None
    max_memory: int | None
    functions: str | None

    @contextmanager
    def start(self, program: Stmt) -> Iterator[tuple[Machine, Answers]]:
        machine = Machine(
            program, self.state, self.engine, self.max_int_bits, max_memory=self.max_memory
        )
        functions = given_functions(self.functions)
        with closing(Answers(self.seed, self.inputs or (), functions)) as answers:
            yield machine, answers


def dialogue_options(command: Command) -> Command:
    """Every field of `Options`."""
    command = max_memory_option("1G")(functions_option(command))
    command = engine_option()(max_int_bits_option(MAX_INT_BITS)(command))
    command = input_option(set_option(seed_option(command)))
    return program_argument(command)


class Quit(Exception):
    """The user is done."""


class Dialogue:
    """On a terminal there are prompts, editing, history and completion; in a pipe, none of them.

    `words` gives the completions that may follow a text. `is_command` tells a line that is meant
    for the caller from a mistyped input.
    """

    def __init__(
        self,
        answers: Answers,
        words: Callable[[str], Iterable[str]],
        is_command: Callable[[str], bool],
    ) -> None:
        self.answers = answers
        self.on_terminal = all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout))
        self.writer = Writer(sys.stdout, "bytes")  # In this mode, a string goes out as it is.
        self._is_command = is_command
        self._pause = Pause()
        self._put_back: str | None = None
        self._piped = _piped_lines()
        self._editor: Editor | None = None
        if self.on_terminal:
            from .editor import Editor

            self._editor = Editor(words)

    @property
    def columns(self) -> int:
        return shutil.get_terminal_size().columns if self.on_terminal else 100

    def say(self, *lines: str) -> None:
        for line in lines:
            self.writer.put(line + "\n")

    def converse(self, prompt: str, obey: Callable[[str], None]) -> None:
        """Give `obey` each line, until they end or it raises Quit."""
        with suppress(Quit):
            while True:
                with self.surviving_errors():
                    if (line := self.read(prompt)) is None:
                        break
                    obey(line)
        self.writer.flush()

    @contextmanager
    def surviving_errors(self) -> Iterator[None]:
        try:
            yield
        except WhileError as error:
            self.writer.flush()
            report(as_typed(error))
        except KeyboardInterrupt:
            if not self.on_terminal:
                raise

    def read(self, prompt: str) -> str | None:
        """The next line, or None at the end. Raises KeyboardInterrupt at Ctrl-C."""
        self.writer.flush()
        if self._put_back is not None:
            line, self._put_back = self._put_back, None
            return line
        if self._editor:
            return self._editor.read(prompt)
        return next(self._piped, None)

    def put_back(self, line: str) -> None:
        self._put_back = line

    def timeline(self, machine: Machine, audience: Audience) -> Timeline:
        return Timeline(machine, self.answers, audience, self.writer.flush, self._pause)

    def move(self, timeline: Timeline, action: Callable[[], Stop]) -> Stop:
        """Do `action`, which Ctrl-C stops, and again whenever it waits for input and gets some."""
        while True:
            with self._pausing():
                stop = action()
            if stop == "interrupted" and self.on_terminal:
                self.say("")  # The terminal shows ^C.
            if stop != "waiting" or not self._ask(timeline):
                return stop

    @contextmanager
    def _pausing(self) -> Iterator[None]:
        self._pause.wanted = False
        before = signal.signal(signal.SIGINT, lambda *_: setattr(self._pause, "wanted", True))
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, before)

    def _ask(self, timeline: Timeline) -> bool:
        """Get some input, unless the user would rather do something else."""
        question, statement = timeline.question, timeline.machine.statement
        assert statement
        target = clip(step_label(statement).removeprefix("input "), 24)
        prompt = short_call(question) if isinstance(question, HostCall) else target
        while True:
            try:
                line = self.read(f"{prompt} ? ")
            except KeyboardInterrupt:
                if not self.on_terminal:
                    raise
                return False
            if line is None:
                return False
            # A script cannot be asked again, so whatever is not meant as input is a command.
            is_text = bool(line.strip()) and not starts_with_number(line)
            if self._is_command(line) or (is_text and not self.on_terminal):
                self.put_back(line)
                return False
            with self.surviving_errors():
                if values := parse_values(line):
                    self.answers.give(values)
                    return True


def _piped_lines() -> Iterator[str]:
    """In UTF-8, or in UTF-16 with its mark as PowerShell saves it, and with any line ending."""
    decoder, rest = None, ""
    while data := sys.stdin.buffer.readline() if sys.stdin else b"":
        if decoder is None:
            is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
            characters = codecs.getincrementaldecoder("utf-16" if is_wide else "utf-8-sig")
            decoder = io.IncrementalNewlineDecoder(characters("replace"), translate=True)
        *lines, rest = (rest + decoder.decode(data)).split("\n")
        yield from lines
    if decoder and (rest := rest + decoder.decode(b"", final=True)):
        yield from rest.removesuffix("\n").split("\n")


def starts_with_number(line: str) -> bool:
    return re.match(r"\s*[-+−]?\d", line) is not None
