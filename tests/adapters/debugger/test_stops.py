"""Searches with traps must stop where a trace, which is `red`'s, says that they should."""

import random
from unittest import mock

import pytest

from tests.strategies import FUNCTIONS, larger_program
from whilegen import Machine, RunError, State, parse
from whilegen.adapters.debugger import search
from whilegen.adapters.debugger.flow import Flow
from whilegen.adapters.debugger.search import run_back, run_on
from whilegen.adapters.debugger.stops import Breakpoints, Finish, Next, Stops, Watch
from whilegen.adapters.debugger.traps import ALWAYS
from whilegen.adapters.views import trace
from whilegen.semantics import evaluate
from whilegen.syntax import parse_expression

from .support import BITS, timeline_of

SEEDS = range(10)
INPUTS = [3, -1, 0, 7, 2] * 20


@pytest.fixture(autouse=True, params=["traps", "steps"])
def way(request):
    """Either one step and then traps, or a look at every step."""
    seconds = 0 if request.param == "traps" else 1
    with mock.patch.multiple(search, monotonic=lambda: 0, WALK_SECONDS=seconds, _FIRST_WINDOW=2):
        yield


class Case:
    """`steps[n]` is the step that a run takes after n steps, and `states[n]` its state then."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.program = parse(f"z := 1;\nz := 2;\n{larger_program(seed)}", "p")
        run = trace(
            self.program, None, INPUTS, seed=1, functions=FUNCTIONS, max_steps=80, max_int_bits=BITS
        )
        self.steps, self.flow = run.steps, Flow(self.program)
        self.states = [State(), *(step.state for step in run.steps)]
        self.last = len(run.steps) - 1
        self.engine = self.random.choice(["auto", "python"])

    def timeline(self):
        machine = Machine(self.program, None, self.engine, BITS)
        return timeline_of(machine, INPUTS, functions=FUNCTIONS)

    def value(self, expression, at, locals_):
        try:
            return evaluate(expression, State({**self.states[at], **locals_}))
        except RunError:
            return None

    def check(self, lookout, reason, expected):
        stops = Stops(self.flow, [lookout])
        with self.timeline() as timeline:
            found = []
            while timeline.machine.steps < self.last:
                if (stop := run_on(timeline, stops, self.last)) != "arrived":
                    assert (stop, timeline.error) == (reason, None)
                    found.append(timeline.machine.steps)
                assert timeline.machine.program is self.program
                assert timeline.machine.state == self.states[timeline.machine.steps]
            assert found == expected
            for at in [0, *(it for it in expected if it < self.last)][:-5:-1]:
                assert run_back(timeline, stops) == (reason if at else "arrived")
                assert timeline.machine.steps == at


pytestmark = pytest.mark.filterwarnings("ignore::whilegen.WhileWarning")


def test_breakpoints():
    for seed in SEEDS:
        case = Case(seed)
        test = case.random.choice([ALWAYS, *map(parse_expression, ["x > 0", "n", "1 / s[i]"])])
        lines = {step.line for step in case.random.choices(case.steps, k=2)}
        breakpoints = Breakpoints(case.flow)
        breakpoints.conditions = dict.fromkeys(lines, test)
        on_lines = [(at, it) for at, it in enumerate(case.steps) if at and it.line in lines]
        expected = [at for at, step in on_lines if case.value(test, at, step.locals) != 0]
        case.check(breakpoints, "breakpoint", expected)


def test_watches():
    for seed in SEEDS:
        case = Case(seed)
        watched = parse_expression(case.random.choice(["x", "y + a", "s[i]", "i > 1", "9 / b"]))
        values = [case.value(watched, at, {}) for at in range(case.last + 1)]
        expected = [at for at in range(1, case.last + 1) if values[at] != values[at - 1]]
        case.check(Watch(watched, case.flow, None), "watch", expected)


def test_watches_of_locals():
    for seed in SEEDS:
        case = Case(seed)
        for procedure in {id(it): it for it in case.flow.owners.values() if it.locals}.values():
            name = case.random.choice(procedure.locals)
            inside = (it for it in case.steps[:-1] if it.procedure == procedure.name)
            expected = [step.number for step in inside if name in step.changed]
            case.check(Watch(parse_expression(name), case.flow, procedure.end), "watch", expected)


def test_finish_and_next():
    for seed in SEEDS:
        case = Case(seed)
        depths = [step.depth for step in case.steps]
        in_calls = [at for at, depth in enumerate(depths) if depth > depths[at - 1] and at]
        with case.timeline() as timeline:
            for start in in_calls[:4]:
                later = range(start, case.last + 1)
                back = next((at for at in later if depths[at] < depths[start]), case.last)
                timeline.go_to(start)
                if start < case.last:
                    goal = Finish(case.flow, depths[start] - 1)
                    assert run_on(timeline, Stops(case.flow, [], goal), case.last) == "arrived"
                    assert timeline.machine.steps == back
                timeline.go_to(start - 1)
                goal = Next(case.flow, timeline.machine, 1)
                run_on(timeline, Stops(case.flow, [], goal), case.last)
                end = timeline.machine.steps
                assert end >= back and (depths[end] < depths[start] or end == case.last)
                own = [it for it in case.steps[start - 1 : end] if it.depth < depths[start]]
                assert len({step.statement for step in own}) == 1


@pytest.mark.parametrize("line", [4, 6])
def test_a_breakpoint_in_a_hot_loop_leaves_it_compiled(line):
    body = "i := i + 1;\n if i == 50000 then\n x := 1;\n if i >= 50000 then\n break"
    program = parse(f"while true do {{\n{body} }}")
    breakpoints = Breakpoints(flow := Flow(program))
    breakpoints.conditions[line] = ALWAYS
    armed = Machine(Stops(flow, [breakpoints]).traps(Machine(program)).armed(), engine="python")
    with pytest.raises(RunError):
        list(armed.resume())
    assert armed.state["i"] == 50_000
    assert armed.steps_by_tier["stepper"] < 9000
