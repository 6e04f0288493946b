"""`python -m benchmarks.rules`: a Rule beside lupa, plain Python, NumPy and gcc, and on Dask."""

from __future__ import annotations

import ctypes
import runpy
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import click

from whilegen.adapters.cli.reporting.figures import format_seconds
from whilegen.adapters.rules import Rule

from .hosts import Missing, require
from .measure import Target, interleave, progress, seconds
from .tables import targets_table

_ROWS, _CALLS, _ROUNDS = 1_000_000, 20_000, 5
_DASK_ROWS = 24_000_000

_PRICE = "total := count * price; if total > 1000 then total := total - total / 10"
_LUA_PRICE = """function(count, price)
    local total = count * price
    if total > 1000 then total = total - total // 10 end
    return total
end"""

_GCD = "while b != 0 do { t := a % b; a := b; b := t }"
_C_GCD = """void run(long *as, long *bs, long *out, long rows) {
    for (long i = 0; i < rows; i++) {
        long a = as[i], b = bs[i];
        while (b != 0) { long t = a % b; a = b; b = t; }
        out[i] = a;
    }
}"""


def _price(count: int, price: int) -> int:
    total = count * price
    if total > 1000:
        total -= total // 10
    return total


def _gcd(a: int, b: int) -> int:
    while b != 0:
        a, b = b, a % b
    return a


def _times(actions: dict[str, Callable[[], Any]], rounds: int = _ROUNDS) -> dict[str, float]:
    """Medians, after a round that checks the answers. "first" is our time in that round."""
    answers, first = [], {}
    for name, action in actions.items():
        first[name] = seconds(lambda action=action: answers.append(action()))
    if not all(require("numpy").array_equal(answers[0], it) for it in answers):
        raise click.ClickException(f"the answers of {', '.join(actions)} differ")
    samplers = {name: partial(seconds, action) for name, action in actions.items()}
    medians = {name: it.median for name, it in interleave(samplers, rounds).items()}
    return medians | {"first": next(iter(first.values()))}


def _speed(name: str, ours: float, peer: float, must: str = "≥ 0", go_for: str = "") -> Target:
    detail = f"{format_seconds(ours)} against {format_seconds(peer)}"
    return Target(name, peer / ours, must, detail, go_for)


def call() -> Iterator[Target]:
    rule, lua = Rule(_PRICE, ["count", "price"], ["total"]), require("lupa.lua54").LuaRuntime()
    function = lua.eval(_LUA_PRICE)
    ours, peer, _ = _times(
        {
            "rule": lambda: [rule(count=n, price=7)["total"] for n in range(_CALLS)],
            "lupa": lambda: [function(n, 7) for n in range(_CALLS)],
        },
        rounds=15,
    ).values()
    detail = f"{format_seconds(ours / _CALLS)} against {format_seconds(peer / _CALLS)}"
    yield Target("time of one call ÷ a lupa function's", ours / peer, "≤ 10", detail, "≤ 3")


def _against(title: str, must: str, peer: str, times: dict[str, float]) -> Iterator[Target]:
    yield _speed(f"map, {title} ÷ the plain Python loop", times["rule"], times["python"], must)
    yield _speed(f"the same ÷ {peer}", times["rule"], times[peer], go_for="≥ 1")
    yield _speed("its first call, which compiles ÷ Python", times["first"], times["python"])


def straight() -> Iterator[Target]:
    np, rule = require("numpy"), Rule(_PRICE, ["count", "price"], ["total"])
    counts, prices = np.random.default_rng(1).integers(1, 100, (2, _ROWS))
    lists = counts.tolist(), prices.tolist()

    def vectorised() -> Any:
        total = counts * prices
        return np.where(total > 1000, total - total // 10, total)

    actions = {
        "rule": lambda: rule.map({"count": counts, "price": prices})["total"],
        "python": lambda: [_price(count, price) for count, price in zip(*lists, strict=True)],
        "NumPy": vectorised,
    }
    yield from _against("no loop", "≥ 5", "NumPy", _times(actions))


def looping() -> Iterator[Target]:
    np, rule = require("numpy"), Rule(_GCD, ["a", "b"], ["a"])
    if not shutil.which("gcc"):
        raise Missing("gcc is not installed")
    a, b = np.random.default_rng(1).integers(1, 10**9, (2, _ROWS))
    lists = a.tolist(), b.tolist()
    with tempfile.TemporaryDirectory() as folder:
        command = ["gcc", "-O2", "-shared", "-fPIC", "-x", "c", "-", "-o", f"{folder}/rule.so"]
        subprocess.run(command, input=_C_GCD, text=True, check=True)
        run = ctypes.CDLL(f"{folder}/rule.so").run

    def compiled() -> Any:
        out = np.empty_like(a)
        run(a.ctypes, b.ctypes, out.ctypes, ctypes.c_long(_ROWS))
        return out

    def ours(_: object = None) -> Any:
        return rule.map({"a": a, "b": b})["a"]

    actions = {
        "rule": ours,
        "python": lambda: [_gcd(x, y) for x, y in zip(*lists, strict=True)],
        "gcc": compiled,
    }
    yield from _against("a loop", "≥ 20", "gcc", _times(actions, rounds=3))
    with ThreadPoolExecutor(2) as pool:
        two, one, _ = _times(
            {"two": lambda: list(pool.map(ours, range(2))), "one": lambda: [ours(), ours()]}
        ).values()
    yield _speed("map on two threads ÷ one", two, one)


def dask() -> Iterator[Target]:
    distributed, pd = require("distributed"), require("pandas")
    example = runpy.run_path(str(Path(__file__).parent.parent / "examples/cluster.py"))
    frame = pd.DataFrame({"n": require("numpy").arange(_DASK_ROWS)})
    with ExitStack() as cleanup:
        actions = {}
        for workers in 2, 1:
            cluster = cleanup.enter_context(example["local_cluster"](workers))
            client = cleanup.enter_context(distributed.Client(cluster, set_as_default=False))
            total = example["lengths"](frame, 16)["length"].sum()
            actions[str(workers)] = partial(total.compute, scheduler=client)
        two, one, _ = _times(actions, rounds=3).values()
    yield _speed("map on two Dask workers ÷ one", two, one, "≥ 1.6")


_PARTS = {part.__name__: part for part in (call, straight, looping, dask)}


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(list(_PARTS)))
def main(parts: tuple[str, ...]) -> None:
    """Measure these parts, or all. Runs are interleaved, and their answers checked."""
    targets: list[Target] = []
    for name in parts or _PARTS:
        progress(name)
        try:
            targets += _PARTS[name]()
        except Missing as missing:
            targets.append(Target(name, None, "", str(missing)))
    click.echo(targets_table(targets))


if __name__ == "__main__":
    main()
