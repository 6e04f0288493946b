"""What the reference interpreters ask of memory and of Python's stack."""

import gc
import inspect
import pickle
import sys
from functools import partial, reduce
from itertools import islice
from types import FunctionType, ModuleType

import pytest

from tests.engines import record
from whilegen import (
    RunError,
    State,
    big_step,
    big_step_trace,
    limit,
    parse,
    red,
    small_step,
    small_step_trace,
)
from whilegen.semantics import evaluate
from whilegen.syntax import (
    MAX_NESTING,
    Assign,
    Binary,
    Break,
    Builtin,
    Call,
    Cell,
    For,
    If,
    Num,
    Procedure,
    Program,
    Return,
    Seq,
    Skip,
    Var,
    While,
)

both = pytest.mark.parametrize("interpreter", [big_step, small_step])

ONE = Num(1)
SUM = "proc sum(n) { if n == 0 then return 0; return n + sum(n - 1) }; x := sum(x)"


def bytes_held(root):
    """The size of what `root` keeps alive. Unlike tracemalloc, it is blind to other threads."""
    seen, pending = {}, [root]
    while pending:
        item = pending.pop()
        if id(item) not in seen and not isinstance(item, type | ModuleType | FunctionType):
            seen[id(item)] = item
            pending += gc.get_referents(item)
    return sum(map(sys.getsizeof, seen.values()))


def growth(run):
    sizes = []
    for _ in range(2):
        assert sum(1 for _ in islice(run, 2000)) == 2000
        sizes.append(bytes_held(run))
    return sizes[1] - sizes[0]


@both
@pytest.mark.parametrize(
    "text",
    [
        "while true do { repeat x := 1 - x until x; y := x }",
        """proc f(n) { while true do return n }
        while true do for i := 0 upto 9 do { a[i % 2] := f(i); if i then break else continue }""",
    ],
)
def test_an_endless_run_keeps_to_constant_memory(interpreter, text):
    assert growth(interpreter(parse(text))) < 4000


@both
def test_endless_recursion_does_not(interpreter):
    assert growth(interpreter(parse("proc f() { f() }; f()"))) > 40_000


@both
def test_deep_recursion(interpreter):
    depth = 5000
    seen = record(interpreter(parse(SUM), {"x": depth}))
    assert (seen.state, seen.steps) == ({"x": depth * (depth + 1) // 2}, 3 * depth + 4)


@both
def test_a_run_is_dropped_100_000_calls_deep(interpreter):
    seen = record(limit(interpreter(parse("proc f() { f() }; x := 1; f()")), 100_001))
    assert (seen.status, seen.state) == ("paused", {"x": 1})


def test_what_is_left_deep_in_calls_can_be_compared_and_pickled():
    left, state = parse(SUM), State({"x": 1500})
    for _ in range(3000):
        earlier, (left, state) = left, red(left, state)
    copy = pickle.loads(pickle.dumps(left))
    assert (copy, hash(copy), repr(copy)) == (
        left,
        hash(left),
        "<Running: depth 1500, locals {'n': 1}>",
    )
    assert copy != earlier
    assert record(small_step(copy, state)).state == {"x": 1500 * 1501 // 2}


def nested(wrap, innermost, depth=MAX_NESTING):
    return reduce(lambda inner, _: wrap(inner), range(depth), innermost)


def with_f(main):
    return Program([Procedure("f", ["n"], [], Return(Var("n")))], main)


EXPRESSIONS = {
    "sum": nested(lambda inner: Binary("+", Num(0), inner), ONE),
    "chains": nested(
        lambda inner: Binary("and", Binary("+", ONE, ONE), inner), ONE, MAX_NESTING - 1
    ),
    "builtin": nested(lambda inner: Builtin("max", [ONE, inner]), ONE),
    "cell": nested(lambda inner: Cell("a", inner), ONE),
    "call": nested(lambda inner: Call("f", [inner]), ONE),
    "long chain": nested(lambda inner: Binary("*", inner, ONE), ONE, 1100),
    "long chain of calls": nested(lambda inner: Binary("*", inner, Call("f", [ONE])), ONE, 1100),
}
STATEMENTS = {
    "if": lambda inner: If(ONE, Seq(inner, Skip())),
    "while": lambda inner: While(ONE, Seq(inner, Break())),
    "for": lambda inner: For("i", ONE, "upto", ONE, None, Seq(inner, Skip())),
}


@both
@pytest.mark.parametrize("expression", EXPRESSIONS)
def test_the_deepest_programs_fit_the_stack(interpreter, expression):
    for wrap in STATEMENTS.values():
        value = pickle.loads(pickle.dumps(EXPRESSIONS[expression]))  # One not evaluated before.
        program = nested(wrap, Assign("x", value))
        seen = record(interpreter(with_f(program) if value.has_calls else program, {"a[1]": 1}))
        assert (seen.status, seen.state["x"]) == ("returned", 1)


def with_frames_left(frames, action):
    def descend(depth):
        return descend(depth - 1) if depth else action()

    return descend(sys.getrecursionlimit() - len(inspect.stack(0)) - frames)


def deep_program(beyond_the_paper):
    value = nested(lambda inner: Binary("+", Num(0), inner), ONE, 100)
    program = nested(
        lambda inner: If(ONE, Seq(Assign("y", Binary("+", Var("y"), ONE)), inner)),
        Assign("x", value),
        50,
    )
    return with_f(program) if beyond_the_paper else program


@pytest.mark.parametrize("beyond_the_paper", [False, True])
@pytest.mark.parametrize("run", [big_step, small_step, big_step_trace, small_step_trace])
def test_a_deep_host_stack_fails_a_step_with_a_clear_error(run, beyond_the_paper):
    states = list(small_step_trace(deep_program(beyond_the_paper)))
    is_trace = run in (big_step_trace, small_step_trace)
    failures = 0
    for frames in range(30, 300, 13):
        seen, steps = [], run(deep_program(beyond_the_paper))
        try:
            with_frames_left(frames, partial(seen.extend, steps))
        except RunError as error:
            failures += 1
            assert "Python's stack" in error.message
            assert error.state in (None, states[len(seen) - is_trace])
    assert 0 < failures < 20


@pytest.mark.parametrize(
    "step", [lambda value: evaluate(value, {}), lambda value: red(Assign("x", value))]
)
def test_a_step_that_met_the_end_of_the_stack_can_be_taken_again(step):
    value = nested(lambda inner: Binary("+", ONE, inner), ONE)
    with pytest.raises(RunError, match="Python's stack"):
        with_frames_left(60, lambda: step(value))
    assert evaluate(value, {}) == MAX_NESTING + 1


def test_trees_are_built_compared_and_stored_on_a_deep_stack():
    def use():
        program = deep_program(True)
        return pickle.loads(pickle.dumps(program)) == program, repr(program)[:8]

    assert with_frames_left(50, use) == (True, "Program(")
