"""`python -m benchmarks`: throughput beside every peer, cold times, costs, and the targets."""

from __future__ import annotations

import compileall
import json
import os
import platform
import re
import shutil
import subprocess
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from functools import partial
from importlib import metadata
from pathlib import Path
from typing import Any

import click

import whilegen.adapters

from . import tables
from .chart import chart
from .costs import COSTS, auto_against_forced, measure_costs
from .fresh import cold_seconds
from .hosts import HOSTS, Missing
from .measure import Figure, Target, interleave, progress
from .throughput import Disagreement, Throughput, source_for
from .workloads import load_workloads

_WORKLOADS = load_workloads()
_COSTS = [cost.__name__ for cost in COSTS]
_PARTS = ["throughput", "cold", "auto", *_COSTS]


def _machine() -> str:
    processor = platform.processor() or platform.machine()
    with suppress(OSError, IndexError):
        processor = re.findall(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text())[0]
    python = f"{platform.python_implementation()} {platform.python_version()}"
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}, {python}"


def _versions() -> dict[str, str]:
    versions = {}
    for package in ("whilegen", "llvmlite", "wasmtime", "lupa", "pydantic-monty"):
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    if shutil.which("gcc"):
        versions["gcc"] = subprocess.getoutput("gcc -dumpfullversion -dumpversion")
    return versions


def _cold(hosts: Iterable[str], rounds: int) -> dict[str, Figure | None]:
    progress("cold times")
    samplers = {}
    for host in hosts:
        source = source_for(host, _WORKLOADS["collatz"])
        with suppress(Missing), ExitStack() as cleanup:
            HOSTS[host].load(source, cleanup)
            samplers[host] = partial(cold_seconds, host, source, 1)
    return dict.fromkeys(hosts) | interleave(samplers, rounds)


class _Report:
    """Prints each section as it comes, and keeps them all, as Markdown and as data."""

    def __init__(self, *, judged: bool, **facts: Any) -> None:
        self._judged = judged
        self.sections: list[str] = []
        self.data: dict[str, Any] = facts

    def add(self, title: str, body: str) -> None:
        self.sections.append(f"## {title}\n\n{body}\n")
        click.echo(self.sections[-1])

    def add_targets(self, title: str, targets: list[Target]) -> None:
        if targets:
            self.add(title, tables.targets_table(targets, judged=self._judged))
            rows = [target._asdict() | {"verdict": target.verdict} for target in targets]
            self.data.setdefault("targets", []).extend(rows)

    def add_throughput(self, measured: Throughput) -> None:
        self.add("Workloads", tables.workloads_table(measured.workloads))
        groups = {
            "within 64 bits": measured.word_sized,
            "within 128 bits": measured.of_kind("wide"),
        }
        groups["beyond 128 bits"] = measured.unbounded
        groups |= {f"with {kind}": measured.of_kind(kind) for kind in ("arrays", "recursion")}
        for title, group in groups.items():
            if group:
                rates = tables.rates_table(measured, group)
                self.add(f"Millions of steps a second, warm, {title}", rates)
        self.data["missing"] = measured.missing
        self.data["steps_a_second"] = {
            workload: {host: figure._asdict() for host, figure in row.items()}
            for workload, row in measured.rates.items()
        }
        self.add_targets("Ratios of throughput, as geometric means", measured.targets())

    def add_cold(self, cold: dict[str, Figure | None]) -> None:
        self.add("Cold: import, compile and one round of collatz", tables.cold_table(cold))
        self.data["cold_seconds"] = {host: it and it._asdict() for host, it in cold.items()}


def _picker(*names: str, choices: Iterable[str]) -> Callable[..., Any]:
    known = list(choices)

    def pick(ctx: click.Context, option: click.Parameter, text: str | None) -> list[str]:
        picked = known if text is None else text.split(",")
        return [click.Choice(known)(name, option, ctx) for name in picked]

    text = f"Only these, parted by commas: {', '.join(known)}."
    return click.option(*names, metavar="NAMES", callback=pick, help=text)


@click.command()
@_picker("-p", "--parts", choices=_PARTS)
@_picker("-w", "--workloads", choices=_WORKLOADS)
@_picker("-e", "--engines", choices=HOSTS)
@click.option("-r", "--rounds", type=click.IntRange(1), default=5, show_default=True)
@click.option("--seconds", default=0.06, show_default=True, help="The length of one warm run.")
@click.option(
    "-o",
    "--output",
    type=click.Path(file_okay=False, path_type=Path),
    default="build/benchmarks",
    show_default=True,
    help="Where results.md, results.json and throughput.svg go.",
)
@click.option(
    "--targets/--no-targets", default=True, help="Whether tables hold figures to targets."
)
@click.option("--show", is_flag=True, help="Print the programs that would be run, and stop.")
def main(
    parts: list[str],
    workloads: list[str],
    engines: list[str],
    rounds: int,
    seconds: float,
    output: Path,
    targets: bool,
    show: bool,
) -> None:
    """Measure whilegen beside gcc, Wasmtime, LuaJIT, Lua, Monty and plain Python.

    Runs are interleaved and their answers checked. A figure is a median, and its ± is the median
    distance of the runs from it. The peers come with the extra 'bench'.
    """
    loads = [_WORKLOADS[name] for name in workloads]
    if show:
        click.echo("\n".join(source_for(host, load) for load in loads for host in engines))
        return
    output.mkdir(parents=True, exist_ok=True)
    for package in (whilegen, whilegen.adapters):  # As installing does, or cold times compile them.
        compileall.compile_dir(package.__path__[0], quiet=2)
    machine, versions = _machine(), _versions()
    report = _Report(judged=targets, machine=machine, versions=versions, rounds=rounds)
    listed = ", ".join(f"{name} {version}" for name, version in versions.items())
    report.add("Machine", f"{machine}. {listed}. Medians of {rounds} interleaved rounds.")
    try:
        if "throughput" in parts:
            measured = Throughput(loads, engines, rounds, seconds)
            report.add_throughput(measured)
            if measured.computing:
                (output / "throughput.svg").write_text(chart(measured, machine), encoding="utf-8")
        if "cold" in parts:
            report.add_cold(_cold(engines, rounds))
        report.add_targets("Costs", list(measure_costs(parts, rounds)))
        if "auto" in parts:
            ratios = [auto_against_forced(load, rounds) for load in loads]
            report.add_targets("A second of work on `auto`, from cold", ratios)
    except Disagreement as error:
        raise click.ClickException(str(error)) from None
    finally:
        (output / "results.md").write_text("\n".join(report.sections), encoding="utf-8")
        (output / "results.json").write_text(json.dumps(report.data, indent=1), encoding="utf-8")


if __name__ == "__main__":
    main(prog_name="python -m benchmarks")
