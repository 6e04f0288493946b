"""The plain tier: it takes any one step, and so is the only one that has to know how steps fail.

Every function here changes the registers with no call in between, so that a KeyboardInterrupt
finds a step either taken or not.
"""

from __future__ import annotations

from collections.abc import Generator

from ..errors import IntegerTooLarge
from ..semantics.events import choice_reply, input_reply
from ..semantics.expressions import OPERATIONS
from ..semantics.failures import division_by_zero
from ..syntax.nodes import CONNECTIVES, Binary, Bool, Expr, Neg, Node, Not, Num, Var
from .code import ASSIGN, INPUT, POSITION, STEPPER_STEPS, STEPS, Code, Step
from .long_steps import LONG_BITS, in_pieces, may_be_long, splitting


class LongStep(Exception):
    """The driver wants long steps split, and this may be one: use `value_in_pieces`."""


class Stepper:
    """Takes steps on `registers`, in which no value has more than `max_bits` bits."""

    __slots__ = ("_watched_bits", "code", "max_bits", "registers")

    def __init__(self, code: Code, registers: list[int], max_bits: float) -> None:
        self.code = code
        self.registers = registers
        self.max_bits = max_bits
        # An operation on operands with fewer bits between them is quick, and within the limit.
        self._watched_bits = min(max_bits, LONG_BITS)

    def silent(self, step: Step, value: int) -> None:
        """Take an assignment or a test, whose expression has this value."""
        registers = self.registers
        if step.kind == ASSIGN:
            registers[self.code.slots[step.name]] = value
            registers[POSITION] = step.next
        else:
            registers[POSITION] = step.next if value else step.other
        registers[STEPS] += 1
        registers[STEPPER_STEPS] += 1

    def output(self, step: Step) -> None:
        self.registers[POSITION] = step.next
        self.registers[STEPS] += 1
        self.registers[STEPPER_STEPS] += 1

    def take_back(self, output: Step) -> None:
        self.registers[POSITION] = output.position
        self.registers[STEPS] -= 1
        self.registers[STEPPER_STEPS] -= 1

    def answer(self, step: Step, reply: object) -> None:
        """Take an input or a choice, with the driver's reply."""
        registers = self.registers
        if step.kind == INPUT:
            value = input_reply(reply)
            if value.bit_length() > self.max_bits:
                raise self._too_large("the input", step.node)
            registers[self.code.slots[step.name]] = value
            registers[POSITION] = step.next
        else:
            registers[POSITION] = step.other if choice_reply(reply) else step.next
        registers[STEPS] += 1
        registers[STEPPER_STEPS] += 1

    def value(self, expression: Expr) -> int:
        """`evaluate`, on the registers and within the limit on integers."""
        if type(expression) is Var:
            return self.registers[self.code.slots[expression.name]]
        if type(expression) is Num:
            if expression.value.bit_length() > self.max_bits:
                raise self._too_large("this number", expression)
            return expression.value
        if type(expression) is Not:
            return 0 if self.value(expression.operand) else 1
        if type(expression) is Neg:
            return -self.value(expression.operand)
        if type(expression) is Bool:
            return int(expression.value)
        assert isinstance(expression, Binary)
        if type(expression.left) is Binary:
            first, operations = expression.chain()
        else:
            first, operations = expression.left, [expression]
        left = self.value(first)
        for operation in operations:
            op = operation.op
            if op == "and":
                left = 1 if left and self.value(operation.right) else 0
            elif op == "or":
                left = 1 if left or self.value(operation.right) else 0
            else:
                right = self.value(operation.right)
                large = left.bit_length() + right.bit_length() >= self._watched_bits
                if large or (not right and op in ("/", "%")):
                    left = self._carefully(operation, left, right)
                else:
                    left = +OPERATIONS[op](left, right)  # The plus makes a number of a bool.
        return left

    def _carefully(self, operation: Binary, left: int, right: int) -> int:
        if splitting.get() and may_be_long(operation, left, right):
            raise LongStep
        self._check_operands(operation, left, right)
        return self._checked(operation, +OPERATIONS[operation.op](left, right))

    def value_in_pieces(self, expression: Expr) -> Generator[None, None, int]:
        """`value`, yielding wherever it may pause."""
        if isinstance(expression, Neg | Not):
            operand = yield from self.value_in_pieces(expression.operand)
            return -operand if isinstance(expression, Neg) else int(not operand)
        if not isinstance(expression, Binary):
            return self.value(expression)
        first, operations = expression.chain()
        left = yield from self.value_in_pieces(first)
        for operation in operations:
            op = operation.op
            if op in CONNECTIVES and bool(left) == (op == "or"):
                left = int(op == "or")
                continue
            right = yield from self.value_in_pieces(operation.right)
            self._check_operands(operation, left, right)
            if op in ("*", "/", "%"):
                left = yield from in_pieces(op, left, right)
            else:
                yield
                left = int(right != 0 if op in CONNECTIVES else OPERATIONS[op](left, right))
            self._checked(operation, left)
        return left

    def _check_operands(self, operation: Binary, left: int, right: int) -> None:
        if operation.op == "*" and left.bit_length() + right.bit_length() - 1 > self.max_bits:
            raise self._too_large("the result", operation)
        if not right and operation.op in ("/", "%"):
            raise division_by_zero(operation)

    def _checked(self, operation: Binary, result: int) -> int:
        if result.bit_length() > self.max_bits:
            raise self._too_large("the result", operation)
        return result

    def _too_large(self, what: str, node: Node) -> IntegerTooLarge:
        return too_large(what, self.max_bits, node)


def too_large(what: str, max_bits: float, node: Node | None = None) -> IntegerTooLarge:
    return IntegerTooLarge(
        f"{what} is past the limit of {max_bits:,} bits for one integer",
        node.span if node else None,
        hint="max_int_bits (--max-int-bits) sets the limit",
    )
