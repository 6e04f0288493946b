"""Each optimisation at its edge, and programs at the limits of size and depth."""

from functools import reduce
from itertools import product
from pathlib import Path

import pytest

from tests.engines import ENGINES, record, start
from tests.machine.oracle import check
from whilegen import Machine, ProgramTooLarge, parse
from whilegen.ir.regions import Region
from whilegen.machine.native.analysis.assumption import assume
from whilegen.machine.native.analysis.facts import Facts
from whilegen.machine.native.codegen.function import Function
from whilegen.machine.native.interface import Sample
from whilegen.machine.programs import prepare
from whilegen.machine.python.source import Source
from whilegen.machine.python.variant import Variant
from whilegen.machine.runtime import cache
from whilegen.syntax import MAX_NESTING, Assign, Binary, Num, Seq, Var, While

pytestmark = pytest.mark.usefixtures("patient")
compiled = pytest.mark.parametrize("engine", ["python", "native"])


@pytest.mark.parametrize("divisor", [3, 7, 10, 641, 2**31 - 1, 10**9 + 7, 2**40 + 1, 2**63 - 1])
def test_division_by_a_constant_at_the_top_of_each_range(divisor):
    program = parse(f"while n < 2 do {{ q := x / {divisor}; r := x % {divisor}; n := n + 1 }}")
    for most, sign in product((2**31 - 1, 2**32 - 1, 2**55 - 1, 2**63 - 1), (1, -1)):
        for x in (most, most - most % divisor, max(most - most % divisor - 1, 0)):
            # A limit of its own, so that each range gets code of its own.
            machine = check(
                program, {"x": sign * x}, "native", [100], bits=most.bit_length() + 99 + sign * 35
            )
            assert machine.steps_by_tier["native"]


@compiled
@pytest.mark.parametrize("op", ["/", "%", "*", "+", "-"])
def test_every_pair_of_edge_values(engine, op):
    edges = [0, 1, 7, 2**31 - 1, 2**31, 2**32 - 1, 2**32, 2**55, 2**63 - 1, 2**63]
    program = parse(f"while n < 2 do {{ y := b; x := a {op} y; n := n + 1 }}")
    for a, b in product(edges + [-edge for edge in edges], repeat=2):
        check(program, {"a": a, "b": b}, engine, [100])


@compiled
@pytest.mark.parametrize(
    ("text", "state"),
    [
        ("while true do { x := x + 144115188075855872; y := 3 * x }", {}),
        ("while true do if x % 2 == 0 then x := 3 * x + 1 else x := x + x / 2", {"x": 5}),
        ("while true do { x := -3 * x + 1; y := x / 4 + x % 8 }", {}),
        ("m := 1000; while true do { x := x + y; if x >= m then x := x - m; y := y + 9 }", {}),
        ("while true do { if a > b then a := a - b else b := b - a; a := a - 7; x := a / 3 }", {}),
        ("while true do { n := n - 1; x := n / 3; y := n % 3 }", {"n": 40}),
        ("while x < 1180591620717411303424 do x := 2 * x + 1", {}),
        ("while true do { n := n + 1; if n == 50 then x := 18446744073709551616 }", {}),
        ("while true do { n := n + 1; x := -y; y := y - 1 }", {"y": -(2**63) + 20}),
    ],
)
def test_values_that_leave_what_was_assumed(engine, text, state):
    check(parse(text), state, engine, [700, 1, 2000])


@pytest.mark.parametrize("sign", [1, -1])
def test_a_counter_is_refused_before_it_can_reach_the_cap(sign):
    program = parse(f"while true do {{ y := x * 128; x := x + {sign * (2**33 - 1)} }}")
    for x in (0, 2**55 - 2**38, 2**56 - 2**38):
        check(program, {"x": sign * x}, "native", [300])


@compiled
def test_code_for_one_divisor_is_not_used_for_another(engine):
    program = parse("while n < 50 do { s := (s * 31 + n) % m; n := n + 1 }")
    for modulus in (97, 101, -5, 2**40, 0, 97):
        check(program, {"m": modulus}, engine, [500])


@compiled
def test_a_run_can_stop_and_go_on_at_every_step_of_a_nest(engine):
    program = parse("""while true do {
        i := 0;
        while i < 3 do { if i == 1 then repeat j := j + 1 until j % 4 == 0; i := i + 1 };
        repeat { k := 0; while k < i do k := k + 1; i := i - 1 } until i == 0
    }""")
    for first in range(50):
        assert check(program, {}, engine, [first, 120]).steps_by_tier[engine] > 50


def test_a_loop_goes_native_again_when_its_values_shrink():
    program = parse("""while n < 4000000 do {
        if n % 1000000 == 5 then x := 4611686018427387904 * 8;
        x := x / 2; s := s + x % 1000; n := n + 1
    }""")
    machine = Machine(program, engine="native")
    assert record(machine.resume()).state["s"] == 4 * sum(2**bits % 1000 for bits in range(65))
    assert machine.steps_by_tier["native"] > 0.95 * machine.steps


def test_the_inner_loops_of_an_interactive_loop_go_native():
    program = parse(
        "while true do { input n; while n > 0 do { s := s + n; n := n - 1 }; output s }"
    )
    machine = check(program, {}, "native", [4000], inputs=[50] * 30)
    assert machine.steps_by_tier["native"] > 0.9 * machine.steps


@compiled
def test_large_integers_shorten_the_delays(engine):
    program = parse("while true do { n := n + 1; y := x * x }")
    machine = Machine(program, {"x": 3**200_000}, engine)
    run = machine.resume()
    assert max(next(run).steps for _ in range(4)) < 30


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    "level",
    [
        "while x < 1 do { y := y + 1; %s }",
        "if x < 1 then { y := y + 1; %s }",
        "repeat y := y + 1; %s until true",
    ],
)
def test_the_deepest_nesting(engine, level):
    depth = MAX_NESTING - 1
    innermost = "x := " + "1 * (" * depth + "1" + ")" * depth
    nest = reduce(lambda inner, _: level % inner, range(depth), innermost)
    program = parse(f"while n < 3 do {{ x := 0; n := n + 1; {nest} }}")
    assert record(start(engine, program, {}, 10**6)).state == {"n": 3, "x": 1, "y": 3 * depth}


def test_the_deepest_nest_that_goes_native():
    test = "x and (" * 119 + "y / x" + ")" * 119
    nest = reduce(lambda inner, _: f"repeat {inner} until x", range(119), f"x := 1; y := {test}")
    assert check(parse(f"while true do {nest}"), {}, "native", [900]).steps_by_tier["native"] > 700


@pytest.mark.parametrize("engine", ENGINES)
def test_a_chain_of_operators_is_not_nesting(engine):
    total = reduce(lambda left, _: Binary("+", left, Num(1)), range(1500), Var("x"))
    program = While(Binary("<", Var("x"), Num(4000)), Assign("x", total))
    assert record(start(engine, program, {}, 100)).state == {"x": 4500}


@pytest.mark.parametrize("engine", ENGINES)
def test_a_tree_blown_up_by_sharing_is_refused(engine):
    program = reduce(lambda half, _: Seq(half, half), range(60), parse("x := 1"))
    with pytest.raises(ProgramTooLarge):
        start(engine, program, {}, 100)


@compiled
def test_a_long_body_is_compiled(engine):
    body = "; ".join(f"v{k % 40} := v{k % 37} % 1000 + {k}" for k in range(2000))
    machine = check(parse(f"while true do {{ {body} }}"), {}, engine, [9000])
    assert machine.steps_by_tier[engine] > machine.steps / 2


MANY_RETURNS = "proc f(x) { " + "; ".join(f"if x == {k} then return {k + 1}" for k in range(10))


def test_procedures_are_not_copied_without_bound():
    """Or compiling a small loop would hold up its driver."""
    calls = "; ".join(f"s{k} := f(n % {k + 3})" for k in range(25))
    tree = parse(f"{MANY_RETURNS} }} while true do {{ n += 1; {calls} }}")
    program, variant = prepare(tree).program, Variant("events", False, None, frozenset(), None)
    assert Source(Region(program, program.code[0]), 2**20, variant).text.count("\n") < 1000
    assert check(tree, {}, "python", [9000]).steps_by_tier["python"] > 4000


@pytest.mark.parametrize(
    "body",
    ["return a * a", "while a > 9 do a := a / 2; return a", "output a; return 9 / (a - 700)"],
)
def test_a_procedure_written_out_at_its_call_stops_and_fails_where_it_should(body):
    loop = "while true do { n += 1; x := f(f(n) + n) + f(x) }"
    program = parse(f"proc f(a) {{ c[a % 9] += 1; {body} }} {loop}")
    for start_at in (3, 2**40):
        check(program, {"n": start_at}, "python", range(1700, 1704), bits=4000)


@pytest.mark.parametrize(
    "text",
    [
        "while true do { i += 1; if i % 200000 == 0 then output i }",
        "while true do { i += 1; if i % 200000 == 0 then { input x; s += x } }",
        "while true do { i += 1; if i % 200000 == 0 then { { a += i } ||| { b += i } } }",
        "extern h(x); while true do { i += 1; if i % 200000 == 0 then s += h(i) }",
        "proc f(k) { if k % 200000 == 0 then output k } while true do { i += 1; f(i) }",
        # Native code is entered inside a procedure that it has inlined.
        "proc f(a) { var t; while a > 0 do { t += a % 3; a := a / 3 }; return t } "
        "while true do { i += 1; s += f(i + 1000000000) }",
    ],
)
def test_what_mostly_computes_mostly_runs_as_native_code(text):
    native, python = (Machine(parse(text), engine=it) for it in ("auto", "python"))
    seen, expected = (
        record(it.resume(2_000_000), range(99), [0, 1] * 9, functions={"h": abs})
        for it in (native, python)
    )
    assert seen == expected
    assert native.steps_by_tier["native"] > 0.7 * native.steps


def test_a_run_resumed_inside_a_procedure_finds_its_way_back_to_native_code():
    text = "proc f(k) { if k == 0 then return 1; return f(k - 1) + 1 } while true do s += f(40)"
    machine = check(parse(text), {}, "native", [777, 9000])
    assert machine.steps_by_tier["native"] > 0.9 * machine.steps


def test_a_low_limit_on_integers_leaves_a_loop_to_the_python_tier():
    program = parse("while true do { input x; s := (s * 75 + x) % 65537 }")
    machine = check(program, {}, "python", [3000], inputs=range(1000), bits=32)
    assert machine.steps_by_tier["python"] > 0.9 * machine.steps


def test_the_cache_is_bounded_in_entries_and_weight():
    recent = cache.Cache()
    for key in range(2 * cache.MAX_ENTRIES):
        recent.add(key, str(key), 1)
        assert recent.get(0) == "0"
    assert recent.get(1) is None
    recent.add("heavy", "kept", 2 * cache.MAX_WEIGHT)
    assert (recent.get("heavy"), recent.get(0)) == ("kept", None)


def generated_code():
    folder = Path(__file__).parent / "generated"
    program = prepare(parse((folder / "collatz.while").read_text())).program
    region, sample = Region(program, program.code[0]), Sample(0, [27] * 8, (0, 99), frozenset())
    facts = Facts(region, assume(region, "numbers", [sample]))
    python = Source(region, 2**20, Variant("events", False, None, frozenset(), None))
    return {
        folder / "collatz.py.txt": python.text,
        folder / "collatz.ll": Function(region, facts, "numbers").text,
    }


def test_the_generated_code_is_as_pinned_and_holds_none_of_the_programs_text():
    """After a deliberate change, `python -m tests.machine.test_tiers` writes the files anew."""
    for path, text in generated_code().items():
        assert text == path.read_text()
        assert "secret" not in text


if __name__ == "__main__":
    for path, text in generated_code().items():
        path.write_text(text)
