"""The results as Markdown tables, padded so that they read in a terminal too."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from whilegen.adapters.cli.reporting.figures import format_figure

from .hosts import HOSTS
from .measure import Figure, Target
from .throughput import Throughput
from .workloads import Workload


def table(rows: Sequence[Sequence[str]], numeric: Iterable[int] = ()) -> str:
    """The first row is the heading. The `numeric` columns are set to the right."""
    right = set(numeric)
    widths = [max(3, *map(len, column)) for column in zip(*rows, strict=True)]
    rule = ["-" * (width - 1) + ":-"[at not in right] for at, width in enumerate(widths)]
    lines = []
    for row in [rows[0], rule, *rows[1:]]:
        cells = zip(row, widths, strict=True)
        padded = (f"{cell:{'<>'[at in right]}{width}}" for at, (cell, width) in enumerate(cells))
        lines.append(f"| {' | '.join(padded)} |")
    return "\n".join(lines)


def _cell(figure: Figure, unit: float) -> str:
    return f"{format_figure(figure.median / unit)} ±{figure.spread:.0%}"


def workloads_table(workloads: Iterable[Workload]) -> str:
    return table([["workload", "character"], *([load.name, load.character] for load in workloads)])


def rates_table(measured: Throughput, workloads: Sequence[Workload]) -> str:
    """Millions of steps a second. A host that cannot hold the values is left out."""
    hosts = [it for it in measured.hosts if measured.mean(it, workloads) or it in measured.missing]
    rows = [["", *(HOSTS[host].title for host in hosts)]]
    for load in workloads:
        rates = measured.rates[load.name]
        rows.append(
            [load.name, *(_cell(rates[it], 1e6) if it in rates else "missing" for it in hosts)]
        )
    means = (measured.mean(host, workloads) for host in hosts)
    rows.append(["geometric mean", *(format_figure(it / 1e6) if it else "" for it in means)])
    return table(rows, range(1, len(hosts) + 1))


def cold_table(cold: Mapping[str, Figure | None]) -> str:
    rows = [
        [HOSTS[host].title, _cell(figure, 1e-3) if figure else "missing"]
        for host, figure in cold.items()
    ]
    return table([["", "milliseconds"], *rows], [1])


def targets_table(targets: Sequence[Target], *, judged: bool = True) -> str:
    """Unless `judged`, it has only the measurements."""

    def shown(value: float | None) -> str:
        if value is None:
            return ""
        return f"{value:,}" if isinstance(value, int) else format_figure(value)

    rows = [["", "measured", "must", "aim", "verdict", "detail"]]
    for it in targets:
        rows.append([it.name, shown(it.value), it.must, it.go_for, it.verdict, it.detail])
    return table(rows if judged else [[*row[:2], row[-1]] for row in rows], [1])
