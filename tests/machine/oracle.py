"""Holding a machine against `small_step`, at every point where it stops."""

from contextlib import contextmanager
from itertools import chain, cycle
from unittest import mock

from tests.engines import add_event, record
from tests.strategies import FUNCTIONS
from whilegen import Delay, IntegerTooLarge, Machine, limit, small_step
from whilegen.semantics import expressions


@contextmanager
def integers_limited_to(bits):
    """Give the reference interpreter a limit on results, which it does not have by itself."""

    def limited(operation):
        def apply(left, right):
            result = operation(left, right)
            if result.bit_length() > bits:
                raise IntegerTooLarge("too large")
            return result

        return apply

    operations = {op: limited(operation) for op, operation in expressions.OPERATIONS.items()}
    with mock.patch.object(expressions, "OPERATIONS", operations):
        yield


def check(program, state, engine, budgets, quantum=None, inputs=(), bits=4096, between=None):
    """Run a machine for each budget in turn. Literals, `state` and `inputs` must fit in `bits`.

    `between` may swap the machine for another at each stop. Returns the last machine.
    """
    machine = Machine(program, state, engine, bits)
    supply, choices = iter(inputs), cycle([0, 1, 1])
    events, total = [], 0
    for budget in budgets:
        machine = between(machine) if between else machine
        resumption = machine.resume(budget, quantum)
        seen = record(resumption, supply, choices, _watch(machine, quantum), FUNCTIONS)
        for kind, value in seen.events:
            add_event(events, kind, value)
        total += budget
        taken = [value for kind, value in events if kind == "choose"]
        with integers_limited_to(bits):
            reference = limit(small_step(program, state), total)
            expected = record(reference, inputs, chain(taken, cycle([0])), functions=FUNCTIONS)
        assert (events, seen.status, machine.steps) == expected[:3]
        assert seen.state == machine.state == expected.state
        if expected.error and expected.error[0] is IntegerTooLarge:
            assert seen.error[0] is IntegerTooLarge  # The reference does not say where.
        else:
            assert seen.error == expected.error
        if seen.status != "paused":
            break
    return machine


def _watch(machine, quantum):
    first = machine.steps

    def after_event(event, steps):
        assert machine.steps == first + steps
        if quantum and isinstance(event, Delay):
            assert event.steps <= quantum

    return after_event
