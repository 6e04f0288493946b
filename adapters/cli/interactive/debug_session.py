"""What the debugger's commands do."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Callable, Iterable, Mapping

from whilegen import HostCall, Machine, WhileError
from whilegen.syntax import Cell, Expr, Var, arrays, format_int, parse_expression, variables

from ...debugger import showing
from ...debugger.answers import Answers
from ...debugger.expressions import check_names, locals_of, value_of
from ...debugger.flow import Flow
from ...debugger.listing import Listing
from ...debugger.search import run_back, run_on
from ...debugger.stops import Breakpoints, Finish, Lookout, Next, Stops, Watch
from ...debugger.timeline import Stop
from ...debugger.traps import ALWAYS
from ...views.labels import clip, line_of, literal, short_call, short_frame, short_int
from ...wording import count
from ..arguments.programs import given_dialect
from ..arguments.values import parse_values
from ..files import is_same_file, write_atomically
from ..reporting.messages import use_color
from ..running.console_run import how_to_resume
from . import debug_commands as commands
from .debug_commands import number_in, split
from .dialogue import Dialogue, Quit, starts_with_number

_LINES_AROUND = 5
_CELLS_PRINTED = 1000
_HEADINGS = {"arrived": "", "waiting": "waiting for input "}


class DebugSession:
    """Each command is the method of its name after `do_`, which gets the rest of the line."""

    def __init__(self, machine: Machine, answers: Answers, given: Mapping[str, int]) -> None:
        program = machine.program
        assert program.span
        self._dialogue = Dialogue(answers, self._words, lambda it: split(it)[0] in commands.NAMES)
        self._say = self._dialogue.say
        self._start = machine
        self._timeline = self._dialogue.timeline(machine.fork(), self)
        self._flow = Flow(program)
        self._breakpoints = Breakpoints(self._flow)
        self._watches: dict[str, Watch] = {}
        self._listing = Listing(program.span.source, colour=use_color(sys.stdout))
        given_variables, given_arrays = showing.names_set(given)
        self._variables = [*dict.fromkeys([*variables(program), *given_variables])]
        self._arrays = [*dict.fromkeys([*arrays(program), *given_arrays])]
        self._last_move = ""

    @property
    def _machine(self) -> Machine:
        return self._timeline.machine

    @property
    def _local_names(self) -> tuple[str, ...]:
        return self._flow.locals_at(self._machine.statement)

    def output(self, value: int | str) -> None:
        self._say(f"out {literal(value)}")

    def host_call(self, call: HostCall, result: int) -> None:
        self._say(f"host {short_call(call)} = {short_int(result)}")

    def converse(self) -> None:
        if self._dialogue.on_terminal:
            self._say("Type 'help' for the commands. Enter repeats a move, and Tab completes.")
        self._show_place("at the start")
        self._dialogue.converse("(debug) ", self._execute)

    def _execute(self, line: str) -> None:
        line = line.strip() or self._last_move
        word, rest = split(line)
        is_move = commands.NAMES.get(word) in commands.REPEATED_BY_ENTER
        self._last_move = line if self._dialogue.on_terminal and is_move else ""
        if starts_with_number(word):
            self._dialogue.answers.give(values := parse_values(line))
            self._say(f"{count(len(values), 'value')} added to the input")
        elif word and not word.startswith(("#", "//")):
            name = commands.command_named(word, rest, [*self._variables, *self._local_names])
            getattr(self, f"do_{name.replace('-', '_')}")(rest)

    def _words(self, before: str) -> Iterable[str]:
        if not before.strip():
            return commands.COMMANDS
        return dict.fromkeys(
            [*self._local_names, *self._variables, *self._arrays, *self._flow.entries]
        )

    def do_step(self, rest: str) -> None:
        goal = self._machine.steps + number_in(rest or "1", "a number of steps")
        self._move(lambda: self._timeline.go_to(goal))

    def do_back(self, rest: str) -> None:
        goal = max(0, self._machine.steps - number_in(rest or "1", "a number of steps"))
        self._move(lambda: self._timeline.go_to(goal))

    def do_next(self, rest: str) -> None:
        if number := number_in(rest or "1", "a number of statements"):
            self._run_on(Next(self._flow, self._machine, number))

    def do_finish(self, rest: str) -> None:
        if not self._machine.depth:
            raise WhileError("no call is under way", hint="'continue' runs to the end")
        self._run_on(Finish(self._flow, self._machine.depth - 1))

    def do_continue(self, rest: str) -> None:
        self._run_on(None)

    def do_reverse_continue(self, rest: str) -> None:
        self._move(lambda: run_back(self._timeline, self._stops(None)))

    def do_restart(self, rest: str) -> None:
        self._dialogue.answers.start_again()
        self._timeline = self._dialogue.timeline(self._start.fork(), self)
        self._show_place("at the start")

    def do_break(self, rest: str) -> None:
        conditions = self._breakpoints.conditions
        lines: Iterable[int] = sorted(conditions)
        if rest:
            place, after = split(rest)
            word, test = after[:2], after[2:].strip()
            if word not in ("", "if"):
                raise WhileError("expected 'if' after the line", hint="as in: break 4 if x > 100")
            lines = [line := self._breakpoints.line_from(self._line(place))]
            known = self._breakpoints.locals_on(line)
            conditions[line] = self._without_calls(test, "<condition>", known) if word else ALWAYS
        elif not lines:
            self._say("no breakpoints")
        for line in lines:
            when = "" if conditions[line] is ALWAYS else f" if {clip(str(conditions[line]), 50)}"
            self._say(f"breakpoint set at line {line}{when}")

    def do_watch(self, rest: str) -> None:
        watches = self._watches
        if rest:
            expression = self._without_calls(rest, "<watch>", self._local_names)
            watches = {str(expression): Watch(expression, self._flow, self._machine.statement)}
            self._watches |= watches
        elif not watches:
            self._say("no watches")
        for text, watch in watches.items():
            inside = f" in {clip(watch.procedure.name, 24)}" if watch.procedure else ""
            self._say(f"watching {clip(text, 50)}{inside}")

    def do_delete(self, rest: str) -> None:
        conditions = self._breakpoints.conditions
        if not rest:
            watches = f" and {len(self._watches)} watch{'es' * (len(self._watches) > 1)}" * bool(
                self._watches
            )
            self._say(f"{count(len(conditions), 'breakpoint')}{watches} removed")
            conditions.clear()
            self._watches.clear()
        elif starts_with_number(rest) or rest in self._flow.entries:
            if conditions.pop(line := self._line(rest), None) is None:
                raise WhileError(f"there is no breakpoint on line {line}")
            self._say("1 breakpoint removed")
        elif self._watches.pop(str(self._parse(rest, "<watch>")), None):
            self._say("1 watch removed")
        else:
            raise WhileError(f"'{clip(rest, 40)}' is not watched", hint="'watch' lists the watches")

    def do_print(self, rest: str) -> None:
        if not rest:
            raise WhileError("expected an expression", hint="as in: print x + 1")
        if rest in self._arrays:
            self._say(*showing.array_lines(rest, self._machine.state, _CELLS_PRINTED))
        else:
            value = value_of(self._expression(rest, "<print>", self._local_names), self._machine)
            self._say(format_int(value))

    def do_set(self, rest: str) -> None:
        sides = re.fullmatch(r"([^=\[:]+(?:\[.*?\])?)\s*:?=(?!=)(.+)", rest)
        target = sides and self._expression(sides[1], "<set>", self._local_names)
        if not (sides and isinstance(target, Var | Cell)):
            raise WhileError(
                "expected a name and a value", hint="as in: set x = 5, or set a[i] = 0"
            )
        name, machine = target.name, self._machine
        if isinstance(target, Cell):
            name += f"[{format_int(value_of(target.index, machine))}]"
        value = value_of(self._expression(sides[2].strip(), "<set>", self._local_names), machine)
        self._timeline.edit({name: value})
        self._say(*showing.variable_lines([name], {name: value}))

    def do_state(self, rest: str) -> None:
        locals_ = locals_of(self._machine)
        lines = [f"{line} (local)" for line in showing.variable_lines(locals_, locals_)]
        lines += showing.state_lines(self._variables, self._arrays, self._machine.state)
        self._say(*lines or ["no variables"])

    def do_where(self, rest: str) -> None:
        self._say(*showing.stack_lines(self._machine))

    def do_list(self, rest: str) -> None:
        node, last = self._machine.statement, self._listing.last_line
        line = self._line(rest) if rest else (node and line_of(node)) or last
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
        self._say(*commands.help_lines())

    def do_quit(self, rest: str) -> None:
        raise Quit

    def _line(self, text: str) -> int:
        if entry := self._flow.entries.get(text):
            return line_of(entry) or 0
        return number_in(text, "a line number" + " or a procedure" * bool(self._flow.entries))

    def _parse(self, text: str, source: str) -> Expr:
        return parse_expression(text, source, dialect=given_dialect())

    def _expression(self, text: str, source: str, locals_: Iterable[str]) -> Expr:
        expression = self._parse(text, source)
        check_names(expression, {*self._variables, *locals_}, self._arrays)
        return expression

    def _without_calls(self, text: str, source: str, locals_: Iterable[str]) -> Expr:
        if (expression := self._expression(text, source, locals_)).has_calls:
            raise WhileError("a condition or a watch cannot call a procedure", expression.span)
        return expression

    def _stops(self, goal: Lookout | None) -> Stops:
        breakpoints = [self._breakpoints] if self._breakpoints.conditions else []
        return Stops(self._flow, [*self._watches.values(), *breakpoints], goal)

    def _run_on(self, goal: Lookout | None) -> None:
        self._move(lambda: run_on(self._timeline, self._stops(goal)))

    def _move(self, action: Callable[[], Stop]) -> None:
        before = self._machine.state
        stop = self._dialogue.move(self._timeline, action)
        steps = self._machine.steps
        heading = _HEADINGS.get(stop, f"{stop} ")
        heading += f"after {count(steps, 'step')}" if steps else "at the start"
        if changed := showing.changed(before, self._machine.state, self._variables, self._arrays):
            heading += f": {showing.summary(changed, self._dialogue.columns - len(heading) - 2)}"
        if self._timeline.error:
            self._say(heading)
            raise self._timeline.error
        for text, watch in self._watches.items():
            if stop == "watch" and watch.change:
                old, new = ("undefined" if it is None else short_int(it) for it in watch.change)
                heading += f"\n{clip(text, 50)} was {old}, and is {new}"
        self._show_place(heading)

    def _show_place(self, heading: str) -> None:
        self._say(heading)
        machine = self._machine
        if machine.depth:
            self._say(f"in {machine.depth:,}: {short_frame(*machine.frames[-1][:2])}")
        if isinstance(call := self._timeline.question, HostCall):
            self._say(f"the next integer answers {short_call(call)}")
        if line := machine.statement and line_of(machine.statement):
            self._show_lines(line, line)

    def _show_lines(self, first: int, last: int) -> None:
        node, marked = self._machine.statement, self._breakpoints.conditions
        self._say(*self._listing.lines(first, last, node, marked, self._dialogue.columns))
