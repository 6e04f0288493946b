"""The While language with interactive I/O, as Python generators."""

from .errors import (
    AssertionFailed,
    AssumptionFailed,
    DivisionByZero,
    HostCallFailed,
    InputError,
    IntegerTooLarge,
    MissingExtra,
    OutOfMemory,
    OutOfSteps,
    OutOfTime,
    ProgramTooLarge,
    ProtocolError,
    RunError,
    SnapshotError,
    WhileError,
    WhileSyntaxError,
    WhileWarning,
)
from .machine import MAX_SNAPSHOT_BYTES, Batch, Frame, Machine, split_long_steps
from .semantics import (
    Choose,
    Delay,
    Event,
    HostCall,
    In,
    Out,
    Resumption,
    State,
    big_step,
    big_step_trace,
    interrupt,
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
    "AssertionFailed",
    "AssumptionFailed",
    "Batch",
    "Choose",
    "Delay",
    "DivisionByZero",
    "Event",
    "Frame",
    "HostCall",
    "HostCallFailed",
    "In",
    "InputError",
    "IntegerTooLarge",
    "Machine",
    "MissingExtra",
    "Out",
    "OutOfMemory",
    "OutOfSteps",
    "OutOfTime",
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
    "interrupt",
    "limit",
    "parse",
    "red",
    "small_step",
    "small_step_trace",
    "split_long_steps",
    "withdraw",
]


def load_ipython_extension(shell: object) -> None:
    """For `%load_ext whilegen`. The adapter is found by name, since the core imports none."""
    from importlib import import_module

    import_module("whilegen.adapters.notebook.magic").register(shell)
