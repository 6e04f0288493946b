"""An exception from a signal handler, such as Ctrl-C's, may come anywhere. The run stays true."""

import _imp
import gc
import signal
import sys
from collections import deque
from types import SimpleNamespace

import pytest

from tests.engines import MACHINE_ENGINES, record
from whilegen import Machine, parse
from whilegen.machine.compiler import process

pytestmark = [
    pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs interval timers"),
    pytest.mark.usefixtures("patient"),
]


@pytest.fixture
def interrupt():
    """Drives a resumption until a timer ends it."""

    def handler(*_):
        raise TimeoutError

    def drive(resumption, microseconds):
        with pytest.raises(TimeoutError):
            try:
                # It repeats, in case the exception falls into a finalizer and is dropped.
                signal.setitimer(signal.ITIMER_REAL, microseconds / 1e6, 1)
                deque(resumption, 0)
            finally:
                signal.setitimer(signal.ITIMER_REAL, 0)

    before = signal.signal(signal.SIGALRM, handler)
    gc.disable()
    yield drive
    gc.enable()
    signal.setitimer(signal.ITIMER_REAL, 0)
    signal.signal(signal.SIGALRM, before)
    if _imp.lock_held():
        _imp.release_lock()  # Or the next test that imports on another thread would hang.
        pytest.fail("an import was interrupted")


def test_a_warm_process_never_searches_for_a_module(monkeypatch):
    """An exception there can leave the import lock taken, and so hang every other thread."""

    def run(k):
        machine = Machine(parse(f"while n < 999 do n := n + {k}"), engine="native")
        record(Machine.restore(machine.snapshot(), "native").resume())

    run(1)
    searched = []
    spy = SimpleNamespace(find_spec=lambda name, *_: searched.append(name))
    monkeypatch.setattr(sys, "meta_path", [spy, *sys.meta_path])
    monkeypatch.delitem(sys.modules, "llvmlite", raising=False)
    run(2)
    assert searched == []


def test_one_that_comes_while_the_compiler_starts_is_not_its_failure(monkeypatch):
    def interrupted(descriptor):
        raise TimeoutError

    monkeypatch.setattr(process, "_spawn", interrupted)
    with pytest.raises(TimeoutError):
        process.Helper()


@pytest.mark.parametrize("engine", MACHINE_ENGINES)
def test_variables(engine, interrupt):
    program = parse("while true do { a := a + 1; if a % 3 == 0 then b := b + 1 }")
    machine = Machine(program, engine=engine)
    record(machine.resume(3_000_000))  # Until all is compiled.
    for microseconds in range(100, 3000, 100):
        interrupt(machine.resume(10**10), microseconds)
        for _ in range(3):
            record(machine.resume(0 if machine.statement is program else 1))
        a, b = machine.state["a"], machine.state["b"]
        assert (b, machine.steps) == (a // 3, 3 * a + b)


@pytest.mark.parametrize(
    ("engine", "quantum", "start"),
    [("auto", 1, 0), ("python", 900, 0), ("native", 900, 0), ("python", 900, 3**900)],
    ids=["stepper", "python", "native", "gmp"],
)
def test_cells_frames_and_big_integers(engine, quantum, start, interrupt):
    program = parse("""
        proc f(k, w) { if k == 0 then return 1; a[k] += 1; return f(k - 1, w) + f(k / 2, k) }
        while true do { n += 1; for i := 0 upto 4 do b[n % 50 * i * 97] += i; s += f(n % 5, s) }
    """)
    pytest.importorskip("gmpy2")
    machine, calm = (Machine(program, {"s": start}, it) for it in (engine, "python"))
    record(machine.resume(30_000))
    for microseconds in range(50, 650, 3):
        interrupt(machine.resume(10**7, quantum), microseconds)
        assert type(machine.state["s"]) is int
        record(machine.resume(300))  # In peace, so that an interrupted compiler can start again.
    record(machine.resume(1))
    record(calm.resume(machine.steps))
    assert (machine.state, machine.frames) == (calm.state, calm.frames)
