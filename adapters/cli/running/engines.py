"""The five engines that `--engine` names."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from whilegen import Machine, Resumption, big_step, limit, small_step
from whilegen.syntax import MAX_INT_BITS, Stmt

MACHINE_ENGINES = ("auto", "native", "python")


REFERENCE_ENGINES = ("big-step", "small-step")


def start(
    program: Stmt,
    state: Mapping[str, int],
    engine: Any,
    max_steps: int | None = None,
    max_int_bits: int | None = MAX_INT_BITS,
    **limits: int | None,
) -> tuple[Machine | None, Resumption]:
    """A run on any of the five engines, and its machine if that engine has one.

    `limits` are further keywords of Machine.
    """
    if engine in MACHINE_ENGINES:
        machine = Machine(program, state, engine, max_int_bits, **limits)
        return machine, machine.resume(max_steps)
    resumption = (big_step if engine == "big-step" else small_step)(program, state)
    return None, resumption if max_steps is None else limit(resumption, max_steps)
