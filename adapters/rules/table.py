"""Running a rule on every row, in batches that compiled code reads and writes."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterator
from time import monotonic
from typing import Any

import numpy as np

from whilegen import Batch, In, Out, RunError

from .columns import Column, Columns, as_column
from .runner import Runner

_BATCH_WORDS = 2**16  # Its inputs and its outputs then stay in the processor's cache.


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
        self._unfinished = as_column([])  # The first outputs of the next row.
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
        for position, name in enumerate(self.results):
            self._store(name, as_column(outputs[position :: len(self.results)]))
        self._done = rows.stop

    def fill_in_batches(self) -> None:
        most_rows = _BATCH_WORDS // max(len(self._columns.by_name), len(self.results)) + 1
        rows = most_rows
        while not self._loop_to_the_end(rows, most_rows):
            self._fill_singly(1, self._runner.alone)
            rows = 1  # The next row may well be as hard, and a batch is work to prepare.

    def _loop_to_the_end(self, rows: int, most_rows: int) -> bool:
        """False if the first row that has no results must run alone."""
        events, patience = self._runner.start_loop(), self._runner.patience
        batch = Batch(capacity=2 * _BATCH_WORDS)
        batch.attach(events)
        reply, given, since = None, self._done, monotonic()
        inputs: Iterator[int] = iter(())
        self._unfinished = as_column([])
        try:
            while self._done < self._columns.length:
                try:
                    event = events.send(reply)
                except RunError:
                    event = None
                before, reply = self._done, None
                if outputs := batch.take():
                    self._keep(as_column(outputs))
                if type(event) is Out:
                    self._keep(as_column([event.value]))
                if self._done > before:
                    since = monotonic()
                if event is None or (patience and monotonic() - since > patience):
                    return False
                if type(event) is In and (reply := next(inputs, None)) is None:
                    inputs = batch.offer(self._interleaved(given, rows))
                    given, rows, reply = given + rows, min(2 * rows, most_rows), next(inputs, None)
            return True
        finally:
            events.close()

    def _interleaved(self, first: int, rows: int) -> array[int]:
        parts = [column[first : first + rows] for column in self._columns.by_name.values()]
        words = array("q", [0]) * (len(parts) * len(parts[0]))
        view = np.frombuffer(words, np.int64)
        for position, part in enumerate(parts):
            view[position :: len(parts)] = part
        return words

    def _keep(self, outputs: Column) -> None:
        """Store the outputs that come next, which may end in the middle of a row."""
        if len(self._unfinished):
            outputs = np.concatenate((self._unfinished, outputs))
        width = len(self.results)
        rows = len(outputs) // width
        for position, name in enumerate(self.results):
            self._store(name, outputs[position : rows * width : width])
        self._done += rows
        self._unfinished = outputs[rows * width :]

    def _store(self, name: str, values: Column) -> None:
        place = slice(self._done, self._done + len(values))
        try:
            self.results[name][place] = values
        except OverflowError:
            self.results[name] = self.results[name].astype(object)
            self.results[name][place] = values
