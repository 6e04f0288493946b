"""Warm steps a second for each workload on each engine and peer, and the targets on them.

A step is always one of While's: a peer is credited with the steps that whilegen counts for the same
answer. Each host gets the size that fills the wanted time, and every timed answer is checked.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from functools import cache, partial
from statistics import geometric_mean

from whilegen import Machine
from whilegen.adapters import scripted
from whilegen.adapters.cli.reporting.figures import format_figure

from . import translate
from .hosts import HOSTS, Missing, Run, inputs
from .measure import Figure, Target, interleave, progress, seconds
from .workloads import Workload

SETTLING = 0.7  # Seconds in which a machine finds its tier, and code that suits its values.
_MOST_DETAILS = 5


class Disagreement(Exception):
    """Two hosts gave different answers, so one of them or a translation is wrong."""


def can_run(host: str, workload: Workload) -> bool:
    if host == "gmpy2":
        return bool(workload.big)
    has_128_bits = HOSTS[host].language == "C" and workload.kind == "wide"
    return workload.fits_64_bits or has_128_bits or HOSTS[host].has_big_integers


def source_for(host: str, workload: Workload) -> str:
    if HOSTS[host].ours:
        return workload.text
    return str(getattr(translate, HOSTS[host].language)(workload))


@cache
def expected(workload: Workload, size: int) -> scripted.Result:
    result = scripted.run(Machine(workload.program).resume(), inputs(size))
    if result.status != "returned":
        raise Disagreement(f"{workload.name} of size {size} did not return: {result.error}")
    return result


def size_filling(run: Run, duration: float, warm_up: float = 0) -> int:
    """The power of two that takes about so long, twice in a row and after `warm_up` seconds."""
    size, filled, warm = 1, 0, time.perf_counter() + warm_up
    while filled < 2 or time.perf_counter() < warm:
        if seconds(partial(run, inputs(size))) < duration * 0.7:
            size, filled = 2 * size, 0
        else:
            filled += 1
    return size


def rate_sampler(host: str, workload: Workload, run: Run, size: int) -> Callable[[], float]:
    answer = expected(workload, size)

    def sample() -> float:
        outputs: list[list[int]] = []
        taken = seconds(lambda: outputs.append(run(inputs(size))))
        if outputs != [answer.outputs]:
            found = f"{outputs[0][:3]}, not {answer.outputs[:3]}"
            raise Disagreement(f"{host} on {workload.name} of size {size} gave {found}")
        return answer.steps / taken

    return sample


class Throughput:
    """`rates[workload][host]`, for the hosts that are installed and can hold its values."""

    def __init__(
        self, workloads: Iterable[Workload], hosts: Iterable[str], rounds: int, duration: float
    ) -> None:
        self.workloads = list(workloads)
        self.hosts = list(hosts)
        self.missing: dict[str, str] = {}
        self.rates = {load.name: self._measure(load, rounds, duration) for load in self.workloads}

    def _measure(self, workload: Workload, rounds: int, duration: float) -> dict[str, Figure]:
        progress(workload.name)
        samplers = {}
        with ExitStack() as cleanup:
            for host in self.hosts:
                if can_run(host, workload):
                    try:
                        run = HOSTS[host].load(source_for(host, workload), cleanup)
                    except Missing as missing:
                        self.missing[host] = str(missing)
                        continue
                    size = size_filling(run, duration, SETTLING * (host in ("auto", "native")))
                    samplers[host] = rate_sampler(host, workload, run, size)
            return interleave(samplers, rounds)

    @property
    def word_sized(self) -> list[Workload]:
        return [load for load in self.of_kind("plain") if load.fits_64_bits]

    @property
    def unbounded(self) -> list[Workload]:
        return [load for load in self.of_kind("plain") if not load.fits_64_bits]

    def of_kind(self, kind: str) -> list[Workload]:
        return [load for load in self.workloads if load.kind == kind]

    @property
    def computing(self) -> list[Workload]:
        """Those of 64 bits that do not measure a peer's Python binding more than the peer."""
        return [load for load in self.word_sized if not load.interactive]

    def mean(self, host: str, workloads: Iterable[Workload]) -> float | None:
        rows = [self.rates[workload.name] for workload in workloads]
        if not rows or any(host not in row for row in rows):
            return None
        return geometric_mean(row[host].median for row in rows)

    def ratio(self, ours: str, peer: str, workloads: list[Workload]) -> float | None:
        above, below = self.mean(ours, workloads), self.mean(peer, workloads)
        return above / below if above and below else None

    def targets(self) -> list[Target]:
        unbounded, wide = self.unbounded, {"wide": self.of_kind("wide")}
        each = {load.name: [load] for load in self.computing}
        collatz = [load for load in self.workloads if load.name == "collatz"]
        both = {"with I/O": self.word_sized, "without": self.computing}
        each_big = {load.name: [load] for load in unbounded}
        big = self._target("big integers: auto", "auto", "cpython", each_big, "≥ 2", "")
        gmp = self._target("big integers: auto", "auto", "gmpy2", each_big, "", "≥ 1")
        return [
            self._target("native tier", "native", "gcc", both, "≥ 0.95", "≥ 1.1"),
            self._target("native tier at its worst", "native", "gcc", each, "≥ 0.7", ""),
            self._target("128 bits: native tier", "native", "gcc", wide, "≥ 0.6", "≥ 1"),
            self._target("native tier", "native", "wasmtime", both, "≥ 1.5", "≥ 2"),
            self._target("native tier", "native", "luajit", both, "≥ 1.3", "≥ 2"),
            self._target("native tier", "native", "lua", both, "≥ 5", "≥ 10"),
            self._target("Python tier", "python", "cpython", both, "≥ 0.55", "≥ 0.8"),
            big._replace(value=self.ratio("auto", "cpython", unbounded)),
            gmp._replace(value=self.ratio("auto", "gmpy2", unbounded)),
            self._target("native tier", "native", "big-step", {"collatz": collatz}, "≥ 300", ""),
            *self._targets_for("arrays", "≥ 0.6", "≥ 0.9"),
            *self._targets_for("recursion", "≥ 0.35", "≥ 0.7"),
        ]

    def _targets_for(self, kind: str, must: str, go_for: str) -> list[Target]:
        group = {kind: self.of_kind(kind)}
        return [
            self._target(f"{kind}: native tier", "native", "gcc", group, must, go_for),
            self._target(f"{kind}: native tier", "native", "wasmtime", group, "≥ 1", "≥ 1.5"),
            self._target(f"{kind}: native tier", "native", "luajit", group, "≥ 1", "≥ 1.5"),
            self._target(f"{kind}: Python tier", "python", "cpython", group, "≥ 0.5", "≥ 0.8"),
        ]

    def _target(
        self,
        subject: str,
        ours: str,
        peer: str,
        groups: Mapping[str, list[Workload]],
        must: str,
        go_for: str,
    ) -> Target:
        """Judged on the group of workloads that is worst for us."""
        ratios = {name: self.ratio(ours, peer, group) for name, group in groups.items()}
        known = {name: ratio for name, ratio in ratios.items() if ratio}
        lowest = sorted(known, key=known.__getitem__)[:_MOST_DETAILS] * (len(known) > 1)
        detail = ", ".join(f"{name} {format_figure(known[name])}" for name in lowest)
        worst = min(known.values(), default=None)
        return Target(f"{subject} ÷ {HOSTS[peer].title}", worst, must, detail, go_for)
