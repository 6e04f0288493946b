"""The While language with interactive I/O, as Python generators."""

from .errors import (
    DivisionByZero,
    InputError,
    IntegerTooLarge,
    MissingExtra,
    OutOfSteps,
    ProgramTooLarge,
    ProtocolError,
    RunError,
    SnapshotError,
    WhileError,
    WhileSyntaxError,
    WhileWarning,
)
from .machine import MAX_SNAPSHOT_BYTES, Machine, split_long_steps
from .semantics import (
    Choose,
    Delay,
    Event,
    In,
    Out,
    Resumption,
    State,
    big_step,
    big_step_trace,
    limit,
    red,
    small_step,
    small_step_trace,
    withdraw,
)
from .syntax import parse

__version__ = "0.1.0"

__all__ = [
    "MAX_SNAPSHOT_BYTES",
    "Choose",
    "Delay",
    "DivisionByZero",
    "Event",
    "In",
    "InputError",
    "IntegerTooLarge",
    "Machine",
    "MissingExtra",
    "Out",
    "OutOfSteps",
    "ProgramTooLarge",
    "ProtocolError",
    "Resumption",
    "RunError",
    "SnapshotError",
    "State",
    "WhileError",
    "WhileSyntaxError",
    "WhileWarning",
    "big_step",
    "big_step_trace",
    "limit",
    "parse",
    "red",
    "small_step",
    "small_step_trace",
    "split_long_steps",
    "withdraw",
]
