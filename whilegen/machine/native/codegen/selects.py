"""A short `if` without a branch: both arms run, and the results are picked.

A branch that depends on the data is often mispredicted, which costs more than the idle arm. An
overflow in the arm that counts is found afterwards, and leaves the whole `if` to the stepper.
"""

from __future__ import annotations

from ....ir.expressions import Variable
from ....ir.instructions import Assign, Block, Branch
from ..analysis.facts import Facts
from ..interface import Stop
from .expressions import Expressions
from .integers import Integers
from .values import CannotSpeculate, Checks
from .variables import Variables
from .writer import Writer


class Selects:
    def __init__(
        self,
        writer: Writer,
        checks: Checks,
        variables: Variables,
        expressions: Expressions,
        facts: Facts,
    ) -> None:
        self._writer, self._checks, self._expressions = writer, checks, expressions
        self._variables, self._facts, self._integers = variables, facts, Integers(writer)

    def try_arms(self, branch: Branch, test: str) -> bool:
        """Write the arms, whose test has been written but not paid. False if they need a branch."""
        writer, checks, expressions = self._writer, self._checks, self._expressions
        mark, checks.speculation = len(writer.lines), 0
        try:
            steps = self._select(branch, test)
            checks.speculation = None
        except CannotSpeculate:
            del writer.lines[mark:]
            return False
        else:
            for overflow in checks.overflows:
                checks.fail_if(overflow, Stop.OVERFLOW)
            writer.owed += branch.cost
            for slot, value in expressions.shadow.items():
                self._variables.store(slot, value)
            if isinstance(steps, int):
                writer.owed += steps
            else:
                writer.charge(steps)
            return True
        finally:
            checks.speculation, checks.overflows, expressions.shadow = None, [], {}

    def _select(self, branch: Branch, test: str) -> int | str:
        """Returns the number of steps in the arm taken, or the IR value that has it."""
        expressions, ends = self._expressions, []
        before, overflows = expressions.shadow, self._checks.overflows
        for arm, if_taken in zip(branch.blocks, ("{}, i1 false", "false, i1 {}"), strict=True):
            expressions.shadow, self._checks.overflows = dict(before), []
            ends.append((self._speculate(arm), expressions.shadow))
            for overflow in self._checks.overflows:
                overflows.append(
                    self._writer.compute(f"select i1 {test}, i1 {if_taken.format(overflow)}")
                )
        self._checks.overflows = overflows
        (then_steps, then), (else_steps, otherwise) = ends
        expressions.shadow, expressions.known = dict(before), self._facts.before[branch.position]
        for slot in then | otherwise:
            if then.get(slot) != otherwise.get(slot):
                self._checks.spend(1)
                first, second = (
                    arm.get(slot) or expressions.read(slot) for arm in (then, otherwise)
                )
                expressions.shadow[slot] = self._integers.pick(test, first, second)
            else:
                expressions.shadow[slot] = then[slot]
        return then_steps if then_steps == else_steps else self._pick(test, then_steps, else_steps)

    def _speculate(self, arm: Block) -> int | str:
        expressions = self._expressions
        steps: int | str = sum(it.cost for it in arm)
        for it in arm:
            expressions.known = self._facts.before[it.position]
            if type(it) is Assign and type(it.target) is Variable:
                expressions.shadow[it.target.slot] = expressions.storable(it.value)
                continue
            if type(it) is not Branch:
                raise CannotSpeculate
            self._checks.spend(1)
            inner = self._select(it, expressions.test(it.test))
            if isinstance(steps, int) and isinstance(inner, int):
                steps += inner
            else:
                steps = self._writer.compute(f"add nsw i64 {steps}, {inner}")
        return steps

    def _pick(self, test: str, first: int | str, second: int | str) -> str:
        """A select that LLVM will not turn back into a branch."""
        return self._writer.compute(
            f"select i1 {test}, i64 {first}, i64 {second}, !unpredictable !1"
        )
