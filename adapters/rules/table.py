"""Running a rule on every row, in batches that compiled code reads and writes."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from itertools import chain
from time import monotonic
from typing import Any

import numpy as np

from whilegen import Batch, Delay, In, Out, RunError

from .columns import Column, Columns, as_column
from .runner import Runner

_BATCH_WORDS = 2**16  # Its inputs and its outputs then stay in the processor's cache.
_FEWEST_ROWS = 64  # With fewer, a machine soon stops using batches.


def map_rows(runner: Runner, given: Any) -> Any:
    columns = Columns(given, runner.signature)
    table = _Table(runner, columns)
    has_objects = any(column.dtype == object for column in columns.by_name.values())
    if runner.loop is None or runner.functions or has_objects:
        table.fill_row_by_row()
    else:
        table.fill_in_batches()
    return columns.shaped_alike(table.results)


class _Table:
    def __init__(self, runner: Runner, columns: Columns) -> None:
        self._runner, self._columns = runner, columns
        self._done = 0  # The rows that have their results.
        self.results: dict[str, Column] = {
            name: np.empty(columns.length, object if name in runner.signature.arrays else np.int64)
            for name in runner.signature.outputs
        }

    def fill_row_by_row(self) -> None:
        while self._done < self._columns.length:
            self._fill_singly(_BATCH_WORDS, self._runner.run)

    def _fill_singly(self, most_rows: int, run: Callable[[dict[str, Any]], dict[str, Any]]) -> None:
        rows = range(self._done, min(self._done + most_rows, self._columns.length))
        given = {
            name: column[rows.start : rows.stop].tolist()
            for name, column in self._columns.by_name.items()
        }
        outputs: list[Any] = []
        for row in rows:
            try:
                outputs += run({name: given[name][row - rows.start] for name in given}).values()
            except Exception as error:
                self._columns.at_row(error, row)
                raise
        self._store(len(rows), as_column(outputs))

    def fill_in_batches(self) -> None:
        rows = _BATCH_WORDS
        while self._done < self._columns.length:
            self._store_whole_rows(_loop_outputs(self._runner, self._batches(rows)))
            if self._done < self._columns.length:
                self._fill_singly(1, self._runner.alone)
                rows = (
                    _FEWEST_ROWS  # The next row may well be as hard, and a batch is work to make.
                )

    def _batches(self, rows: int) -> Iterator[array[int]]:
        """The inputs of the rows that have no results, in batches that double in size."""
        columns, first = self._columns.by_name.values(), self._done
        while first < self._columns.length:
            rows = min(rows, _BATCH_WORDS // max(len(columns), len(self.results)) + 1)
            parts = [column[first : first + rows] for column in columns]
            words = array("q", [0]) * (len(parts) * len(parts[0]))
            for position, part in enumerate(parts):
                np.frombuffer(words, np.int64)[position :: len(parts)] = part
            yield words
            first, rows = first + rows, 2 * rows

    def _store_whole_rows(self, pieces: Iterator[Column]) -> None:
        width, rest = len(self.results), as_column([])
        unwanted = width  # The outputs that come before any row.
        for piece in pieces:
            piece, unwanted = piece[unwanted:], max(unwanted - len(piece), 0)
            outputs = np.concatenate((rest, piece)) if len(rest) else piece
            rows = len(outputs) // width
            self._store(rows, outputs)
            rest = outputs[rows * width :]

    def _store(self, rows: int, outputs: Column) -> None:
        """`outputs` are those of the next rows, one row after another."""
        width, place = len(self.results), slice(self._done, self._done + rows)
        for position, name in enumerate(self.results):
            values = outputs[position : rows * width : width]
            try:
                self.results[name][place] = values
            except OverflowError:
                self.results[name] = self.results[name].astype(object)
                self.results[name][place] = values
        self._done += rows


def _loop_outputs(runner: Runner, batches: Iterator[array[int]]) -> Iterator[Column]:
    """What the loop over rows outputs, up to the first row that must run alone."""
    batch, events, patience = Batch(), runner.start_loop(), runner.patience
    batch.attach(events)
    # The first offer comes before any `In`, so that the machine begins with inputs at hand.
    inputs = chain(batch.offer(next(batches)), chain.from_iterable(map(batch.offer, batches)))
    outputs: list[Any] = []  # Gathered, since storing one costs as much as storing a hundred.
    reply, since = None, monotonic()
    with closing(events), suppress(RunError):
        while True:
            event, reply = events.send(reply), None
            if type(event) is not Out and (words := batch.take_words()):
                yield from (as_column(outputs), np.frombuffer(words, np.int64))
                outputs, since = [], monotonic()
            taken = batch.take()
            outputs += taken
            if type(event) is Out:
                outputs.append(event.value)
            elif type(event) is In and (reply := next(inputs, None)) is None:
                break
            if len(outputs) > _BATCH_WORDS // 16:
                yield as_column(outputs)
                outputs = []
            if patience and (taken or type(event) is not Delay):
                since = monotonic()
            elif patience and monotonic() - since > patience:
                break
    yield as_column(outputs + batch.take())
