"""Where native code checks once for many steps: sweeps over arrays, and calls."""

import warnings
from random import Random

import pytest
from hypothesis import given, note, settings
from hypothesis import strategies as st

from tests.machine.loops import LargerLoops, Loops
from tests.machine.oracle import check
from whilegen import parse
from whilegen.ir.regions import Region
from whilegen.machine.native.analysis.sweeps import as_sweep
from whilegen.machine.native.race import CALLS_BEFORE_A_RIVAL, Race
from whilegen.machine.native.tier import NativeTier
from whilegen.machine.programs import prepare

pytestmark = pytest.mark.usefixtures("patient")
fewer = settings(max_examples=settings().max_examples // 2)
seeds = st.integers(0, 2**32)


class Sweeping(Loops):
    """Loops over `s` and `t`, with indices about the ends of their windows."""

    def cell(self):
        linear = ["i"] * 4 + ["i + 1", "i - 1", "15 - i", "2 * i", "i * n", "i + n", "k", "n"]
        index = self.random.choice([*linear, "i + a", "i * x", "i * i", "s[i]", "i % 5"])
        return f"{self.random.choice('st')}[{index}]"

    def atom(self):
        return self.cell() if self.random.random() < 0.6 else super().atom()

    def statement(self, depth):
        random = self.random
        tests = [f"{self.cell()} > {self.atom()}", "i > 2", "n == 3", f"k > 0 and {self.cell()}"]
        if depth and random.random() < 0.3:
            arms = [self.statement(0), self.statement(0), "break", "continue", "skip"]
            return "if {} then {} else {}".format(random.choice(tests), *random.sample(arms, 2))
        stores = [f"{self.cell()} := {self.number(1)}", f"{self.cell()} := i"]
        return random.choice([*stores, f"y := y + {self.atom()}", "k := i - 1", "k := k + i"])

    def sweep(self):
        random = self.random
        body = "; ".join(self.statement(1) for _ in range(random.randint(1, 3)))
        low, stride = random.choice(["0", "1", "1", "n - 2"]), random.choice("1112n")
        high = random.choice(["7", "14", "15", "16", "n + 9", "b", "t[0] % 16"])
        return random.choice(
            [
                f"for i := {low} upto {high} by {stride} do {{ {body} }}",
                f"for i := {high} downto {low} by {stride} do {{ {body} }}",
                f"i := {low}; while i < {high} do {{ i := i + {stride}; {body} }}",
                f"i := {high}; while {low} < i do {{ {body}; i := i - {stride} }}",
            ]
        )

    def program(self):
        filling = (
            f"s[3] := 1; t[{self.random.choice([3, 3, 20])}] := 2; t[{-self.interactive}] := 1"
        )
        return parse(f"{filling}; for n := 1 upto 99 do {{ {self.sweep()}; {self.sweep()} }}")


@fewer
@given(seeds)
def test_sweeps(seed):
    loops = Sweeping(Random(seed))
    program, state = loops.program(), loops.state()
    note(f"{program}\n{state}")
    check(program, state, "native", [loops.random.randint(50, 700) for _ in range(3)])


@pytest.mark.parametrize(
    ("body", "count"),
    [
        ("k := i * n + 1; a[k] := a[k - 1] + b[n]", 3),
        ("if a[i] > a[i + 1] then a[i] := 0", 3),
        ("if i > 0 and a[i - 1] then a[i - 2] := 0; a[i] := b[a[i]]", 2),
        ("if i == n then break; a[i + 1] := 0", 0),
        ("if n then k := i; a[k] := a[i * i] + a[i % 2]", 0),
        ("a[i] := 0; n := n - 1", 0),
    ],
)
def test_which_indices_are_checked_in_advance(body, count):
    program = prepare(parse(f"for i := 0 upto n do {{ {body} }}")).program
    sweep = as_sweep(Region(program, program.code[1]), program.code[1])
    assert len(sweep.indices if sweep else ()) == count


@pytest.mark.parametrize("start", [2**63 - 30, -(2**63) + 30, 2**56 - 20])
@pytest.mark.parametrize("direction", ["upto x + 40", "downto x - 40", f"upto {2**63 - 1}"])
def test_a_sweep_at_the_end_of_a_word(start, direction):
    text = f"a[60] := 1; for i := x {direction} by 3 do a[i - x + 41] += 1"
    check(parse(text), {"x": start}, "native", [200])


@pytest.mark.parametrize("value", [-5, 2**40, 2**62, -(2**64), 2**127])
def test_older_frames_may_hold_what_the_code_did_not_expect(value):
    program = parse(
        "proc f(k, v) { if k == 0 then return 0; return f(k - 1, v % 2 > 0) % 9 + v * v / 3 }"
        "while true do x := x + f(12, y)"
    )
    check(program, {"y": 1}, "native", [900])
    machine = check(program, {"y": value}, "native", [9, 400, 7, 400])
    assert machine.steps_by_tier["native"]


@pytest.mark.parametrize(
    "dead", ["if x == 7 then { break; while x do x := 0 }", "if x == 7 then { f(); f() }"]
)
def test_code_for_any_values_has_no_way_into_what_never_runs(dead):
    with warnings.catch_warnings(action="ignore"):
        program = parse(f"proc f() {{ f() }} while n < 50 do {{ n := n + 1; {dead}; y := x }}")
    for x in (1, -1, 2**40, -(2**40), 2**62, -(2**62)):
        assert check(program, {"x": x}, "native", [900]).steps_by_tier["native"]


def test_a_repeat_with_no_body_still_holds_values_against_their_caps():
    check(
        parse("while n < 99 do { n += 1; y := 3 * y + 1; repeat skip until y }"),
        {},
        "native",
        [999],
    )


@fewer
@given(seeds)
def test_the_rival_with_branches_is_exact(seed):
    loops = (LargerLoops if seed % 2 else Loops)(Random(seed))
    loops.interactive, new_job = False, NativeTier._new_job
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(NativeTier, "_new_job", lambda self, selects: new_job(self, selects=False))
        check(loops.program(), loops.state(), "native", [300, 400], bits=3999)


@pytest.mark.parametrize(("rate", "winner"), [(0.5, "first"), (1.05, "first"), (2, "rival")])
def test_a_rival_is_kept_only_if_it_is_clearly_quicker(rate, winner):
    race, calls = Race("first", lambda: "rival"), ["first"]
    for _ in range(2 * CALLS_BEFORE_A_RIVAL):
        calls.append(race.next_after(calls[-1], rate if calls[-1] == "rival" else 1))
    assert calls.index("rival") > CALLS_BEFORE_A_RIVAL and set(calls[-20:]) == {winner}
