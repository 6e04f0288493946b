"""The plain tier: it takes any one step, and so is the only one that has to know how steps fail.

Every function here changes the registers with no call in between, so that a KeyboardInterrupt
finds a step either taken or not.
"""

from __future__ import annotations

from ..errors import IntegerTooLarge
from ..semantics.events import choice_reply, input_reply
from ..semantics.expressions import OPERATIONS, division_by_zero
from ..syntax.nodes import Binary, Bool, Expr, Neg, Node, Not, Num, Var
from .code import ASSIGN, INPUT, POSITION, STEPPER_STEPS, STEPS, Code, Step


class Stepper:
    """Takes steps on `registers`, in which no value has more than `max_bits` bits."""

    __slots__ = ("code", "max_bits", "registers")

    def __init__(self, code: Code, registers: list[int], max_bits: float) -> None:
        self.code = code
        self.registers = registers
        self.max_bits = max_bits

    def silent(self, step: Step) -> None:
        """Take an assignment or a test."""
        value, registers = self.value(step.expression), self.registers
        if step.kind == ASSIGN:
            registers[self.code.slots[step.name]] = value
            registers[POSITION] = step.next
        else:
            registers[POSITION] = step.next if value else step.other
        registers[STEPS] += 1
        registers[STEPPER_STEPS] += 1

    def output(self, step: Step) -> int | str:
        """Take an output step, and give its value."""
        value = self.value(step.expression) if step.text is None else step.text
        self.registers[POSITION] = step.next
        self.registers[STEPS] += 1
        self.registers[STEPPER_STEPS] += 1
        return value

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
                if op == "*" and left.bit_length() + right.bit_length() - 1 > self.max_bits:
                    raise self._too_large("the result", operation)
                if not right and op in ("/", "%"):
                    raise division_by_zero(operation)
                left = +OPERATIONS[op](left, right)  # The plus makes a number of a bool.
                if left.bit_length() > self.max_bits:
                    raise self._too_large("the result", operation)
        return left

    def _too_large(self, what: str, node: Node) -> IntegerTooLarge:
        return too_large(what, self.max_bits, node)


def too_large(what: str, max_bits: float, node: Node | None = None) -> IntegerTooLarge:
    return IntegerTooLarge(
        f"{what} is past the limit of {max_bits:,} bits for one integer",
        node.span if node else None,
        hint="max_int_bits (--max-int-bits) sets the limit",
    )
