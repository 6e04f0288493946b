"""Compiling never hurts the process that embeds a machine. Each case is a process of its own."""

import os
import signal
import subprocess
import sys
import time
import traceback
from pathlib import Path

import pytest

from tests.engines import record
from whilegen import Machine, ProgramTooLarge, RunError, parse

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="looks at processes in /proc")

PRELUDE = """
import os, sys, time
from whilegen import Machine, MissingExtra, parse

def count(engine, rounds=10**9, k=1):
    '''Until native code runs, or the loop ends.'''
    machine = Machine(parse(f"while n < {rounds} do n := n + {k}"), engine=engine)
    for _ in machine.resume():
        if machine.steps_by_tier["native"]:
            return "native"
    return machine.state["n"]

def helpers():
    return [int(pid) for pid in open(f"/proc/self/task/{os.getpid()}/children").read().split()]

def both():
    print(count("auto", 900_000))
    try:
        count("native")
    except MissingExtra as error:
        print(error)
"""
LARGE = "; ".join(
    f"if (v{j % 20} + i) % {j + 3} == 0 then v{j % 19} := i * {j}" for j in range(900)
)


def host(code, **options):
    done = subprocess.run(
        [sys.executable, "-c", PRELUDE + code],
        capture_output=True,
        text=True,
        timeout=60,
        **options,
    )
    if done.returncode == 77:
        pytest.skip(done.stderr)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.splitlines()


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


@pytest.mark.parametrize(
    ("condition", "reason"),
    [
        (
            "import ctypes; ctypes.CDLL(None).prctl(65, 1, 0, 0, 0) and sys.exit(77)",  # MDWE
            "may not make memory executable",
        ),
        ("sys.frozen = True", "no Python interpreter was found"),
        ("sys.executable = 'python'; os.chdir(folder)", "process ended unexpectedly"),
        ("sys.path.insert(0, folder)", "ImportError: broken"),
    ],
)
def test_auto_falls_back_and_native_says_why(condition, reason, tmp_path):
    (tmp_path / "python").write_text("#!/bin/sh\n")
    (tmp_path / "python").chmod(0o755)
    (tmp_path / "llvmlite.py").write_text("raise ImportError('broken')")
    answer, error = host(f"folder = {str(tmp_path)!r}\n{condition}\nboth()")
    assert answer == "900000"
    assert reason in error


def test_a_host_that_is_no_python_is_never_run():
    assert host("sys.executable = '/bin/false'; print(count('auto'))") == ["native"]


def test_closed_standard_streams_and_no_llvm_thread_or_extra_descriptor_in_the_host():
    code = """
out = os.dup(1); kept = os.pipe(); os.set_inheritable(kept[1], True)
os.close(0); os.close(1)
tier = count("auto")
os.close(kept[1])
seen = tier, os.read(kept[0], 1), "llvmlite" in sys.modules, len(os.listdir("/proc/self/task"))
os.write(out, repr(seen).encode())
"""
    assert host(code) == ["('native', b'', False, 1)"]


def test_a_killed_helper_is_replaced_and_a_forked_child_has_its_own():
    code = """
count("auto"); (first,) = helpers()
os.kill(first, 9)
print(count("auto", k=2), first in helpers(), flush=True)
if os.fork() == 0:
    print(count("auto", k=3), len(helpers()), flush=True)
    os._exit(0)
os.wait()
print(count("auto", k=4))
"""
    assert host(code) == ["native False", "native 1", "native"]


def test_no_helper_outlives_a_killed_host_even_while_it_compiles():
    code = f"""
run = Machine(parse("while true do {{ i := i + 1; {LARGE} }}"), engine="native").resume()
while len(helpers()) < 2:
    next(run)
print(*helpers(), flush=True)
time.sleep(60)
"""
    with subprocess.Popen(
        [sys.executable, "-c", PRELUDE + code], stdout=subprocess.PIPE
    ) as process:
        pids = [int(pid) for pid in process.stdout.readline().split()]
        assert all(map(is_alive, pids))
        os.kill(process.pid, signal.SIGKILL)
    give_up = time.monotonic() + 20
    while any(map(is_alive, pids)) and time.monotonic() < give_up:
        time.sleep(0.02)
    assert len(pids) == 2
    assert not any(map(is_alive, pids))


def test_a_small_thread_stack_and_very_many_variables():
    code = """
import threading
body = "; ".join(f"v{k} := v{k + 1} * 3 % 1001 + n" for k in range(600))
program = parse("while true do { n := n + 1; " + body + " }")
def work():
    machine = Machine(program, engine="native")
    for _ in machine.resume():
        if machine.steps_by_tier["native"]:
            return print("native")
threading.stack_size(64 * 1024)
thread = threading.Thread(target=work); thread.start(); thread.join()
"""
    assert host(code) == ["native"]


def test_real_threads_under_gevent():
    pytest.importorskip("gevent")
    code = """
from gevent import monkey, threadpool
monkey.patch_all()
print(*threadpool.ThreadPool(4).map(lambda k: count("auto", 10**12, k), range(1, 7)))
"""
    assert host(code) == [" ".join(["native"] * 6)]


def test_evicted_code_is_freed_with_no_garbage_collection():
    code = """
import gc
from whilegen.machine.runtime import cache
from whilegen.machine.compiler.executable import Executable
gc.disable(); cache.MAX_ENTRIES = 2
for k in range(1, 13):
    count("native", k=k)
print(sum(type(it) is Executable for it in gc.get_objects()))
"""
    assert int(*host(code)) <= 4  # The trampoline, and the programs used last.


def test_a_loop_runs_in_python_while_the_compiler_is_busy(monkeypatch):
    monkeypatch.setattr("whilegen.machine.compiler.jobs.Job.poll", lambda job, seconds=0: None)
    machine = Machine(parse("while n < 700001 do n := n + 1"))
    assert len(list(machine.resume())) < 2000
    assert machine.steps_by_tier["python"] > 0.99 * machine.steps


@pytest.mark.usefixtures("patient")
def test_an_equal_program_starts_warm():
    text = "while i < 20001 do { x := (x * 7 + 1) % 1001; i := i + 1 }"
    for _ in range(12):
        machine = Machine(parse(text))
        record(machine.resume())
    assert machine.steps_by_tier["native"] > 0.99 * machine.steps


def test_a_deep_python_stack_gives_a_while_error_and_spoils_nothing():
    def at(depth, call):
        return at(depth - 1, call) if depth else call()

    room = sys.getrecursionlimit() - len(list(traceback.walk_stack(None))) - 100
    text = "while n < 9 do { n := n + 1; y := " + "(1 + " * 200 + "n" + ")" * 200 + " }"
    program, machine = parse(text + "; skip"), Machine(parse(text), engine="python")
    with pytest.raises(ProgramTooLarge, match="Python's stack"):
        at(room, lambda: Machine(program))
    with pytest.raises(RunError, match="Python's stack"):
        at(room, lambda: list(machine.resume()))
    assert record(machine.resume()).state == {"n": 9, "y": 209}
