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
from typing import Any, NamedTuple

import click

from whilegen.adapters.cli.reporting.figures import format_seconds
from whilegen.adapters.rules import Rule

from .hosts import Missing, require
from .measure import Target, interleave, progress, seconds
from .tables import targets_table

_ROWS, _CALLS, _ROUNDS = 1_000_000, 20_000, 5
_DASK_ROWS = 6_000_000

_PRICE = "total := count * price; if total > 1000 then total := total - total / 10"
_LUA_PRICE = """function(count, price)
    local total = count * price
    if total > 1000 then total = total - total // 10 end
    return total
end"""


class _Workload(NamedTuple):
    """A rule from `a` and `b` to `a`, and the same in Python and in its peer: NumPy or C."""

    name: str
    most: tuple[int, int]  # The inputs are random, from 1 to below these.
    text: str
    python: Callable[[int, int], int]
    peer: Callable[[Any, Any], Any] | str


def _price(a: int, b: int) -> int:
    a *= b
    return a - a // 10 if a > 1000 else a


def _tax(a: int, b: int) -> int:
    a -= b
    return 0 if a < 10000 else (a - 10000) // 5 if a < 40000 else 6000 + (a - 40000) * 2 // 5


def _numpy_price(a: Any, b: Any) -> Any:
    a = a * b
    return require("numpy").where(a > 1000, a - a // 10, a)


def _numpy_tax(a: Any, b: Any) -> Any:
    a, where = a - b, require("numpy").where
    return where(a < 10000, 0, where(a < 40000, (a - 10000) // 5, 6000 + (a - 40000) * 2 // 5))


def _gcd(a: int, b: int) -> int:
    while b != 0:
        a, b = b, a % b
    return a


def _interest(a: int, b: int) -> int:
    for _ in range(b):
        a += a * 3 // 100
    return a


_STRAIGHT = [
    _Workload(
        "price", (100, 100), "a := a * b; if a > 1000 then a := a - a / 10", _price, _numpy_price
    ),
    _Workload(
        "tax",
        (100_000, 5000),
        """a := a - b;
        if a < 10000 then a := 0
        else if a < 40000 then a := (a - 10000) / 5
        else a := 6000 + (a - 40000) * 2 / 5""",
        _tax,
        _numpy_tax,
    ),
]
_LOOPING = [
    _Workload(
        "gcd",
        (10**9, 10**9),
        "while b != 0 do { t := a % b; a := b; b := t }",
        _gcd,
        "while (b != 0) { long t = a % b; a = b; b = t; }",
    ),
    _Workload(
        "interest",
        (10**7, 60),
        "for i := 1 upto b do a := a + a * 3 / 100",
        _interest,
        "for (long i = 1; i <= b; i++) a += a * 3 / 100;",
    ),
]
_C_ROWS = """void run(long *as, long *bs, long *out, long rows) {
    for (long row = 0; row < rows; row++) { long a = as[row], b = bs[row]; BODY out[row] = a; }
}"""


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


def _speed(name: str, ours: float, peer: float, must: str) -> Target:
    detail = f"{format_seconds(ours)} against {format_seconds(peer)}"
    return Target(name, peer / ours, must, detail)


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


def _compiled(body: str) -> Callable[[Any, Any], Any]:
    if not shutil.which("gcc"):
        raise Missing("gcc is not installed")
    with tempfile.TemporaryDirectory() as folder:
        command = ["gcc", "-O2", "-shared", "-fPIC", "-x", "c", "-", "-o", f"{folder}/rule.so"]
        subprocess.run(command, input=_C_ROWS.replace("BODY", body), text=True, check=True)
        run = ctypes.CDLL(f"{folder}/rule.so").run

    def compiled(a: Any, b: Any) -> Any:
        out = require("numpy").empty_like(a)
        run(a.ctypes, b.ctypes, out.ctypes, ctypes.c_long(len(a)))
        return out

    return compiled


def _columns(workload: _Workload) -> dict[str, Any]:
    chance = require("numpy").random.default_rng(1)
    a, b = (chance.integers(1, most, _ROWS) for most in workload.most)
    return {"a": a, "b": b}


def _mapped(workload: _Workload, must: str, rounds: int) -> Target:
    """The aim is the peer's own gain over Python."""
    rule, columns = Rule(workload.text, ["a", "b"], ["a"]), _columns(workload)
    lists = [column.tolist() for column in columns.values()]
    name, peer = "NumPy", workload.peer
    if isinstance(peer, str):
        name, peer = "gcc", _compiled(peer)
    actions = {
        "map": lambda: rule.map(columns)["a"],
        "Python": lambda: [workload.python(a, b) for a, b in zip(*lists, strict=True)],
        name: lambda: peer(*columns.values()),
    }
    times = _times(actions, rounds)
    detail = ", ".join(f"{who} {format_seconds(time)}" for who, time in times.items())
    gain, aim = times["Python"] / times["map"], f"≥ {times['Python'] / times[name]:.3g}"
    return Target(f"map of {workload.name} ÷ the plain Python loop", gain, must, detail, aim)


def straight() -> Iterator[Target]:
    return (_mapped(workload, "≥ 5", rounds=9) for workload in _STRAIGHT)


def looping() -> Iterator[Target]:
    return (_mapped(workload, "≥ 20", rounds=5) for workload in _LOOPING)


def threads() -> Iterator[Target]:
    rule, both = Rule(_LOOPING[0].text, ["a", "b"], ["a"]), [_columns(_LOOPING[0])] * 2
    with ThreadPoolExecutor(2) as pool:
        two, one, _ = _times(
            {
                "two": lambda: [it["a"] for it in pool.map(rule.map, both)],
                "one": lambda: [it["a"] for it in map(rule.map, both)],
            }
        ).values()
    yield _speed("map on two threads ÷ one", two, one, "≥ 1")


def dask() -> Iterator[Target]:
    distributed = require("distributed")
    example = runpy.run_path(str(Path(__file__).parent.parent / "examples/cluster.py"))
    with ExitStack() as cleanup:
        actions = {}
        for workers in 2, 1:
            cluster = cleanup.enter_context(example["local_cluster"](workers))
            client = cleanup.enter_context(distributed.Client(cluster, set_as_default=False))
            total = example["lengths"](_DASK_ROWS, 16)["length"].sum()
            actions[str(workers)] = partial(total.compute, scheduler=client)
        two, one, _ = _times(actions, rounds=3).values()
    yield _speed("map on two Dask workers ÷ one", two, one, "≥ 1.6")


_PARTS = {part.__name__: part for part in (call, straight, looping, threads, dask)}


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
