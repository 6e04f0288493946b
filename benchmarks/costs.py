"""What whilegen costs apart from its steps: exchanges, starting, memory, scaling and snapshots."""

from __future__ import annotations

import gc
import subprocess
import sys
import sysconfig
import tracemalloc
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from itertools import islice
from pathlib import Path

from whilegen import Delay, In, Machine, Out, Resumption, big_step, parse
from whilegen.adapters import scripted
from whilegen.adapters.cli.reporting.figures import format_seconds

from .fresh import cold_seconds
from .hosts import HOSTS, Missing, inputs, monty_session, require
from .measure import Target, interleave, progress, seconds
from .throughput import SETTLING, Disagreement, size_filling
from .workloads import Workload, load_workloads

ECHO = parse("input x; while x != 0 do { output x; input x }", "echo.while")
_LUA_ECHO = """function()
    local x = coroutine.yield()
    while x ~= 0 do coroutine.yield(x); x = coroutine.yield() end
end"""
_MONTY_ECHO = "x = read()\nwhile x != 0:\n    write(x)\n    x = read()"
_HEAVY = {"anyio", "llvmlite", "prompt_toolkit", "pygments", "rich", "trio", "z3"}
_COMMAND = [str(Path(sysconfig.get_path("scripts"), "whilegen")), "run", "-e"]

Action = Callable[[], object]


def _ratio(
    name: str, ours: Action, peer: Action, must: str, rounds: int, each: int = 1, go_for: str = ""
) -> Target:
    """The time of `ours` over that of `peer`, both of which do `each` operations."""

    def sample(action: Action) -> float:
        gc.collect()  # Neither pays for the other's garbage.
        return seconds(action)

    samplers = {"ours": partial(sample, ours), "peer": partial(sample, peer)}
    interleave(samplers, 1)
    above, below = (figure.median / each for figure in interleave(samplers, rounds).values())
    detail = f"{format_seconds(above)} against {format_seconds(below)}"
    return Target(name, above / below, must, detail, go_for)


def _repeat(action: Action, times: int) -> Action:
    def repeated() -> None:
        for _ in range(times):
            action()

    return repeated


def _exchange_once(run: Resumption) -> None:
    if (events := [run.send(7), next(run), next(run)]) != [Delay(1), Out(7), In()]:
        raise Disagreement(f"echo gave {events}")


def exchange(rounds: int) -> Iterator[Target]:
    count = 100_000
    run = Machine(ECHO).resume()
    coroutine = require("lupa.lua54").LuaRuntime().eval(_LUA_ECHO).coroutine()
    next(run), next(coroutine)

    def ours() -> None:
        send = run.send
        for value in range(1, count + 1):
            send(value), send(None), send(None)  # The loop's test, the output, the next input.

    def lua() -> None:
        send = coroutine.send
        for value in range(1, count + 1):
            send(value), send(None)

    name = "one input and one output ÷ a lupa coroutine's two yields"
    yield _ratio(name, ours, lua, "≤ 1.5", 3 * rounds, count, go_for="< 1")
    _exchange_once(run)


def new_machine(rounds: int) -> Iterator[Target]:
    def first_exchange() -> None:
        run = Machine(ECHO).resume()
        next(run), run.send(7), next(run)

    ours, lua = _repeat(first_exchange, 500), _repeat(require("lupa.lua54").LuaRuntime, 500)
    name = "a new machine, to its first exchange ÷ a new lupa runtime"
    yield _ratio(name, ours, lua, "< 1", 3 * rounds, 500)


def start_up(rounds: int) -> Iterator[Target]:
    launch = partial(subprocess.run, capture_output=True, text=True, check=True)
    ours = partial(launch, [*_COMMAND, "output 1"])
    python = partial(launch, [sys.executable, "-c", "pass"])
    yield _ratio("`whilegen run -e 'output 1'` ÷ `python -c pass`", ours, python, "≤ 8", 4 * rounds)
    log = launch([sys.executable, "-X", "importtime", *_COMMAND, "output 1"]).stderr
    heavy = _HEAVY & {line.rpartition("|")[2].strip() for line in log.splitlines()}
    yield Target("heavy libraries that it imports", len(heavy), "≤ 0", ", ".join(sorted(heavy)))


def short_program(rounds: int) -> Iterator[Target]:
    machine = Machine(parse("f := 1; while n < 10 do { n := n + 1; f := f * n }; output f"))
    scripted.run(machine.resume())
    compiled = machine.steps - machine.steps_by_tier["stepper"]
    detail = f"of the {machine.steps} steps of a factorial"
    yield Target("`auto` on a short program: steps in compiled code", compiled, "≤ 0", detail)


def one_event_a_step(rounds: int) -> Iterator[Target]:
    count = 30_000
    program = load_workloads()["collatz"].program

    def take(start: Callable[[], Resumption]) -> None:
        run = start()
        next(run), run.send(10**6)
        deque(islice(run, count), maxlen=0)

    ours = partial(take, lambda: Machine(program).resume(quantum=1))
    paper = partial(take, lambda: big_step(program))
    yield _ratio("a step of `resume(quantum=1)` ÷ `big_step`", ours, paper, "≤ 1", rounds, count)


def _traced_bytes(action: Action) -> tuple[int, int]:
    """What the action's result holds, and the most that the action held."""
    gc.collect()
    tracemalloc.start()
    result = action()
    sizes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    del result
    return sizes


def waiting_machine(rounds: int) -> Iterator[Target]:
    count = 2000
    setting = "; ".join(f"v{number} := x * {number + 1000}" for number in range(9))
    program = parse(f"while true do {{ input x; {setting} }}")

    def waiting() -> object:
        machine = Machine(program)
        run = machine.resume()
        while not (type(event := next(run)) is In and machine.steps > 40):  # In compiled code.
            if type(event) is In:
                run.send(123456)
        return machine, run

    held, _ = _traced_bytes(lambda: [waiting() for _ in range(count)])
    name = "bytes of a machine that waits for input, with ten variables"
    yield Target(name, round(held / count), "≤ 3000", "with its generator")


def dense_array(rounds: int) -> Iterator[Target]:
    machine = Machine(parse("for i := 1 upto 10000000 do a[i] := i % 100 + 1"))
    _, peak = _traced_bytes(lambda: scripted.run(machine.resume()))
    detail = f"{machine.memory / 1e6:.0f} by `machine.memory`"
    yield Target("peak megabytes of an array of ten million cells", peak / 1e6, "≤ 100", detail)


def scaling(rounds: int) -> Iterator[Target]:
    def parse_and_run(statements: int) -> Action:
        text = "".join(f"v{k % 50} := v{k % 47} % 1000 + {k};\n" for k in range(statements))
        return lambda: scripted.run(Machine(parse(text)).resume())

    name = "ten times the program: time to parse and run"
    yield _ratio(name, parse_and_run(30_000), parse_and_run(3_000), "≤ 12", min(rounds, 3))
    with ExitStack() as cleanup:
        run = HOSTS["auto"].load(load_workloads()["montecarlo"].text, cleanup)
        size = size_filling(run, 0.03, SETTLING)
        short, long = (lambda: run(inputs(size))), (lambda: run(inputs(10 * size)))
        yield _ratio("ten times the steps: time", long, short, "≤ 12", rounds)
        small, large = _traced_bytes(short)[1], _traced_bytes(long)[1]
    detail = f"{large:,} bytes against {small:,}"
    yield Target("ten times the steps: peak memory", large / small, "≤ 1.2", detail)


def two_threads(rounds: int) -> Iterator[Target]:
    with ExitStack() as cleanup:
        run = HOSTS["native"].load(load_workloads()["collatz"].text, cleanup)
        size = size_filling(run, 0.15)
        pool = cleanup.enter_context(ThreadPoolExecutor(2))

        def in_threads(count: int) -> Action:
            return lambda: list(pool.map(run, [inputs(size) for _ in range(count)]))

        name = "two native runs in two threads ÷ one run"
        yield _ratio(name, in_threads(2), in_threads(1), "≤ 1.3", rounds)


def snapshots(rounds: int) -> Iterator[Target]:
    machine = Machine(ECHO)
    scripted.run(machine.resume(), [7])
    data = machine.snapshot()
    restoring = seconds(_repeat(partial(Machine.restore, data), 200)) / 200
    detail = f"restored in {format_seconds(restoring)}"
    yield Target("bytes of a snapshot of echo", len(data), "< 1000", detail)
    with ExitStack() as cleanup:
        paused = monty_session(cleanup).feed_start(_MONTY_ECHO)
        paused = paused.resume({"return_value": 7}).resume({"return_value": None})
        ours, monty = _repeat(machine.snapshot, 200), _repeat(paused.dump, 200)
        yield _ratio("a snapshot of echo ÷ Monty's", ours, monty, "< 1", 3 * rounds, 200)


COSTS = [
    exchange,
    new_machine,
    start_up,
    short_program,
    one_event_a_step,
    waiting_machine,
    dense_array,
    scaling,
    two_threads,
    snapshots,
]


def measure_costs(names: list[str], rounds: int) -> Iterator[Target]:
    for cost in COSTS:
        if cost.__name__ in names:
            progress(cost.__name__)
            try:
                yield from cost(rounds)
            except Missing as missing:
                yield Target(cost.__name__.replace("_", " "), None, "", str(missing))


def auto_against_forced(workload: Workload, rounds: int) -> Target:
    """A second's work in fresh processes, so that importing and compiling count on both sides."""
    progress(f"auto on {workload.name}")
    name = f"`auto` ÷ the better forced tier, on {workload.name}"
    sizes = {}
    with ExitStack() as cleanup:
        for tier in ("native", "python"):
            try:
                run = HOSTS[tier].load(workload.text, cleanup)
            except Missing as missing:
                return Target(name, None, "", str(missing))
            size = size_filling(run, 0.04, SETTLING * (tier == "native"))
            sizes[tier] = round(size / seconds(partial(run, inputs(size))))
    size = max(sizes.values())
    # Where the tiers are close when warm, importing LLVM may decide.
    contenders = ["auto", *(tier for tier in sizes if sizes[tier] > size / 1.5)]
    samplers = {host: partial(cold_seconds, host, workload.text, size) for host in contenders}
    times = {host: figure.median for host, figure in interleave(samplers, rounds).items()}
    auto = times.pop("auto")
    better = min(times, key=times.__getitem__)
    detail = f"{format_seconds(auto)} against {format_seconds(times[better])} on {better}"
    return Target(name, auto / times[better], "≤ 1.2", detail)
