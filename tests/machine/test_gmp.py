"""GMP changes nothing but the speed, and a host never sees one of its integers."""

import subprocess
import sys
from random import Random

import pytest
from hypothesis import given, note
from hypothesis import strategies as st

from tests.engines import record
from tests.machine.loops import LargerLoops, Loops
from tests.machine.oracle import check
from whilegen import Machine, Out, gmp, parse
from whilegen.adapters import scripted
from whilegen.machine.python.planning import BIG_BITS
from whilegen.syntax import format_int, parse_int

gmpy2 = pytest.importorskip("gmpy2")

EVERYWHERE = parse("""
extern note(v);
proc scale(v, k) { if k == 0 then { output v % 1000; return v }; return scale(v * 3, k - 1) + 1 }
while n < 60 do {
  n += 1; x := scale(x, 3); a[x % 5] := x * x; b[x] := x % 7; y := a[x % 5] / x + note(x % 9);
  output y
}
""")


def values_in(machine):
    yield from machine.state.values()
    for name in ("a", "b"):
        yield from machine.state.array(name)
    for frame in machine.frames:
        yield from frame.locals.values()


@given(st.integers(0, 2**32), st.sampled_from([None, None, 40, 300]))
def test_big_values_agree_with_small_step(seed, quantum):
    edges = [2**BIG_BITS, 2 ** (BIG_BITS + 1), 3**500, 2**64]
    loops = (LargerLoops if seed % 2 else Loops)(Random(seed), edges)
    loops.wildness = 0.4
    program, state = loops.program(), loops.state()
    note(f"{program}\n{state}")
    inputs = [loops.value() for _ in range(300)]
    machine = check(program, state, "python", [500, 500], quantum, inputs, bits=20_000)
    assert {*map(type, values_in(machine))} <= {int}


def test_a_host_sees_only_python_integers(monkeypatch):
    made = []
    monkeypatch.setattr(gmpy2, "mpz", lambda it, mpz=gmpy2.mpz: made.append(it) or mpz(it))
    machine = Machine(EVERYWHERE, {"x": 7**400}, "python")
    seen = []

    def look(event, _):
        seen.extend([event.value] if isinstance(event, Out) else getattr(event, "arguments", []))
        seen.extend(values_in(machine))

    record(machine.resume(), (), (), look, {"note": abs})
    assert machine.state["n"] == 60 < len(made)
    assert {*map(type, seen)} == {int}


def test_outputs_memory_and_snapshots_are_the_same_without(monkeypatch):
    def run():
        machine = Machine(EVERYWHERE, {"x": 7**400}, "python")
        result = scripted.run(machine.resume(900), functions={"note": abs})
        assert {*map(type, result.outputs)} == {int}
        return result.outputs, machine.memory, machine.snapshot()

    with_gmp = run()
    monkeypatch.setitem(sys.modules, "gmpy2", None)
    monkeypatch.setattr(gmp, "_is_missing", True)
    assert run() == with_gmp


@pytest.mark.parametrize("installed", [True, False])
def test_long_numbers_are_read_and_printed(installed, monkeypatch):
    if not installed:
        monkeypatch.setitem(sys.modules, "gmpy2", None)
        monkeypatch.setattr(gmp, "_is_missing", True)
    for sign, text in ((1, "+000"), (-1, "-"), (1, "")):
        value = parse_int(text + "9" * 7000)
        assert (type(value), value) == (int, sign * (10**7000 - 1))
        assert format_int(value) == "-" * (sign < 0) + "9" * 7000


def test_wide_cells_do_not_send_each_step_to_the_stepper():
    program = parse("for i := 1 upto 3000 do a[i % 9] := a[(i - 1) % 9] + 1")
    machine = Machine(program, {"a": [3**900]}, "python")
    assert record(machine.resume()).state["a[3]"] == 3**900 + 3000
    assert machine.steps_by_tier["stepper"] < machine.steps / 20


@pytest.mark.skipif(sys.platform != "linux", reason="limits the address space")
def test_gmp_is_not_asked_for_memory_that_the_process_cannot_have():
    code = """
import gmpy2, resource
from whilegen.gmp import promoter
resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
print([promoter(bits, 0) is not None for bits in (2**10, 2**25, 2**30, 2**40)])
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=60)
    assert done.stdout == "[True, True, False, False]\n"
