"""What the checker trusts, held to the interpreter: terms, their encoding, and transitions."""

from itertools import islice, product

import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

from tests.reasoning.oracle import DEEP
from tests.strategies import expressions, larger_programs, larger_states, programs, small, states
from whilegen import (
    AssertionFailed,
    AssumptionFailed,
    Choose,
    Delay,
    DivisionByZero,
    HostCall,
    In,
    Out,
    State,
    parse,
    small_step,
)
from whilegen.reasoning.budget import Budget, GaveUp
from whilegen.reasoning.logic import terms
from whilegen.reasoning.logic.lemmas import lemmas
from whilegen.reasoning.logic.rewriting import substitution
from whilegen.reasoning.logic.smt import Solver
from whilegen.reasoning.logic.terms import as_number
from whilegen.reasoning.logic.values import compile_terms, valuation
from whilegen.reasoning.search.proofs.notation import expression
from whilegen.reasoning.translation.edges import REPLY
from whilegen.reasoning.translation.flow import ENDS, START, Flow, global_names
from whilegen.reasoning.translation.meaning import among, meaning
from whilegen.reasoning.translation.starts import as_state, value_in
from whilegen.reasoning.translation.transitions import Transitions
from whilegen.semantics import evaluate
from whilegen.syntax import parse_expression

FOREVER = Budget(float("inf"))


@given(expressions, states)
@example(parse_expression("x != 0 and 1 / x"), {})
@example(parse_expression("x == 0 or 1 % x"), {})
@example(parse_expression("0 * (1 / x)"), {})
@example(parse_expression("(x < y) * a + (2 * x >= 3) - (2 * x == 3)"), {"x": 1, "y": 2, "a": 7})
def test_a_term_means_what_its_expression_does(source, state):
    value, fails = meaning(source, FOREVER)
    value, value_of = as_number(value), valuation(state)
    try:
        expected = evaluate(source, state)
    except DivisionByZero:
        assert value_of(fails)
        return
    assert not value_of(fails)
    assert value_of(value) == expected
    put = substitution({name: terms.number(state.get(name, 0)) for name in value.names})
    assert put(value) is terms.number(expected)
    names = sorted(value.names)
    assert compile_terms(names, [value])([state.get(name, 0) for name in names]) == (expected,)
    rewritten = as_number(meaning(parse_expression(str(expression(value))), FOREVER)[0])
    assert value_of(rewritten) == expected


@pytest.mark.parametrize("text", ["x / y", "x % y", "x / -2", "x % -2", "x / 3", "x % 3"])
def test_the_solver_rounds_as_while_does(text):
    solver, source = Solver(FOREVER, patience=100), parse_expression(text)
    value = meaning(source, FOREVER)[0]
    for x, y in product((-7, -6, 0, 7), (-2, 3)):
        # Bounds rather than equations, which would be solved before the solver saw them.
        pinned = meaning(
            parse_expression(f"x <= {x} and x >= {x} and y <= {y} and y >= {y}"), FOREVER
        )[0]
        right = terms.equal(value, terms.number(evaluate(source, {"x": x, "y": y})))
        assert solver.refutes(pinned, terms.negation(right))
        assert not solver.refutes(pinned, right)


@pytest.mark.parametrize(
    "text",
    [
        "x / y + (x + 1) % y > z / y",
        "z * (x / 2) == z * z * (x % -3)",
        "z * (x / y) >= x - y",
        "(x * x + x) / 2 * ((x * x + x) / 2) != (x * x + 1) / 2",
        "(x * x * x - x) / 6 + (x * x * x - x) / 4 + (x * y * (x + y)) / -2 + x * x / 0",
        "(z + x * x) % x + z % x + (z * y + 3) % x + (2 * x * y + z) % (2 * x + 1)",
        "(z * y - y) % (x * y) + (z - 1) % (x * y) + 4 % (x * y) + (x * z) % (-2 * x)",
        "x % y == x - y * z and x / z > x * z * z",
        "x < y and x * z == y * y",
        "x * y == z + 1 and x * x * y * z > 3",
    ],
)
def test_every_lemma_is_true(text):
    formula = meaning(parse_expression(text), FOREVER)[0]
    found = lemmas(formula, {"x": 1, "y": 2})
    assert found
    for values in product((-5, -2, -1, 0, 1, 2, 7), repeat=3):
        assert all(map(valuation(dict(zip("xyz", values, strict=True))), found)), values


@pytest.mark.parametrize(
    ("text", "possible"),
    [
        ("a[i] != a[j]", True),
        ("a[i] != a[j] and i == j", False),
        ("a[a[i]] == i + 1 and a[i] == 7", True),
        ("a != b", True),
        ("a != b and a[0] == b[0]", True),
        ("a == b and a[i] > b[j] and i == j", False),
        ("a == b and b == c and a != c", False),
        ("a != b and b != c and a == c", True),
    ],
)
def test_the_solver_knows_arrays(text, possible):
    lookup = among({"@a", "@b", "@c"})
    parts = [meaning(parse_expression(part), FOREVER, lookup).value for part in text.split(" and ")]
    model = Solver(FOREVER, patience=100).model(*parts)
    assert (model is not None) == possible
    assert not possible or all(map(valuation(model), parts))


def test_a_query_that_the_solver_cannot_settle_is_no_proof():
    cubes = parse_expression("x * x * x + y * y * y + z * z * z == 33")  # It has a solution.
    assert not Solver(FOREVER).refutes(meaning(cubes, FOREVER)[0])


FAILURES = {DivisionByZero: "failure", AssertionFailed: "assertion", AssumptionFailed: "assumption"}


def by_transitions(program, state, replies, steps):
    graph, state, events = Transitions(Flow(program, state, FOREVER), FOREVER), State(state), []
    names = global_names(program)
    values = {name: value_in(state, name) for name in names}
    place, replies = START, iter(replies)
    for _ in range(12):
        kind, reply = graph.kind(place), 0
        if kind == "end":
            before = as_state({name: value_in(state, name) for name in names})
            untouched = {name: value for name, value in state.items() if name not in before}
            return [*events, State(untouched | dict(as_state({n: values[n] for n in names})))]
        if kind in ENDS:
            return events if kind == "recursion" else [*events, kind]
        if kind in ("output", "call"):
            text, numbers = graph.shown(place)
            numbers = tuple(map(valuation(values), numbers))
            shown = (*numbers, text)[0]
            events.append(HostCall(text, numbers) if kind == "call" else Out(shown))
        elif kind in ("input", "choice"):
            events.append(In() if kind == "input" else Choose())
        if kind in ("input", "choice", "call"):
            reply = next(replies) % 2 if kind == "choice" else next(replies)
        value_of = valuation(values | {REPLY: reply})
        (edge,) = [edge for edge in graph.advance(place, steps) if value_of(edge.guard)]
        place = edge.target
        values |= {name: value_of(term) for name, term in edge.update.items()}
    return events


def by_small_steps(program, state, replies, count):
    run, replies, events, reply = small_step(program, state), iter(replies), [], None
    try:
        for _ in range(10_000):
            if len(events) == count:
                break
            event, reply = run.send(reply), None
            if isinstance(event, In | Choose | HostCall):
                reply = next(replies) % 2 if isinstance(event, Choose) else next(replies)
            if not isinstance(event, Delay):
                events.append(event)
    except StopIteration as end:
        events.append(end.value)
    except tuple(FAILURES) as failure:
        events.append(FAILURES[type(failure)])
    return events


@given(programs, states, st.lists(small, min_size=12, max_size=12), st.integers(1, 3))
@example(parse('output "1"; output 1; output 1 / x'), {}, [0] * 12, 1)
@example(
    parse("repeat { input x ||| y := y + 1 } until 6 / (x - 2) < y"), {}, [1, 0, 5, 0, 2] * 3, 2
)
def test_transitions_do_what_small_steps_do(program, state, replies, steps):
    try:
        events = by_transitions(program, state, replies, steps)
    except GaveUp:
        assume(False)
    assert events == by_small_steps(program, state, replies, len(events))


@settings(max_examples=1000 if DEEP else 40)
@given(larger_programs, larger_states, st.lists(small, min_size=12, max_size=12), st.integers(1, 2))
def test_so_do_those_of_the_whole_language(program, state, replies, steps):
    try:
        events = by_transitions(program, state, replies, steps)
    except GaveUp:
        assume(False)
    assert events == by_small_steps(program, state, replies, len(events))


@settings(max_examples=1000 if DEEP else 30)
@given(programs, states)
def test_transitions_are_silent_only_while_small_steps_are(program, state):
    try:
        events = by_transitions(program, state, [0] * 12, 1)
    except GaveUp:
        assume(False)
    if not events:  # Then it passed ten tests of loops, and nothing else.
        assert list(islice(small_step(program, state), 10)) == [Delay()] * 10
