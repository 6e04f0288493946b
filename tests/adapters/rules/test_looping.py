"""Whatever the loop over rows does, each row ends as small_step ends it from a fresh state."""

import random

import pytest

from tests.strategies import larger_program
from whilegen import WhileError, limit, parse, small_step
from whilegen.adapters import scripted
from whilegen.adapters.rules import Rule
from whilegen.syntax import Assign, Num, Program, Seq, Store, arrays, sequence, variables

TRICKY = [
    "a[x] := a[x] + a[y] + 1; a[7] := a[7] + 1; a[x] := a[x] * y; z := a[x] + a[7]",
    "for i := 0 upto x do { repeat { z := z + 1; if z == y then halt } until z % 3 == 0 }; z := -z",
    "proc f(n) { if n == y then halt; z := z + 1; if n > 0 then f(n - 1) } f(x); z := -z",
    "proc f(n) { a[n] := 3; return n + 1 } a[f(x)] := f(y) + a[x + 1]; z := a[x + 1] + a[2]",
    "_fuel := x; __fuel := y; while _fuel > __fuel do { _fuel := _fuel - 1; continue }; z := _fuel",
]


def alone(program, row, outputs, max_steps):
    result = scripted.run(limit(small_step(program, row), max_steps))
    if result.status == "returned":
        return {name: result.state[name] for name in outputs}
    return type(result.error).__name__ if result.error else "OutOfSteps"


def check(program, inputs, rows, max_steps):
    outputs = variables(program)
    rule = Rule(program, inputs, outputs, max_steps=max_steps)
    expected = [alone(program, row, outputs, max_steps) for row in rows]
    for row, wanted in zip(rows, expected, strict=True):
        try:
            assert rule(**row) == wanted
        except WhileError as error:
            assert type(error).__name__ == wanted

    sound = [(row, it) for row, it in zip(rows, expected, strict=True) if isinstance(it, dict)] * 4
    columns = rule.map({name: [row[name] for row, _ in sound] for name in inputs})
    for name in outputs:
        assert columns[name].tolist() == [wanted[name] for _, wanted in sound]
    for row, wanted in list(zip(rows, expected, strict=True))[:3]:
        if isinstance(wanted, str):
            with pytest.raises(WhileError) as caught:
                rule.map({name: [*(it[name] for it, _ in sound), row[name]] for name in inputs})
            assert (type(caught.value).__name__, caught.value.row) == (wanted, len(sound))


@pytest.mark.parametrize("text", TRICKY)
@pytest.mark.parametrize("max_steps", [4, 13, 14, 1000])
def test_tricky_rules(text, max_steps):
    rows = [{"x": x, "y": y} for x in (5, 2, 0, 1) for y in (1, 4, 2)]
    check(parse(text), ["x", "y"], rows, max_steps)


@pytest.mark.parametrize("seed", range(40))
def test_random_rules(seed):
    program, chance = larger_program(seed, 2, interactive=False), random.Random(seed)
    definitions, main = program.fields() if isinstance(program, Program) else ((), program)
    set_up = [Assign("i", Num(0)), *(Store(name, Num(-99), Num(0)) for name in arrays(program))]
    program = Program(definitions, Seq(sequence(set_up), main))
    inputs = variables(program)
    rows = [{name: chance.randint(-3, 9) for name in inputs} for _ in range(6)]
    steps = scripted.run(limit(small_step(program, rows[0]), 200)).steps
    check(program, inputs, rows, steps - seed % 2)  # Just enough for the first row, or just not.
