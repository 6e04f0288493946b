"""`python -m benchmarks.server`: the server's rates, latency and memory, and their targets."""

from __future__ import annotations

import select
import shutil
import sys
import tempfile
from contextlib import ExitStack
from importlib.util import find_spec
from statistics import median

import click

from whilegen.adapters.cli.reporting.figures import format_figure
from whilegen.adapters.tcp import kernel

from ..measure import Figure, Target, progress
from ..tables import table, targets_table
from .metering import metering_targets
from .peers import PEERS
from .rig import CONNECTIONS, ECHO, Load, Served, apply_load, build_generator, clients, serving

OURS = "whilegen"
DEPTHS = (1, 100, 1000)  # How many lines a connection sends before it waits for their echo.
COMPUTING = 100
IDLE = 10_000

# Echoes, but after echoing a negative number it computes for ever.
_ECHO_OR_COMPUTE = """
while true do {
  input x;
  output x;
  while x < 0 do n := (n * 31 + 7) % 1000003
}"""


def _start(name: str):
    if name == OURS:
        return serving("whilegen", "serve", ECHO, "--quiet")
    return serving("benchmarks.server.peers", name)


def _loads(
    generator: str, servers: dict[str, Served], lines: int, rounds: int, seconds: float
) -> dict[str, list[Load]]:
    progress(f"{CONNECTIONS} connections, {lines:,} at a time")
    loads: dict[str, list[Load]] = {name: [] for name in servers}
    for _ in range(1 + rounds):  # Interleaved, so that a noisy moment harms them all alike.
        for name, server in servers.items():
            loads[name].append(apply_load(generator, server, CONNECTIONS, lines, seconds))
    return {name: taken[1:] for name, taken in loads.items()}  # The first round warms up.


def _rate(loads: list[Load]) -> Figure:
    return Figure.of([load.lines_a_second for load in loads])


def _beside_computing(generator: str, seconds: float) -> Load:
    progress(f"an echo beside {COMPUTING} connections that compute")
    with (
        serving("whilegen", "serve", "-e", _ECHO_OR_COMPUTE, "--quiet") as server,
        clients(server, COMPUTING, b"-1\n") as computing,
    ):
        load = apply_load(generator, server, 1, 1, seconds, pause_us=1000)
        if select.select(computing, [], [], 0)[0]:
            raise RuntimeError("a computing connection was ended")
        return load


def _idle_bytes(name: str) -> float:
    progress(f"{IDLE:,} idle connections to {name}")
    with _start(name) as server:
        with clients(server, 10, b"1\n"):
            before = server.resident_bytes()
        with clients(server, IDLE - 10, b"1\n"), clients(server, 10, b"1\n"):
            return (server.resident_bytes() - before) / IDLE


def _rates_table(by_depth: dict[int, dict[str, list[Load]]]) -> str:
    def cell(loads: list[Load] | None) -> str:
        if loads is None:
            return "missing"
        rate = _rate(loads)
        server = median(load.server_share for load in loads)
        generator = median(load.generator_share for load in loads)
        figure = f"{format_figure(rate.median / 1000)} ±{rate.spread:.0%}"
        return f"{figure} ({server:.0%}, {generator:.0%})"

    heading = "thousand lines a second (CPU of server, of load)"
    rows = [[heading, *(f"{depth:,} at a time" for depth in by_depth)]]
    rows += [[name, *(cell(it.get(name)) for it in by_depth.values())] for name in (OURS, *PEERS)]
    return table(rows, range(1, len(by_depth) + 1))


def _against_trio(name: str, loads: dict[str, list[Load]], must: str, aims: bool) -> Target:
    ratios = {peer: _rate(loads[peer]).median / _rate(loads["Trio"]).median for peer in loads}
    if not (aims and "uvloop" in ratios):
        return Target(name, ratios[OURS], must)
    return Target(name, ratios[OURS], must, "the aim is uvloop's", f"≥ {ratios['uvloop']:.2f}")


@click.command()
@click.option("--rounds", default=5, type=click.IntRange(1), help="Samples of each rate.")
@click.option("--seconds", default=0.6, type=click.FloatRange(0.1), help="The length of each.")
def main(rounds: int, seconds: float) -> None:
    """Measure `whilegen serve` on loopback, and print Markdown tables."""
    if sys.platform != "linux" or not shutil.which("gcc"):
        raise click.ClickException("the load generator needs Linux and gcc")
    kernel.allow_more_descriptors()
    names = [OURS, *(name for name in PEERS if "uvloop" not in name or find_spec("uvloop"))]
    with tempfile.TemporaryDirectory() as folder:
        generator = build_generator(folder)
        with ExitStack() as stack:
            servers = {name: stack.enter_context(_start(name)) for name in names}
            rates = {depth: _loads(generator, servers, depth, rounds, seconds) for depth in DEPTHS}
        beside = _beside_computing(generator, 2 * rounds * seconds)
        metering = list(metering_targets(generator))
    idle, idle_detail = None, "too few file descriptors"
    if kernel.max_descriptors() > IDLE + 100:
        idle = _idle_bytes(OURS) / 1000
        idle_detail = f"Trio {format_figure(_idle_bytes('Trio') / 1000)}"
    targets = [
        _against_trio("one line at a time ÷ Trio", rates[1], "≥ 1.5", aims=True),
        _against_trio("100 pipelined lines ÷ Trio", rates[100], "≥ 0.4", aims=False),
        _against_trio("1,000 pipelined lines ÷ Trio", rates[1000], "≥ 3", aims=False)._replace(
            go_for="≥ 8"
        ),
        Target(
            f"p99 of an echo beside {COMPUTING} that compute, ms",
            beside.p99_seconds * 1000,
            "< 5",
            f"median {format_figure(beside.median_seconds * 1000)}; "
            f"server's CPU {beside.server_share:.0%}",
        ),
        Target(f"each of {IDLE:,} idle connections, KB", idle, "≤ 20", idle_detail),
        *metering,
    ]
    print(_rates_table(rates), targets_table(targets), sep="\n\n")


if __name__ == "__main__":
    main()
