"""`python -m benchmarks.provers`: how many problems the provers settle, and how fast."""

from __future__ import annotations

import re
import statistics
import time
from pathlib import Path

import click

from whilegen.reasoning import DEFAULT_TIMEOUT

from ..tables import table
from . import SETS, Problem, load


def _score(problem: Problem, timeout: float, verbose: int) -> tuple[str, float]:
    started = time.perf_counter()
    verdict = problem.solve(timeout)
    seconds = time.perf_counter() - started
    result = "unknown"
    if verdict.answer != "unknown":
        result = "solved" if bool(verdict) == problem.label else "wrong"
    if verbose or result != "solved":
        click.echo(f"{problem.name}: {verdict.answer}, {result}, {seconds:.2f} s", err=True)
    if verbose > 1:
        click.echo(f"{verdict}\n", err=True)
    return result, seconds


@click.command()
@click.argument("sets", nargs=-1, metavar=f"[{'|'.join(SETS)}|FILE]...")
@click.option(
    "-k", "pattern", default="", metavar="REGEX", help="Only problems whose name matches."
)
@click.option("--timeout", default=DEFAULT_TIMEOUT, show_default=True, help="Seconds a problem.")
@click.option("-v", "--verbose", count=True, help="Show each result; twice, its evidence too.")
def main(sets: tuple[str, ...], pattern: str, timeout: float, verbose: int) -> None:
    """Score the provers on these sets, or on all. Exits with 1 if a verdict is wrong.

    A FILE is a .toml like those beside this module, or a .jsonl with the same keys and "name".
    """
    rows = [["set", "problems", "solved", "unknown", "wrong", "median s", "slowest solved s"]]
    wrong = 0
    for name in sets or SETS:
        path = SETS.get(name, Path(name))
        if not path.is_file():
            if name not in SETS:
                raise click.UsageError(f"{name!r} is neither a set nor a file.")
            click.echo(f"{name}: skipped, as {path} is absent", err=True)
            continue
        problems = [problem for problem in load(path) if re.search(pattern, problem.name)]
        if scores := [_score(problem, timeout, verbose) for problem in problems]:
            results = [result for result, _ in scores]
            counts = [len(scores), *map(results.count, ("solved", "unknown", "wrong"))]
            median = statistics.median(seconds for _, seconds in scores)
            slowest = max((seconds for result, seconds in scores if result == "solved"), default=0)
            rows.append([name, *map(str, counts), f"{median:.2f}", f"{slowest:.2f}"])
            wrong += results.count("wrong")
    click.echo(table(rows, range(1, len(rows[0]))))
    raise SystemExit(bool(wrong))


if __name__ == "__main__":
    main(prog_name="python -m benchmarks.provers")
