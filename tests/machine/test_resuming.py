"""Stopping and going on, and the rest of Machine's contract."""

import copy
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.engines import MACHINE_ENGINES, record
from whilegen import (
    Delay,
    DivisionByZero,
    In,
    IntegerTooLarge,
    Machine,
    Out,
    ProtocolError,
    parse,
    withdraw,
)

every_engine = pytest.mark.parametrize("engine", MACHINE_ENGINES)
ECHO = parse("input x; while x != 0 do { output x; input x }")
COUNT = parse("while true do { a := a + 1; if a % 3 == 0 then b := b + 1 }")


def python(code):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=60)
    assert done.returncode == 0, done.stderr
    return done.stdout


@every_engine
def test_an_unanswered_input_is_asked_again(engine):
    machine = Machine(ECHO, engine=engine)
    assert record(machine.resume(), [5]).status == "waiting"
    assert (machine.steps, machine.state) == (3, {"x": 5})
    assert record(machine.resume(), [0]).events == [["in", 0], ["delay", 1]]
    assert record(machine.resume(0)).status == "returned"
    assert machine.statement is None


@every_engine
def test_an_output_is_not_repeated_unless_withdrawn(engine):
    machine = Machine(parse("while true do { output n; n := n + 1 }"), engine=engine)
    run = machine.resume()
    assert [next(run), next(run)] == [Delay(1), Out(0)]
    run.close()
    run = machine.resume()
    assert [next(run), next(run), next(run), next(run)] == [Delay(2), Out(1), Delay(2), Out(2)]
    assert withdraw(run, Out(2)) == {"n": 2}
    assert machine.steps == 7 == sum(machine.steps_by_tier.values())
    assert min(machine.steps_by_tier.values()) >= 0
    assert next(machine.resume()) == Out(2)


@every_engine
@pytest.mark.parametrize("events_taken", [0, 1, 4])
def test_a_new_generator_retires_the_old_one(engine, events_taken):
    machine = Machine(parse("while true do output 1"), engine=engine)
    old = machine.resume()
    for _ in range(events_taken):
        next(old)
    new = machine.resume()
    with pytest.raises(ProtocolError, match="retired"):
        next(old)
    assert machine.steps == events_taken
    assert next(new) == (Out(1) if events_taken % 2 else Delay(1))


@every_engine
@pytest.mark.parametrize(("reply", "error"), [(None, ProtocolError), (2**70, IntegerTooLarge)])
def test_a_bad_reply_leaves_the_machine_at_its_input(engine, reply, error):
    machine = Machine(parse("while true do { y := 1; input x }"), None, engine, max_int_bits=70)
    run = machine.resume()
    assert [next(run), next(run)] == [Delay(2), In()]
    with pytest.raises(error):
        run.send(reply)
    assert (machine.steps, next(machine.resume())) == (2, In())


@every_engine
def test_a_reply_may_be_any_integer_type(engine):
    assert record(Machine(ECHO, engine=engine).resume(), [7, True]).events[-1] == ["out", 1]


@every_engine
def test_a_failure_comes_after_its_delays_and_comes_again(engine):
    machine = Machine(parse("n := 9000;\nwhile true do { n := n - 1; x := 5 / n }"), engine=engine)
    for delays in ([["delay", 27000]], []):
        seen = record(machine.resume())
        assert (seen.events, seen.error) == (delays, (DivisionByZero, 2, 34))
        assert machine.state == {"x": 5}


@every_engine
def test_an_error_points_into_the_machines_own_text(engine):
    for line in (1, 3):
        program = parse("\n" * (line - 1) + "while true do { n := n + 1; x := 1 % (900 - n) }")
        assert record(Machine(program, engine=engine).resume()).error[1] == line


@every_engine
def test_endless_squaring_is_stopped(engine):
    machine = Machine(parse("x := 2; while true do x := x * x"), engine=engine)
    assert record(machine.resume()).error[0] is IntegerTooLarge
    assert machine.state["x"] == 2**2**19


def test_the_limit_on_integers_covers_the_first_state_and_can_be_lifted():
    with pytest.raises(IntegerTooLarge, match="the value of x is past the limit of 8 bits"):
        Machine(ECHO, {"x": 256}, max_int_bits=8)
    assert record(Machine(parse("x := 256"), max_int_bits=8).resume()).error[0] is IntegerTooLarge
    lifted = Machine(parse("x := x * 2"), {"x": 2**2**20}, max_int_bits=None)
    assert record(lifted.resume()).state["x"].bit_length() == 2**20 + 2


@pytest.mark.parametrize(
    "misuse",
    [
        lambda: Machine(ECHO, engine="fast"),
        lambda: Machine(ECHO, max_int_bits=0),
        lambda: Machine(ECHO).resume(max_steps=-1),
        lambda: Machine(ECHO).resume(max_steps=1.5),
        lambda: Machine(ECHO).resume(quantum=0),
        lambda: Machine(ECHO).fork(program=COUNT),
    ],
)
def test_misuse_is_refused_at_once(misuse):
    with pytest.raises(ProtocolError):
        misuse()


@every_engine
def test_a_fork_goes_its_own_way(engine):
    machine = Machine(ECHO, {"unused": 4}, engine)
    record(machine.resume(), [1])
    for fork in (machine.fork(), copy.copy(machine), copy.deepcopy(machine)):
        assert record(fork.resume(), [2, 0]).state == {"unused": 4}
        assert (fork.steps, machine.steps, machine.state["x"]) == (8, 3, 1)


def test_a_fork_can_change_variables_limit_and_expressions():
    machine = Machine(parse("x := 3; y := 5; output x * y"), max_int_bits=3)
    assert record(machine.resume()).status == "failed"
    assert next(machine.fork(max_int_bits=None).resume()) == Out(15)
    assert next(machine.fork(state={"y": 0}).resume()) == Out(0)
    assert next(machine.fork(program=parse("a := 0; b := 0; output y - x")).resume()) == Out(2)


@every_engine
def test_machines_of_one_program_run_in_many_threads(engine):
    program = parse("while n > 0 do { s := s + n * k % 7; n := n - 1 }")
    factors = [1, -2, 2**40, -(2**57), 3, 2**70]
    machines = [Machine(program, {"n": 20_000, "k": k}, engine) for k in factors]
    with ThreadPoolExecutor(4) as pool:
        sums = [seen.state["s"] for seen in pool.map(lambda m: record(m.resume()), machines)]
    assert sums == [k // abs(k) * sum(n * abs(k) % 7 for n in range(20_001)) for k in factors]


def test_without_llvmlite_auto_works_and_native_says_what_to_install():
    output = python("""
import sys; sys.modules["llvmlite"] = None
from whilegen import Machine, MissingExtra, parse
program = parse("while n < 1500000 do n := n + 1")
machine = Machine(program); list(machine.resume())
print(machine.state["n"], machine.steps_by_tier["native"])
try: Machine(program, engine="native")
except MissingExtra as error: print(error)
""")
    assert output.startswith("1500000 0\n")
    assert "pip install llvmlite" in output


def test_auto_compiles_nothing_for_a_short_program_and_goes_native_on_a_long_one():
    output = python("""
import sys
from whilegen import Machine, parse
for rounds in (100, 10**9):
    machine = Machine(parse(f"while n < {rounds} do n := n + 1")); list(machine.resume())
    print(max(machine.steps_by_tier, key=machine.steps_by_tier.get), "ctypes" in sys.modules)
    print(machine.steps_by_tier["python"] > 0)
""")
    assert output.split() == ["stepper", "False", "False", "native", "True", "True"]
