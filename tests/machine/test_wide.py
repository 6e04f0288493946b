"""Native code on values past 64 bits: its arithmetic, its limits, and when it is made."""

from itertools import product
from random import Random

import pytest
from hypothesis import given, note, settings
from hypothesis import strategies as st

from tests.engines import record
from tests.machine.loops import WIDE_EDGES, LargerLoops, Loops
from tests.machine.oracle import check
from whilegen import Machine, OutOfMemory, parse
from whilegen.ir.regions import Region
from whilegen.machine.native import build
from whilegen.machine.native.analysis.feedback import growing_groups
from whilegen.machine.native.calling import Code
from whilegen.machine.native.codegen import long_division
from whilegen.machine.native.interface import WIDE_BITS, Sample, Stop
from whilegen.machine.native.trampoline import TRAMPOLINE
from whilegen.machine.programs import prepare
from whilegen.machine.runtime.registers import HEADER, POSITION
from whilegen.semantics import evaluate
from whilegen.semantics.expressions import OPERATIONS

pytestmark = pytest.mark.usefixtures("patient")
fewer = settings(max_examples=settings().max_examples // 3)
seeds = st.integers(0, 2**32)

MODULUS = 2**64 - 59
GENERATOR = f"while n < 300 do {{ t := x * {2**63 + 9} + 11; x := t % {MODULUS}; n := n + 1 }}"


def wide_run(seed):
    loops = (LargerLoops if seed % 3 == 0 else Loops)(Random(seed), WIDE_EDGES)
    loops.wildness = loops.random.choice([0.1, 0.3, 0.6])
    program, state = loops.program(), loops.state()
    note(f"{program}\n{state}")
    return loops, program, state, [loops.value() for _ in range(300)]


@fewer
@given(seeds, st.sampled_from([0, 8000, 8000, 8000]))
def test_wide_loops(seed, most_cost):
    loops, program, state, inputs = wide_run(seed)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("whilegen.machine.native.tier.MAX_OPTIMISED_COST", most_cost)
        for first in (state, loops.state()):
            check(program, first, "native", [300, 400], None, inputs)


@fewer
@given(seeds, st.sampled_from([64, 65, 66, 100, 127, 128, 129, 130, 131, 192, 256, 262, 263]))
def test_the_integer_limit_in_wide_code(seed, bits):
    loops = Loops(Random(seed), [2 ** (bits // 2), 2 ** min(bits - 1, 128), 2**63])
    loops.wildness = 0.3
    check(loops.program(), loops.state(), "native", [600], None, range(300), bits)


class Compiled:
    """`x := expression`, compiled in this process for values like those of the samples."""

    def __init__(self, expression, *samples):
        self._program = parse(f"while n < 1 + 0 * (a == b) do {{ x := {expression}; n := 1 }}")
        lowered = prepare(self._program).program
        self._x = HEADER + list(lowered.slots.globals).index("x")
        region, empty = Region(lowered, lowered.code[0]), frozenset()
        seen = [Sample(0, self._memory(*it).registers, (0, 0), empty, True) for it in samples]
        version = build.build(region, "events", seen, 4096, 8000)
        self._code = Code(region, version, TRAMPOLINE.poll(3600))

    def _memory(self, a, b):
        return Machine(self._program, {"a": a, "b": b})._memory

    def __call__(self, a, b):
        """None if it leaves the step to the stepper."""
        memory = self._memory(a, b)
        stop = self._code.call(0, memory, None, 100, False)
        assert (stop, memory.registers[POSITION]) in ((Stop.DONE, 3), (Stop.HARD_STEP, 1))
        return memory.registers[self._x] if stop == Stop.DONE else None


def some_values(random, bits, signs):
    """Of every length, with long runs of ones and zeros, which make a division guess wrong."""
    ends = [end for end in (0, 1, 32, 63, 64, 65, 96, 126, 127, 128, 130) if end <= bits]
    values = {2**end + by for end in ends for by in (-1, 0)}
    for _ in range(6):
        top = random.randint(1, bits)
        values |= {random.getrandbits(top), 2**top - 2 ** random.randint(0, top)}
    return [sign * value for value in values for sign in signs if value.bit_length() <= bits]


@pytest.mark.parametrize(
    ("op", "has_long_divide"), [*product(["/", "%"], [True, False]), ("*", True), ("-", True)]
)
def test_every_pair_of_wide_values(op, has_long_divide, monkeypatch):
    if not has_long_divide:
        monkeypatch.setattr(long_division, "HAS_LONG_DIVIDE", False)
    for bits, signs in ((128, [1]), (WIDE_BITS, [1, -1])):
        most = 2**bits - 1
        code = Compiled(f"a {op} b", (most, most), (signs[-1] * most, signs[-1] * (most - 1)))
        for a, b in product(some_values(Random(bits), bits, signs), repeat=2):
            exact = OPERATIONS[op](a, b) if b or op in "*-" else None
            assert code(a, b) == (exact if (exact or 0).bit_length() <= WIDE_BITS else None)


DIVISORS = [3, 10, 10**9 + 7, 2**61 - 1, 10**18 + 9, MODULUS, 2**64, 2**64 + 13, 2**127 - 1, 10**38]


@fewer
@given(
    seeds,
    st.sampled_from(DIVISORS) | st.integers(1, 2**129) | st.integers(1, 2**64) | st.just("b"),
    st.sampled_from(["a / {}", "a % {}", "(a * b + 5) % {}", "a * a / {}", "a * b / (-{})"]),
    st.sampled_from([63, 64, 120, 127, 128, WIDE_BITS]),
    st.sampled_from([[1], [1, -1]]),
)
def test_wide_divisions(seed, divisor, form, bits, signs):
    text, most = form.format(divisor), 2**bits - 1
    code = Compiled(text, (most, most), (signs[-1] * most, signs[-1] * (most - 1)))
    expression, random = parse(f"x := {text}").value, Random(seed)
    values = some_values(random, bits, signs)
    if divisor != "b" and divisor < most:
        values += [most - most % divisor - by for by in (0, 1)] + [divisor, divisor - 1]
    for a, b in product(values, [1, most, *random.sample([it for it in values if it], 4)]):
        exact = evaluate(expression, {"a": a, "b": b})
        assert code(a, b) == (exact if exact.bit_length() <= WIDE_BITS else None)


@pytest.mark.parametrize(
    "text",
    [
        GENERATOR,
        f"while n < 300 do {{ x := (x * x + 1) % (n + {2**62}); n := n + 1 }}",
        f"while n < 300 do {{ x := (3 - x * {2**100}) % {2**127 - 1}; s := s + x / 8; n += 1 }}",
        f"proc f(a) {{ var t; t := a * a; return t % {MODULUS} }} for n := 1 upto 300 do x := f(x)",
    ],
)
def test_wide_loops_stay_in_native_code(text):
    machine = check(parse(text), {"x": 5}, "native", [77, 5000])
    assert machine.steps_by_tier["native"] > 0.6 * machine.steps


WIDE_FRAMES = [
    # Inlined calls, calls that are not, and more wide frames than one entry may push.
    "proc f(a, b) { return a * b % m } "
    "proc g(a) { var k; for k := 1 upto 9 do a := f(a, a + k); return a }",
    "proc g(a) { if a % 5 == 0 then return a; return (g(a / 3 + 1) - a * g(a / 99991)) % m }",
    "proc f(k, a) { if k == 0 then return 1; return (f(k - 1, -a * 3 % m) + a) % m } "
    "proc g(a) { return f(abs(a) % 90, a) }",
]


def with_wide_frames(procedures, modulus):
    return parse(f"{procedures} m := {modulus}; while true do {{ n += 1; x := g(x * 7 % m + n) }}")


@pytest.mark.parametrize("procedures", WIDE_FRAMES)
@settings(max_examples=settings().max_examples // 8)
@given(seeds.map(Random), st.sampled_from([MODULUS, 2**127 - 1]))
def test_frames_that_save_wide_values(procedures, random, modulus):
    program, state = with_wide_frames(procedures, modulus), {"x": random.randrange(-(2**64), 2**64)}
    ours, stepped = Machine(program, state, "native"), Machine(program, state)
    for steps in (random.randrange(900) for _ in range(8)):
        assert record(ours.resume(steps)) == record(stepped.resume(steps, 1))
        assert (ours.snapshot(), ours.memory) == (stepped.snapshot(), stepped.memory)


def test_wide_frames_stay_in_native_code():
    machine = check(with_wide_frames(WIDE_FRAMES[0], MODULUS), {"x": 5}, "native", [777, 9000])
    assert machine.steps_by_tier["native"] > 0.9 * machine.steps


def test_auto_finds_wide_code():
    machine = Machine(parse(GENERATOR.replace("300", "1000000")))
    record(machine.resume())
    assert machine.steps_by_tier["native"] > 0.8 * machine.steps


def test_the_wide_inner_loop_of_an_interactive_loop_goes_native():
    program = parse(f"while true do {{ input x; n := 200; {GENERATOR}; output x }}")
    machine = check(program, {}, "native", [9000], inputs=[2**64 - 1, 7] * 20)
    assert machine.steps_by_tier["native"] > 0.8 * machine.steps


@pytest.mark.parametrize(
    "text",
    [
        "while n < 99 do { a := a * 2 + 1; b := a / 999; c := b / 999; n := n + 1 }",
        "proc f(k) { a := a * 2 + 1; b := a / 999; if k then f(k - 1) } while n < 1 do n := f(99)",
        f"proc f(k) {{ var t; t := k * {MODULUS}; return f(k + 1) + t }} n := f(1)",
    ],
)
def test_wide_variables_count_as_memory(text):
    program = parse(text)
    record(Machine(program, engine="native").resume(2000))
    statuses = set()
    for limit in [*range(0, 200, 7), *range(6000, 11000, 93), 15_000, 30_000]:
        ours, stepped = (Machine(program, engine="native", max_memory=limit) for _ in range(2))
        seen, expected = record(ours.resume(2000)), record(stepped.resume(2000, 1))
        assert (seen.error, ours.steps, ours.state) == (
            expected.error,
            stepped.steps,
            stepped.state,
        )
        assert ours.memory <= limit
        statuses.add(seen.error and seen.error[0])
    assert OutOfMemory in statuses


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("x := x * x % m; e := e / 2; y := x + e", []),
        ("t := a % b; a := b; b := t", []),
        ("c := a + b; a := b; b := c; y := c; x := x % m * 2; m := max(m, x)", ["abc", "mx"]),
    ],
)
def test_only_what_feeds_itself_can_keep_growing(body, expected):
    program = prepare(parse(f"while true do {{ {body} }}")).program
    names = dict(enumerate(program.slots.globals, HEADER))
    groups = growing_groups(Region(program, program.code[0]))
    assert sorted("".join(sorted(map(names.get, group))) for group in groups) == expected
