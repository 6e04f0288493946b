"""examples/cluster.py, on a real cluster of processes."""

import os
import runpy
import signal

import pytest

from tests.adapters.cli.processes import EXAMPLES, PATIENCE
from whilegen import DivisionByZero, Machine, parse
from whilegen.adapters.rules import Rule


def collatz(n):
    length = 0
    while n > 1:
        n, length = 3 * n + 1 if n % 2 else n // 2, length + 1
    return length


def test_results_stay_right_when_a_worker_is_killed(tmp_path):
    distributed, pd = pytest.importorskip("distributed"), pytest.importorskip("pandas")
    example = runpy.run_path(str(EXAMPLES / "cluster.py"))
    frame, start = pd.DataFrame({"n": range(600)}), 2**100 - 1
    with (
        pytest.importorskip("dask").config.set({"temporary-directory": str(tmp_path)}),
        example["local_cluster"](2) as cluster,
        distributed.Client(cluster) as client,
    ):
        pids = client.run(os.getpid)
        machine = Machine(parse(example["COLLATZ"]), {"n": start})
        halfway = example["relay"](client, machine, 500, 4)
        table = client.persist(example["lengths"](len(frame), 6))
        distributed.wait([halfway, table], PATIENCE)

        # It holds the only copy of the paused machine.
        (victim,) = client.who_has([halfway])[halfway.key]
        os.kill(pids[victim], signal.SIGKILL)
        end = example["relay"](client, halfway, 500, 8).result(PATIENCE)
        assert (end.statement, end.state) == (None, {"n": 1, "length": collatz(start)})
        assert table.compute()["length"].tolist() == list(map(collatz, frame["n"]))
        assert victim not in client.nthreads()

        failing = client.submit(Rule("q := 1 / (n - 7)", ["n"], ["q"]).map, frame[5:])
        with pytest.raises(DivisionByZero, match=r"<rule>:1:\d+: row 2 \(index 7\)"):
            failing.result(PATIENCE)
