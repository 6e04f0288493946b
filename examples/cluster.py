"""Rules and paused machines on a Dask cluster: python examples/cluster.py

Dask repeats the tasks of a worker that is lost. That is safe, since a rule keeps nothing between
rows, and `advance` leaves its argument as it was.
"""

import dask.dataframe as dd
import pandas as pd
from distributed import Client, LocalCluster

from whilegen import Machine, parse
from whilegen.adapters import scripted
from whilegen.adapters.rules import Rule

COLLATZ = """
while n > 1 do {
  if n % 2 == 0 then n := n / 2 else n := 3 * n + 1;
  length := length + 1
}
"""
rule = Rule(COLLATZ, inputs=["n"], outputs=["length"])


def local_cluster(workers):
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    return LocalCluster(
        n_workers=workers, threads_per_worker=1, host="127.0.0.1", scheduler_kwargs=quiet
    )


def lengths(count, partitions):
    """Of the numbers below `count`. The workers make their own rows, as they would read files."""
    parts = [
        range(count * k // partitions, count * (k + 1) // partitions) for k in range(partitions)
    ]
    frame = dd.from_map(lambda n: pd.DataFrame({"n": n}, index=n), parts, meta={"n": "int64"})
    # With `meta`, Dask does not try the rule on rows of its own making.
    return frame.map_partitions(rule.map, meta={"length": "int64"})


def advance(machine, steps):
    machine = machine.fork()
    scripted.run(machine.resume(max_steps=steps))
    return machine


def relay(client, machine, steps, legs):
    """The future of a machine that has run each leg on another worker."""
    workers = sorted(client.nthreads())
    for leg in range(legs):
        where = workers[leg % len(workers)]
        machine = client.submit(
            advance, machine, steps, workers=where, allow_other_workers=True, pure=False
        )
    return machine


if __name__ == "__main__":
    with local_cluster(2) as cluster, Client(cluster) as client:
        table = lengths(1_000_000, 8).compute()
        print("the longest of a million:", table["length"].idxmax(), table["length"].max())
        start = Machine(parse(COLLATZ), {"n": 2**1000 - 1})
        print("after ten legs:", relay(client, start, 4000, 10).result().state)
