"""What holds at every point of a silent nest of loops, so that native code can leave out checks.

The invariant: whenever native code is at a loop's test, each variable is within `at_test` for that
loop. Three things keep it so. The call into native code checks it, and refuses other values. The
ranges are a fixed point of the loops, grown from an `Assumption` made of values really seen. And
where a value might grow without bound, its range is cut at a cap, for which the edges into the
test have a guard. A cap leaves seven bits of a word spare, so the sums and small multiples of a
round need no overflow checks: one guard does for them all, and lets branches become selects.

A counter needs not even the guard. It enters within half the cap, and one call has too few steps
to add the other half.
"""

from __future__ import annotations

from collections.abc import Sequence

from ..syntax.nodes import Binary, Expr, Var, variables
from .assumption import CAP_BITS, Assumption
from .code import ASSIGN, BRANCH, LOOP, Code, Step
from .native_stop import MAX_CALL_STEPS
from .ranges import WORD, Known, Range, signed

CAP = signed(CAP_BITS)

_HALF_CAP = signed(CAP_BITS - 1)
_COUNTER_STRIDE = Range(0, _HALF_CAP.high // (2 * MAX_CALL_STEPS))
_HIGHS = (*(2**bits - 1 for bits in (31, 32, CAP_BITS)), WORD.high)
_LOWS = (1, 0, *(-(2**bits) for bits in (31, 32, CAP_BITS)), WORD.low)
_MAX_WORK = 400_000  # Statements times variables times passes, before the analysis gives up.


class Facts:
    """The analysis of the nest `root`. The tables are by position."""

    def __init__(self, code: Code, root: Step, assumption: Assumption) -> None:
        self.at_test: dict[int, Known] = {}
        self.before: dict[int, Known] = {}  # For every statement.
        self.entering: dict[int, Known] = {}  # On the way into a `while`.
        self.returning: dict[int, Known] = {}  # At the end of a loop's body.
        self._code, self._root = code, root
        steps = code.inside(root)
        self._live = _live_variables(steps)
        self._written = {
            step.position: {inner.name for inner in code.inside(step)}
            for step in steps
            if step.kind == LOOP
        }
        if not self._solve(assumption, _MAX_WORK // (len(steps) * len(assumption.ranges) + 1)):
            self._solve(Assumption.nothing(code, root), 2)
        self._counters = self._capped - {
            step.name for step in steps if step.kind == ASSIGN and not self._counts(step)
        }

    def on_entry(self, head: int) -> dict[str, Range]:
        """What a call that starts at this loop's test must check."""
        ranges = dict(self.at_test[head].ranges)
        for name in self._counters & self._live[head]:
            low, high = ranges[name]
            ranges[name] = Range(max(low, _HALF_CAP.low), min(high, _HALF_CAP.high))
        return ranges

    def guards(self, head: int, edge: Known) -> list[str]:
        """The variables to hold against the cap on an edge into this loop's test."""
        return [
            name
            for name, known in self.at_test[head].ranges.items()
            if name not in self._counters and not edge.ranges[name].within(known)
        ]

    def _solve(self, assumption: Assumption, passes: int) -> bool:
        self._assumption = assumption
        self._capped = {name for name, r in assumption.ranges.items() if r.within(_HALF_CAP)}
        self.at_test, self.returning = {}, {}
        for _ in range(max(passes, 2)):
            self._changed = False
            self._loop(self._root, Known(assumption.ranges))
            if not self._changed:
                return True
        return False

    def _block(self, steps: Sequence[Step], known: Known) -> Known:
        for step in steps:
            if step.kind == LOOP:
                known = self._loop(step, known)
                continue
            self.before[step.position] = known
            if step.kind == BRANCH:
                then = self._block(step.body, known.given(step.expression, True))
                known = then.join(self._block(step.orelse, known.given(step.expression, False)))
            else:
                known = known.assign(step.name, known.range(step.expression))
        return known

    def _loop(self, loop: Step, known: Known) -> Known:
        """One pass. A loop's test keeps what earlier passes brought to it, so passes converge."""
        head, test = loop.position, loop.expression
        if head in self._assumption.entries:
            self._arrive(head, Known(self._assumption.ranges))
        if loop.body_first and loop is not self._root:
            if head in self.at_test:
                known = known.join(self.at_test[head].given(test, True))
        else:
            self.entering[head] = known
            self._arrive(head, known)
            known = self.at_test[head].given(test, True)
        self.returning[head] = self._block(loop.body, known)
        self._arrive(head, self.returning[head])
        self.before[head] = self.at_test[head]
        return self.at_test[head].given(test, False)

    def _arrive(self, head: int, known: Known) -> None:
        old = self.at_test.get(head)
        ranges = {}
        for name, new in known.ranges.items():
            if name not in self._live[head]:
                ranges[name] = WORD
                continue
            if old is not None:
                joined = old.ranges[name].join(new)
                new = _widen(old.ranges[name], joined) if name in self._written[head] else joined
            ranges[name] = new.meet(CAP) if name in self._capped else new
        if old is None or ranges != old.ranges:
            self.at_test[head], self._changed = Known(ranges), True

    def _counts(self, assignment: Step) -> bool:
        """Whether it adds a short stride to its variable, or sets it to within half the cap."""
        known, name = self.before[assignment.position], assignment.name
        if _adds_to(assignment.expression, name, known):
            return True
        return known.range(assignment.expression).within(_HALF_CAP)


def _widen(old: Range, new: Range) -> Range:
    low = old.low if new.low == old.low else next(low for low in _LOWS if low <= new.low)
    high = old.high if new.high == old.high else next(high for high in _HIGHS if high >= new.high)
    return Range(low, high)


def _adds_to(expression: Expr, name: str, known: Known) -> bool:
    terms: list[tuple[str, Expr]] = []
    while isinstance(expression, Binary) and expression.op in ("+", "-"):
        terms.append((expression.op, expression.right))
        expression = expression.left
    terms.append(("+", expression))
    if ("+", Var(name)) not in terms:
        return False
    terms.remove(("+", Var(name)))
    return _COUNTER_STRIDE.holds(sum(max(map(abs, known.range(term))) for _, term in terms))


def _live_variables(steps: list[Step]) -> dict[int, frozenset[str]]:
    """For each statement, the variables that the nest may read from there before it sets them."""
    reads = {step.position: frozenset(variables(step.expression)) for step in steps}
    live: dict[int, frozenset[str]] = {}
    changed = True
    while changed:
        changed = False
        for step in reversed(steps):
            after = live.get(step.next, frozenset())
            if step.kind == ASSIGN:
                after -= {step.name}
            else:
                after |= live.get(step.other, frozenset())
            if live.get(step.position) != (now := after | reads[step.position]):
                live[step.position], changed = now, True
    return live
