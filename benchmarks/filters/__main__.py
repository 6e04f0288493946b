"""`python -m benchmarks.filters`: input and output in bulk, beside C and plain Python."""

from __future__ import annotations

import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

import click

from whilegen import Machine, parse
from whilegen.adapters import scripted
from whilegen.adapters.cli.reporting.figures import format_figure

from ..measure import Figure, Target, interleave, progress
from ..tables import table, targets_table
from ..throughput import Disagreement
from . import Filter, load_filters
from .rig import WITHOUT_LLVMLITE, Job

_FILTERS = load_filters()
_VALUES = 10**6  # In a list or an array.

Samplers = tuple[Callable[[], float], Callable[[], float]]  # Ours and the peer's.


def _pipe(job: Job, small: Job) -> Samplers:
    return (
        lambda: job.through_pipes(job.run_command()).seconds,
        lambda: job.through_pipes([job.twin]).seconds,
    )


def _socket(job: Job, small: Job) -> Samplers:
    return lambda: job.through_server().seconds, lambda: job.twin_through_socket().seconds


def _no_llvmlite(job: Job, small: Job) -> Samplers:
    script = [sys.executable, "-c", job.filter.python_script()]
    return (
        lambda: small.through_pipes(small.run_command(WITHOUT_LLVMLITE)).seconds,
        lambda: small.through_pipes(script).seconds,
    )


def _scripted(job: Job, small: Job, *, as_array: bool) -> Samplers:
    """Warm. The plain loop gets a list either way, on which it is several times faster."""
    block = [*map(int, job.filter.block().split())]
    values = (block * (_VALUES // len(block) + 1))[:_VALUES]
    given = __import__("numpy").array(values) if as_array else values
    program, namespace, expected = parse(job.filter.text), {}, []
    exec(job.filter.python_function(), namespace)
    namespace["run"](iter(values), expected.append)

    def plain() -> list[int]:
        namespace["run"](iter(values), (outputs := []).append)
        return outputs

    def timed(action: Callable[[], list[int]]) -> float:
        started = time.perf_counter()
        outputs = action()
        seconds = time.perf_counter() - started
        if outputs != expected:
            raise Disagreement(f"the outputs of {job.filter.name} are not its Python twin's")
        return seconds

    ours = partial(timed, lambda: scripted.run(Machine(program).resume(), given).outputs)
    warm_at = time.perf_counter() + 0.5
    while time.perf_counter() < warm_at:
        ours()
    return ours, partial(timed, plain)


def _memory(job: Job, small: Job) -> Samplers:
    return (
        lambda: job.through_pipes(job.run_command()).peak_bytes / 1e6,
        lambda: small.through_pipes(small.run_command()).peak_bytes / 1e6,
    )


def _server_memory(job: Job, small: Job) -> Samplers:
    return (
        lambda: job.through_server().peak_bytes / 1e6,
        lambda: small.through_server().peak_bytes / 1e6,
    )


class Part(NamedTuple):
    title: str
    samplers: Callable[[Job, Job], Samplers]
    bounds: Mapping[str, tuple[str, str]]  # For each `io`: what it must keep, and the aim.
    is_size: bool = False


_BESIDE_C = {"lines": ("≥ 2", "≥ 4"), "bytes": ("≥ 0.5", "≥ 1")}
_BESIDE_A_LOOP = {"lines": ("≥ 1", "≥ 2")}
_FLAT = dict.fromkeys(_BESIDE_C, ("≤ 1.1", ""))
_PARTS = {
    "pipe": Part("`run` between pipes ÷ C", _pipe, _BESIDE_C),
    "socket": Part("`serve`, one connection ÷ C", _socket, _BESIDE_C),
    "list": Part("a list ÷ a Python loop", partial(_scripted, as_array=False), _BESIDE_A_LOOP),
    "array": Part("an array ÷ a Python loop", partial(_scripted, as_array=True), _BESIDE_A_LOOP),
    "python": Part("no llvmlite ÷ a Python script", _no_llvmlite, {"lines": ("≥ 0.6", "≥ 1")}),
    "memory": Part("memory of `run`, at ten times the input", _memory, _FLAT, True),
    "server-memory": Part("memory of `serve`, at ten times the input", _server_memory, _FLAT, True),
}


def _measure(
    filter: Filter, parts: list[Part], megabytes: float, rounds: int
) -> dict[str, tuple[Figure, ...]]:
    progress(filter.name)
    figures = {}
    with tempfile.TemporaryDirectory() as folder:
        job, small = (Job(filter, Path(folder), size) for size in (megabytes, megabytes / 10))
        for part in parts:
            samplers = dict(enumerate(part.samplers(job, small)))
            figures[part.title] = (*interleave(samplers, 1 if part.is_size else rounds).values(),)
    return figures


def _ratio(part: Part, ours: Figure, peer: Figure) -> float:
    return ours.median / peer.median if part.is_size else peer.median / ours.median


def _cell(part: Part, ours: Figure, peer: Figure) -> str:
    unit = "MB" if part.is_size else f"s ±{max(ours.spread, peer.spread):.0%}"
    return f"{_ratio(part, ours, peer):.2f} ({format_figure(ours.median)} {unit})"


@click.command()
@click.option("-p", "--part", "names", type=click.Choice(_PARTS), multiple=True)
@click.option("-f", "--filter", "filters", type=click.Choice(_FILTERS), multiple=True)
@click.option("-r", "--rounds", default=3, type=click.IntRange(1), show_default=True)
@click.option("--megabytes", default=150.0, type=click.FloatRange(0.1), show_default=True)
def main(names: list[str], filters: list[str], rounds: int, megabytes: float) -> None:
    """Measure filters, check every output, and print Markdown tables."""
    if sys.platform != "linux" or not shutil.which("gcc"):
        raise click.ClickException("this needs Linux and gcc")
    targets = []
    for io in _BESIDE_C:
        parts = [_PARTS[name] for name in names or _PARTS if io in _PARTS[name].bounds]
        group = [_FILTERS[name] for name in filters or _FILTERS if _FILTERS[name].io == io]
        if not (parts and group):
            continue
        try:
            columns = [_measure(filter, parts, megabytes, rounds) for filter in group]
        except Disagreement as error:
            raise click.ClickException(str(error)) from None
        rows = [[f"--io {io}", *(filter.name for filter in group)]]
        for part in parts:
            pairs = [column[part.title] for column in columns]
            rows.append([part.title, *(_cell(part, *pair) for pair in pairs)])
            mean = geometric_mean(_ratio(part, *pair) for pair in pairs)
            must, aim = part.bounds[io]
            targets.append(Target(f"{io}: {part.title}", mean, must, "geometric mean", aim))
        print(table(rows, range(1, len(group) + 1)), end="\n\n", flush=True)
    print(targets_table(targets))


if __name__ == "__main__":
    main(prog_name="python -m benchmarks.filters")
