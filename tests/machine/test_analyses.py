"""What the tiers' analyses claim holds of real values, whether or not any code relies on it yet."""

from itertools import groupby
from random import Random

from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

from tests import strategies
from tests.engines import record
from tests.machine.loops import Loops
from whilegen import DivisionByZero, Machine, parse
from whilegen.machine.assumption import Assumption
from whilegen.machine.code import LOOP, code_of
from whilegen.machine.counted import most_steps
from whilegen.machine.facts import Facts
from whilegen.machine.native_expressions import reciprocal
from whilegen.machine.ranges import WORD, Known, Range
from whilegen.machine.signs import Signs, floor_of
from whilegen.semantics import evaluate
from whilegen.syntax import walk


@st.composite
def silent_runs(draw):
    loops = Loops(Random(draw(st.integers(0, 2**32))))
    loops.interactive, loops.wildness = False, 0
    return loops.program(), loops.state()


def configurations(program, state):
    """The first positions and states of a run, while its values stay well within a word."""
    machine = Machine(program, state, max_int_bits=50)
    positions = {id(step.node): step.position for step in code_of(program).steps}
    for _ in range(150):
        if id(machine.statement) in positions:
            yield positions[id(machine.statement)], machine.state
        if record(machine.resume(1)).status != "paused":
            return


@settings(max_examples=3 * settings().max_examples)
@given(silent_runs())
@example((parse("while true do if a >= b then { a := a - 9; x := a - b; y := x }"), {"a": 5}))
@example((parse("while true do { n := n + 1; if n <= 3 then x := n }"), {}))
def test_facts_and_signs_hold_all_along_a_run(run):
    program, state = run
    code = code_of(program)
    root, first = code.steps[0], {name: state.get(name, 0) for name in code.slots}
    facts = Facts(code, root, Assumption.seen(code, root, first))
    signs = Signs(root, [name for name, value in first.items() if value >= 0])
    for position, now in configurations(program, state):
        known = facts.before[position]
        assert all(values.holds(now[name]) for name, values in known.ranges.items())
        assert all(now[a] >= now[b] for a, b in known.order)
        for key, floor in signs.before.get(position, {}).items():
            assert (now[key] if type(key) is str else now[key[0]] - now[key[1]]) >= floor


@given(silent_runs())
def test_a_counted_loop_ends_within_its_bound(run):
    program, state = run
    code = code_of(program)
    root, first = code.steps[0], {name: state.get(name, 0) for name in code.slots}
    facts = Facts(code, root, Assumption.seen(code, root, first))
    positions = [position for position, _ in configurations(program, state)]
    for loop in (step for step in code.steps[1:] if step.kind == LOOP):
        stays = groupby(positions, range(loop.position, loop.end).__contains__)
        longest = max((len(list(stay)) for inside, stay in stays if inside), default=0)
        assert longest <= most_steps(code, facts, [loop])


@st.composite
def values_in_ranges(draw):
    words = strategies.values.filter(WORD.holds)
    triples = {name: sorted(draw(st.tuples(words, words, words))) for name in "abxy"}
    ranges = {name: Range(low, high) for name, (low, _, high) in triples.items()}
    return {name: draw(st.sampled_from(triple)) for name, triple in triples.items()}, Known(ranges)


def value_within_words(expression, state):
    try:
        assume(all(WORD.holds(evaluate(part, state)) for part in walk(expression)))
    except DivisionByZero:
        assume(False)
    return evaluate(expression, state)


@given(strategies.expressions, strategies.expressions, values_in_ranges())
def test_ranges_hold_every_value(test, expression, case):
    state, known = case
    known = known.given(test, bool(value_within_words(test, state)))
    assert all(known.ranges[name].holds(value) for name, value in state.items())
    assert known.range(expression).holds(value_within_words(expression, state))


@given(strategies.expressions, values_in_ranges())
def test_floors_are_lower_bounds(expression, case):
    state, known = case
    floor = floor_of(expression, {name: low for name, (low, _) in known.ranges.items() if low >= 0})
    assert floor is None or 0 <= floor <= value_within_words(expression, state)


@given(st.integers(3, 2**63 - 1) | st.integers(3, 1000), st.integers(0, 63), st.integers(0, 2**63))
def test_a_reciprocal_divides_its_whole_range(divisor, bits, some):
    most = 2**bits - 1
    factor, shift = reciprocal(divisor, most)
    assert factor < 2**64
    for x in (most, max(most - most % divisor - 1, 0), some % (most + 1)):
        assert x * factor >> shift == x // divisor
