import os
import pickle
import signal
import subprocess
import sys

import pytest

from whilegen import parse
from whilegen.adapters.cli.grading import workers
from whilegen.adapters.cli.grading.judge import Exercise, Grade, make_test
from whilegen.adapters.cli.grading.runs import Limits

# A worker that begins a test, and then sends itself a signal.
AILING = """
import os, pickle, sys
pickle.load(sys.stdin.buffer), pickle.load(sys.stdin.buffer)
os.write(1, bytes.fromhex(sys.argv[1]))
os.kill(os.getpid(), int(sys.argv[2]))
"""


@pytest.mark.parametrize(
    ("ailment", "why"), [(signal.SIGKILL, "or died"), (signal.SIGSTOP, "took too long")]
)
def test_a_worker_that_dies_or_sticks_costs_one_grade(monkeypatch, ailment, why):
    reference, limits = parse("output 1"), Limits(100, 1, None)
    tests = [make_test(reference, {}, [], limits)]
    worker = workers.Worker(Exercise(reference, tests, {}, [], "", limits, can_prove=False))
    standing = pickle.dumps((Grade("does not end", "cut off", ()), False, False))

    def start():
        command = [sys.executable, "-c", AILING, standing.hex(), str(int(ailment))]
        process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        started.append(process)
        return process

    started = []
    try:
        with monkeypatch.context() as patch:
            patch.setattr(workers, "_start", start)
            patch.setattr(workers, "_GRACE_SECONDS", -0.8 if ailment == signal.SIGSTOP else 60)
            lost = worker.grade(b"output 1")
        assert lost.word == "does not end" and lost.message.endswith(why)
        with pytest.raises(ProcessLookupError):
            os.kill(started[0].pid, 0)
        assert worker.grade(b"output 1") == Grade("passes", "1 test")
    finally:
        worker.close()
