"""What the tiers' analyses claim holds of real values, whether or not any code relies on it yet."""

from functools import partial, reduce
from itertools import groupby
from random import Random

from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

from tests import strategies
from tests.engines import record
from tests.machine.loops import Loops
from whilegen import DivisionByZero, Machine, parse
from whilegen.ir.instructions import Loop
from whilegen.ir.lowering import lower_expression
from whilegen.ir.regions import Region
from whilegen.machine.native.analysis.assumption import assume as assumption_from
from whilegen.machine.native.analysis.counted import most_steps
from whilegen.machine.native.analysis.facts import Facts
from whilegen.machine.native.analysis.ranges import WORD, Known, Range
from whilegen.machine.native.codegen.division import reciprocal
from whilegen.machine.native.interface import Sample
from whilegen.machine.programs import prepare
from whilegen.machine.python.signs import floor_of, floors_before
from whilegen.machine.runtime.registers import POSITION
from whilegen.semantics import evaluate
from whilegen.syntax import Binary, Var, walk


@st.composite
def silent_runs(draw):
    loops = Loops(Random(draw(st.integers(0, 2**32))))
    loops.interactive, loops.wildness = False, 0
    return loops.program(), loops.state()


def first_registers(program, state):
    """The registers before each of a run's first steps, while its values are well within a word."""
    machine, seen = Machine(program, state, max_int_bits=50), []
    for _ in range(150):
        seen.append(list(machine._memory.registers))
        if record(machine.resume(1)).status != "paused":
            break
    return seen


def analysed(program, first):
    lowered = prepare(program).program
    region, sample = Region(lowered, lowered.code[0]), Sample(0, first, (0, 0), frozenset())
    return region, Facts(region, assumption_from(region, "events", [sample]))


@settings(max_examples=3 * settings().max_examples)
@given(silent_runs())
@example((parse("while true do if a >= b then { a := a - 9; x := a - b; y := x }"), {"a": 5}))
@example((parse("while true do { n := n + 1; if n <= 3 then x := n }"), {}))
def test_facts_and_signs_hold_all_along_a_run(run):
    seen = first_registers(*run)
    region, facts = analysed(run[0], seen[0])
    floors = floors_before(region, [0], [slot for slot in region.slots if seen[0][slot] >= 0])
    for now in seen:
        known = facts.before[now[POSITION]]
        assert all(values.holds(now[slot]) for slot, values in known.ranges.items())
        assert all(now[a] >= now[b] for a, b in known.order)
        for key, floor in floors.get(now[POSITION], {}).items():
            assert (now[key] if type(key) is int else now[key[0]] - now[key[1]]) >= floor


@given(silent_runs())
def test_a_counted_loop_ends_within_its_bound(run):
    seen = first_registers(*run)
    region, facts = analysed(run[0], seen[0])
    positions = [registers[POSITION] for registers in seen]
    for loop in (it for it in region.instructions[1:] if type(it) is Loop):
        stays = groupby(positions, range(loop.position, loop.end).__contains__)
        longest = max((len(list(stay)) for inside, stay in stays if inside), default=0)
        assert longest <= most_steps(region, facts, [loop])


def lowered(expression):
    """With a, b, x and y in the slots 0 to 3."""
    every_name = reduce(partial(Binary, "+"), map(Var, "abxy"))
    return lower_expression(Binary("+", every_name, expression))[0].right


@st.composite
def values_in_ranges(draw):
    words = strategies.values.filter(WORD.holds)
    triples = {name: sorted(draw(st.tuples(words, words, words))) for name in "abxy"}
    ranges = dict(enumerate(Range(low, high) for low, _, high in triples.values()))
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
    known = known.given(lowered(test), bool(value_within_words(test, state)))
    assert all(known.ranges[slot].holds(value) for slot, value in enumerate(state.values()))
    assert known.range(lowered(expression)).holds(value_within_words(expression, state))


@given(strategies.expressions, values_in_ranges())
def test_floors_are_lower_bounds(expression, case):
    state, known = case
    floors = {slot: low for slot, (low, _) in known.ranges.items() if low >= 0}
    floor = floor_of(lowered(expression), floors)
    assert floor is None or 0 <= floor <= value_within_words(expression, state)


@given(st.integers(3, 2**63 - 1) | st.integers(3, 1000), st.integers(0, 63), st.integers(0, 2**63))
def test_a_reciprocal_divides_its_whole_range(divisor, bits, some):
    most = 2**bits - 1
    factor, shift = reciprocal(divisor, most)
    assert factor < 2**64
    for x in (most, max(most - most % divisor - 1, 0), some % (most + 1)):
        assert x * factor >> shift == x // divisor
