"""Random programs, their mutants, and what running them shows, apart from the provers."""

import os
import re

from whilegen import AssertionFailed, AssumptionFailed, DivisionByZero, parse, red
from whilegen.semantics import AskConf, ChooseConf, DelayConf, In, InConf, OutConf
from whilegen.semantics.larger.smallstep import local_variables

DEEP = os.environ.get("HYPOTHESIS_PROFILE") == "deep"
NAMES = "abx"
HANGS, SILENT = ("hangs",), ("silent",)
DIVIDES, ASSERTS, EXCLUDED = ("divides",), ("asserts",), ("excluded",)
_FAILURES = {DivisionByZero: DIVIDES, AssertionFailed: ASSERTS, AssumptionFailed: EXCLUDED}


def _number(random, depth=2):
    if depth == 0 or random.random() < 0.4:
        return random.choice([*NAMES, *NAMES, "0", "1", "2", "3"])
    if random.random() < 0.08:
        return f"({random_test(random, depth - 1)})"
    op = random.choice("++--*/%")
    right = random.choice(["2", "3", "-2"]) if op in "*/%" and random.random() < 0.75 else None
    return f"({_number(random, depth - 1)} {op} {right or _number(random, depth - 1)})"


def random_test(random, depth=1):
    if depth and random.random() < 0.25:
        return f"{random_test(random, 0)} {random.choice(['and', 'or'])} {random_test(random, 0)}"
    comparison = random.choice(["<", "<=", ">", ">=", "==", "!="])
    return f"{random.choice(NAMES)} {comparison} {_number(random, 1)}"


def _block(random, depth):
    return "; ".join(_statement(random, depth) for _ in range(random.randint(1, 2)))


def _statement(random, depth):
    name, roll = random.choice(NAMES), random.random() * (1 if depth else 0.55)
    if roll < 0.35:
        return f"{name} := {_number(random)}"
    if roll < 0.42:
        return f"input {name}"
    if roll < 0.55:
        return f"output {_number(random, 1)}"
    inner, other = _block(random, depth - 1), _block(random, depth - 1)
    if roll < 0.68:
        return f"if {random_test(random)} then {{ {inner} }} else {{ {other} }}"
    if roll < 0.72:
        return f"{{ {inner} }} ||| {{ {other} }}"
    if roll < 0.78:
        return f"repeat {{ {inner}; {name} := {name} + 1 }} until {name} > {_number(random, 1)}"
    test = random_test(random) if roll < 0.86 else f"{name} > {_number(random, 0)}"
    return f"while {test} do {{ {inner}; {name} := {name} - 1 }}"


def random_text(random):
    return f"input a; input x; {_statement(random, 2)}; {_statement(random, 2)}; output b"


_MUTATIONS = [
    (r"\b[0-3]\b", ["0", "1", "2", "3"]),
    (r" [-+] ", [" + ", " - "]),
    (r" (<|<=|>|>=|==|!=) ", [" < ", " <= ", " > ", " >= ", " == ", " != "]),
    (r"\b(and|or)\b", ["and", "or"]),
    (r"(?<=[(] )[abx]\b|(?<== )[abx]\b", list(NAMES)),
    (r";", ["; skip;", "; a := a;", "; x := x + 1; x := x - 1;", "; while x == 5 do skip;"]),
]


def mutant_text(random, text):
    while True:
        pattern, replacements = random.choice(_MUTATIONS)
        if spots := list(re.finditer(pattern, text)):
            spot = random.choice(spots)
            return text[: spot.start()] + random.choice(replacements) + text[spot.end() :]


def observe(text, state, inputs, choices, fuel=150):
    """The events of a run, and last how it ends. SILENT is a run that proves nothing more."""
    statement, inputs, choices = parse(text), iter(inputs), iter(choices)
    events, seen = [], set()
    for _ in range(fuel):
        try:
            step = red(statement, state)
        except tuple(_FAILURES) as failure:
            return [*events, _FAILURES[type(failure)]]
        if isinstance(step, DelayConf):
            statement, state = step
            values = (*state.values(), *local_variables(statement).values())
            if any(value.bit_length() > 4000 for value in values):
                break
            if step in seen:
                return [*events, HANGS]
            seen.add(step)
            continue
        seen.clear()
        if isinstance(step, OutConf):
            value, statement, state = step
            events.append(("out", value))
        elif isinstance(step, InConf | ChooseConf):
            asks = isinstance(step, InConf)
            events.append(("in",) if asks else ("choose",))
            if (reply := next(inputs if asks else choices, None)) is None:
                break
            statement, state = (step[0], step.update(reply)) if asks else (step[reply], step.state)
        elif isinstance(step, AskConf):
            events.append(("in",) if step.event == In() else ("call", step.event))
            if (reply := next(inputs, None)) is None:
                break
            statement = step.resume(reply)
        else:
            return [*events, ("ends", step.state)]
    return [*events, SILENT]


def surely_differ(left, right):
    return any(
        a != b and not {SILENT, EXCLUDED} & {a, b} for a, b in zip(left, right, strict=False)
    )
