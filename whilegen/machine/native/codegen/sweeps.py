"""The checks made once before a sweep (see `analysis/sweeps.py`), and so not in each round."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from ....ir.expressions import Binary, Constant, Expression, Variable
from ..analysis.ranges import WORD, Known, Range, exact_result
from ..analysis.sweeps import Sweep
from ..interface import MAX_CALL_STEPS
from .cells import Cells
from .expressions import Expressions
from .integers import Integers
from .values import Value, constant
from .variables import Variables
from .writer import Writer

_STRIDES = Range(1, 2**40)
_MOST_UNROLLED = 5  # Instructions in a loop whose counting costs about as much as its work.


class Course(NamedTuple):
    """The counter may go up to `last`. `known` is what holds at the loop's test."""

    sweep: Sweep
    known: Known
    last: Value
    copies: int  # Of a round, in the machine code.


class Sweeps:
    def __init__(
        self, writer: Writer, variables: Variables, expressions: Expressions, cells: Cells
    ) -> None:
        self._writer, self._variables, self._expressions = writer, variables, expressions
        self._cells, self._integers = cells, Integers(writer)

    def plan(self, sweep: Sweep, round_steps: int, refused: str) -> Course:
        """Follows a test that came out true. Goes to `refused` if some round may need a check."""
        writer, known = self._writer, self._expressions.known
        first = self._expressions.read(sweep.counter)
        copies = 4 if round_steps <= _MOST_UNROLLED else 1
        course = Course(sweep, known, self._last(sweep, first, round_steps, refused), copies)
        for cell, index in sweep.indices.items():
            for counter in (first, course.last):
                word = self._narrowed(self._exact(index, course, counter), WORD, refused)
                writer.leave_if(self._cells.misses(cell.array, word.text), refused)
        return course

    @contextmanager
    def round(self, course: Course) -> Iterator[None]:
        """The indices are worked out apart from their statements, so they hold in any arm."""
        counter = self._counter(course)
        self._cells.inside = {
            cell: self._integers.cast(self._exact(index, course, counter), 64)
            for cell, index in course.sweep.indices.items()
        }
        yield
        self._cells.inside = {}

    def repeat(self, course: Course, top: str) -> None:
        """Go to `top` if the counter has not passed the last."""
        op, done = "<=" if course.sweep.rises else ">=", self._writer.fresh("swept")
        again = self._integers.compare(op, self._counter(course), course.last)
        self._writer.branch(again, top, done, self._writer.unrolled(course.copies))
        self._writer.begin(done)

    def _counter(self, course: Course) -> Value:
        return self._variables.load(course.sweep.counter, course.known.ranges[course.sweep.counter])

    def _last(self, sweep: Sweep, first: Value, round_steps: int, refused: str) -> Value:
        """The bound, or as far as the fuel is sure to last."""
        writer, integers = self._writer, self._integers
        rounds = writer.compute(f"ashr i64 {writer.load('fuel')}, {(round_steps - 1).bit_length()}")
        paid = self._narrowed(Value(rounds, WORD), Range(1, MAX_CALL_STEPS), refused)
        stride = self._narrowed(self._expressions.word(sweep.stride), _STRIDES, refused)
        span = self._apply("-", self._apply("*", paid, stride), constant(1))
        forward, back = "+-" if sweep.rises else "-+"
        far = self._apply(forward, first, span)
        bound = self._expressions.word(sweep.bound)
        if sweep.op in ("<", ">"):
            bound = self._apply(back, bound, constant(1))
        last = integers.pick(integers.compare(sweep.op, far, bound), far, bound)
        between = (
            Range(first.range.low, bound.range.high)
            if sweep.rises
            else Range(bound.range.low, first.range.high)
        )
        return self._narrowed(integers.known_in(last, between.meet(last.range)), WORD, refused)

    def _narrowed(self, value: Value, allowed: Range, refused: str) -> Value:
        if not value.range.within(allowed):
            self._writer.leave_if(self._integers.outside(value, allowed), refused)
        return self._integers.known_in(value, value.range.meet(allowed))

    def _exact(self, index: Expression, course: Course, counter: Value) -> Value:
        match index:
            case Constant(value):
                return constant(value)
            case Variable(slot):
                is_counter = slot == course.sweep.counter
                return (
                    counter if is_counter else self._variables.load(slot, course.known.ranges[slot])
                )
        assert type(index) is Binary
        left, right = (self._exact(it, course, counter) for it in (index.left, index.right))
        return self._apply(index.op, left, right)

    def _apply(self, op: str, left: Value, right: Value) -> Value:
        return self._integers.arithmetic(op, left, right, exact_result(op, left.range, right.range))
