"""The benchmark's answers and arithmetic. Nothing here depends on a time."""

from contextlib import ExitStack
from xml.etree import ElementTree

import pytest

from benchmarks.chart import chart
from benchmarks.hosts import HOSTS, Missing, inputs
from benchmarks.measure import Figure, Target
from benchmarks.tables import rates_table, targets_table
from benchmarks.throughput import (
    Disagreement,
    Throughput,
    can_run,
    expected,
    rate_sampler,
    source_for,
)
from benchmarks.workloads import load_workloads

WORKLOADS = load_workloads()


@pytest.mark.parametrize("host", ["gcc", "wasmtime", "luajit", "lua-hook", "monty", "cpython"])
def test_a_peer_gives_our_answers(host):
    for workload in WORKLOADS.values():
        if can_run(host, workload):
            with ExitStack() as cleanup:
                try:
                    run = HOSTS[host].load(source_for(host, workload), cleanup)
                except Missing as missing:
                    pytest.skip(str(missing))
                size = 20 if workload.kind == "plain" else 1
                assert run(inputs(size)) == expected(workload, size).outputs, workload.name


def test_a_wrong_answer_stops_the_benchmark():
    with pytest.raises(Disagreement, match="liar on gcd"):
        rate_sampler("liar", WORKLOADS["gcd"], lambda values: [0], 1)()


def test_a_missing_peer_is_reported_as_missing(monkeypatch):
    monkeypatch.setenv("PATH", "")
    measured = Throughput([WORKLOADS["gcd"]], ["gcc", "cpython"], rounds=1, duration=0.001)
    assert "missing" in rates_table(measured, measured.workloads).splitlines()[2]
    assert "missing" in ElementTree.fromstring(chart(measured, "a machine")).itertext()
    assert measured.targets()[0].verdict == "not measured"


def test_figures_and_verdicts():
    assert Figure.of([90, 100, 500])[:2] == (100, 0.1)
    verdicts = [Target("", value, "≥ 1.3", go_for="≥ 2").verdict for value in (1.29, 1.3, 2)]
    assert verdicts == ["missed", "met", "met, and the aim too"]


def test_a_table_can_leave_out_the_targets():
    lines = targets_table([Target("speed", 1.5, "≥ 9", "why", "≥ 99")], judged=False).splitlines()
    assert [line.replace("|", "").split() for line in lines[::2]] == [
        ["measured", "detail"],
        ["speed", "1.50", "why"],
    ]
