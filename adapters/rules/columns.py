"""What a caller gives as columns, as arrays of integers."""

from __future__ import annotations

import struct
import sys
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from whilegen import InputError, WhileError

from .signature import Signature, whole

Column: TypeAlias = NDArray[Any]  # Of a type that int64 can hold, or else of objects.

_Error = TypeVar("_Error", bound=BaseException)


class Columns:
    """`by_name` has each input's column. Raises InputError."""

    def __init__(self, given: Any, signature: Signature) -> None:
        pandas = sys.modules.get("pandas")  # Whoever has a DataFrame has imported it.
        self._frame = given if pandas and isinstance(given, pandas.DataFrame) else None
        self.by_name: dict[str, Column] = {}
        for name in signature.inputs:
            column = _find(given, name)
            is_array = name in signature.arrays
            self.by_name[name] = _objects(column) if is_array else self._integers(name, column)
        lengths = {name: len(column) for name, column in self.by_name.items()}
        if len(set(lengths.values())) > 1:
            listed = ", ".join(f"{name!r} has {length:,}" for name, length in lengths.items())
            raise InputError(f"the columns must have as many rows as each other: {listed}")
        if not lengths and self._frame is None:
            raise InputError("a rule with no inputs has no rows to map")
        self.length: int = len(self._frame) if self._frame is not None else max(lengths.values())

    def shaped_alike(self, results: dict[str, Column]) -> Any:
        if self._frame is None:
            return results
        return sys.modules["pandas"].DataFrame(results, index=self._frame.index, copy=False)

    def at_row(self, error: _Error, row: int) -> _Error:
        """The error, made to tell its row."""
        place = f"row {row}"
        if self._frame is not None and (label := str(self._frame.index[row])) != str(row):
            place += f" (index {label})"
        if isinstance(error, WhileError):
            error.message = f"{place}: {error.message}"
            error.args, error.row = (error.message,), row
        else:
            error.add_note(f"in {place}")
        return error

    def _integers(self, name: str, column: Any) -> Column:
        if isinstance(column, Sequence) and not isinstance(column, bytes | bytearray):
            # NumPy would round a large integer that stands beside a float.
            values = as_column(column)
            return self._one_by_one(name, column) if values.dtype == object else values
        values = np.asarray(column) if not isinstance(column, bytes) else np.array(list(column))
        if values.ndim != 1:
            raise InputError(f"column {name!r} has {values.ndim} dimensions, and must have one")
        if np.ma.is_masked(column):
            return self._one_by_one(name, column.tolist())
        if np.can_cast(values.dtype, np.int64):
            return values
        if values.dtype.kind in "uf":
            with np.errstate(invalid="ignore", over="ignore"):
                fits = (values > -(2.0**63)) & (values < 2.0**63)
                words = values.astype(np.int64)
                if fits.all() and (words == values).all():
                    return words
        if values.dtype.kind in "mM":
            raise InputError(f"column {name!r} has times, not integers")
        return self._one_by_one(name, values.tolist())

    def _one_by_one(self, name: str, values: Sequence[object]) -> Column:
        integers: list[int] = []
        place = f"column {name!r}"
        try:
            integers.extend(whole(value, place) for value in values)
        except InputError as error:
            raise self.at_row(error, len(integers)) from None
        return as_column(integers)


def as_column(values: Sequence[Any]) -> Column:
    """Of int64 if every value is an integer that fits."""
    try:
        return np.frombuffer(struct.Struct(f"{len(values)}q").pack(*values), np.int64)
    except (struct.error, TypeError):
        return _objects(values)


def _find(given: Any, name: str) -> Any:
    try:
        column = given[name]
    except (KeyError, ValueError):
        raise InputError(f"there is no column {name!r}") from None
    except (TypeError, IndexError):
        found = type(given).__name__
        raise InputError(f"expected a DataFrame or a dict of columns, found {found}") from None
    is_column = isinstance(column, Sequence) or getattr(column, "shape", ()) != ()
    if not is_column and hasattr(column, "__array__"):
        is_column = np.ndim(column) > 0
    if isinstance(column, str | Mapping) or not is_column:
        raise InputError(f"column {name!r} must be a list or an array, not {type(column).__name__}")
    return column


def _objects(values: Any) -> Column:
    return np.fromiter(values, object, len(values))
