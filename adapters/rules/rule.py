"""`Rule`."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import Any

from whilegen import HostCallFailed, Machine, MissingExtra, parse
from whilegen.syntax import Extern, Program, Stmt

from ..driving import check_count, check_seconds
from ..functions import Functions, check_functions
from .runner import Limits, Runner
from .signature import signature


class Rule:
    """A program as a function from named inputs to named outputs.

    Every call and every row starts from a fresh state, and has the limits to itself; None lifts
    one. A rule pickles if its `functions` do, and any number of threads may use it at once.

    Raises WhileSyntaxError for bad text, InputError if the names do not fit the program, and
    HostCallFailed if an `extern` has no function.
    """

    __slots__ = ("_runner",)

    def __init__(
        self,
        text_or_program: str | bytes | Stmt,
        inputs: Iterable[str] = (),
        outputs: Iterable[str] = (),
        *,
        max_steps: int | None = 10_000_000,
        timeout: float | None = None,
        max_memory: int | None = 2**24,
        functions: Functions | None = None,
    ) -> None:
        program = text_or_program
        if isinstance(program, str | bytes):
            program = parse(program, "<rule>")
        max_memory = Machine(program, max_memory=max_memory).max_memory  # Checks them both.
        if max_steps is not None:
            check_count("max_steps", max_steps, 0)
            max_steps = int(max_steps)
        if timeout is not None:
            check_seconds("timeout", timeout)
            timeout = float(timeout)
        check_functions(functions)
        names = signature(program, inputs, outputs)
        limits = Limits(max_steps, timeout, max_memory)
        self._runner = Runner(program, names, limits, _needed_functions(program, functions or {}))

    @property
    def program(self) -> Stmt:
        return self._runner.program

    @property
    def inputs(self) -> tuple[str, ...]:
        return self._runner.signature.inputs

    @property
    def outputs(self) -> tuple[str, ...]:
        return self._runner.signature.outputs

    def __call__(self, /, **values: Any) -> dict[str, Any]:
        """Every output by its name.

        Raises InputError for a wrong name or value, OutOfSteps or OutOfTime at a limit, and a
        RunError where a step fails.
        """
        return self._runner.run(values)

    def map(self, columns: Any) -> Any:
        """The outputs for every row: a dict of NumPy arrays, or for a DataFrame a DataFrame.

        `columns` has a list or an array for each input. An output is int64, unless a value in it
        is wider, and then it holds Python's integers. The first row that is bad raises what a call
        would, with its position from 0 in the message and as `error.row`.
        """
        try:
            from .table import map_rows
        except ModuleNotFoundError as error:
            if error.name != "numpy":
                raise
            raise MissingExtra("Rule.map needs NumPy: run `pip install numpy`") from None
        return map_rows(self._runner, columns)

    def __reduce__(self) -> tuple[Any, ...]:
        runner = self._runner
        make = partial(type(self), **runner.limits._asdict(), functions=runner.functions)
        return make, (self.program, self.inputs, self.outputs)

    def __repr__(self) -> str:
        return f"<Rule ({', '.join(self.inputs)}) -> ({', '.join(self.outputs)})>"


def _needed_functions(program: Stmt, functions: Functions) -> Functions:
    needed = {}
    for it in program.definitions if isinstance(program, Program) else ():
        if isinstance(it, Extern):
            if it.name not in functions:
                hint = f'give it as in functions={{"{it.name}": ...}}'
                raise HostCallFailed(f"the host has no function '{it.name}'", it.span, hint)
            needed[it.name] = functions[it.name]
    return needed
