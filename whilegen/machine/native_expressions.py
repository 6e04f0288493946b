"""While's expressions as LLVM IR on 64-bit words.

A check is left out only where the ranges show that it cannot fire.
"""

from __future__ import annotations

from typing import NamedTuple

from ..semantics.expressions import OPERATIONS
from ..syntax.nodes import COMPARISONS, CONNECTIVES, Binary, Bool, Expr, Neg, Not, Num, Var
from .ranges import TRUTH, WORD, Known, Range, unsigned

_PREDICATES = {"==": "eq", "!=": "ne", "<": "slt", "<=": "sle", ">": "sgt", ">=": "sge"}
_INSTRUCTIONS = {"+": "add", "-": "sub", "*": "mul", "/": "div", "%": "rem"}
_SIGNED_HALF_WORD = Range(-(2**31) + 1, 2**31 - 1)
_LIKELY_NARROW = unsigned(58)  # A variable or a small multiple, as against a product.

# How many instructions' worth may run in vain to save a branch.
_MAX_SPECULATION = 12


class Value(NamedTuple):
    text: str
    range: Range
    is_bit: bool = False  # An i1, where other values are i64.


class CannotSpeculate(Exception):
    """The code has a check, or is too long to run when its result may not be needed."""


def constant(value: int) -> Value:
    return Value(str(value), Range(value, value))


def reciprocal(divisor: int, most: int) -> tuple[int, int]:
    """The least `factor` and `shift` with x * factor >> shift == x // divisor up to x = `most`.

    The factor is 2 ** shift / divisor, rounded up. Its excess over the whole range must stay below
    one divisor-th. With `most` below 2 ** 63 the factor fits in 64 bits (Granlund and Montgomery).
    """
    shift = divisor.bit_length()
    while (-(1 << shift) % divisor) * most >= 1 << shift:
        shift += 1
    return -(-(1 << shift) // divisor), shift


class NativeExpressions:
    """Writes instructions. A subclass says where the variables are, and where a failure goes."""

    def __init__(self) -> None:
        self.lines: list[str] = []
        self.known = Known({})
        self.speculation: int | None = None  # Its cost so far, while there is one.
        self._names = 0
        self._label = "entry"

    def read(self, name: str) -> str:
        raise NotImplementedError

    def failure_label(self) -> str:
        raise NotImplementedError

    def fresh(self, prefix: str) -> str:
        self._names += 1
        return f"{prefix}{self._names}"

    def compute(self, instruction: str) -> str:
        name = self.fresh("%t")
        self.lines.append(f"  {name} = {instruction}")
        return name

    def emit(self, instruction: str) -> None:
        self.lines.append(f"  {instruction}")

    def begin(self, label: str) -> None:
        self.lines.append(f"{label}:")
        self._label = label

    def leave_if(self, condition: str, label: str) -> None:
        onward = self.fresh("on")
        self.emit(f"br i1 {condition}, label %{label}, label %{onward}, !prof !0")
        self.begin(onward)

    def spend(self, cost: int) -> None:
        if self.speculation is not None:
            self.speculation += cost
            if self.speculation > _MAX_SPECULATION:
                raise CannotSpeculate

    def number(self, expression: Expr) -> Value:
        return self._as_number(self._fitting(self._value(expression)))

    def test(self, expression: Expr) -> str:
        return self._as_bit(self._value(expression))

    def _fail_if(self, condition: str) -> None:
        if self.speculation is not None:
            raise CannotSpeculate
        self.leave_if(condition, self.failure_label())

    def _fitting(self, value: Value) -> Value:
        if value.range.within(WORD):
            return value
        self._fail_if("true")  # A literal too large for a word.
        return Value("0", WORD)

    def _as_number(self, value: Value) -> Value:
        return Value(self.compute(f"zext i1 {value.text} to i64"), TRUTH) if value.is_bit else value

    def _as_bit(self, value: Value) -> str:
        if value.is_bit:
            return value.text
        return self.compute(f"icmp ne i64 {self._fitting(value).text}, 0")

    def _value(self, expression: Expr) -> Value:
        match expression:
            case Var(name):
                low, high = known = self.known.ranges[name]
                return constant(low) if low == high else Value(self.read(name), known)
            case Num(value) | Bool(value):
                return constant(int(value)) if WORD.holds(value) else Value("", Range(value, value))
            case Neg(operand):
                inner = self.number(operand)
                low, high = inner.range
                return self._checked("-", constant(0), inner, Range(-high, -low))
            case Not(operand):
                return Value(self.compute(f"xor i1 {self.test(operand)}, true"), TRUTH, True)
        assert isinstance(expression, Binary)
        first, operations = expression.chain()
        left = self._value(first)
        for operation in operations:
            self.spend(1)
            if operation.op in CONNECTIVES:
                left = Value(self._connective(operation, self._as_bit(left)), TRUTH, True)
            else:
                right = self._as_number(self._value(operation.right))
                left = self._operate(operation, self._as_number(left), right)
        return left

    def _operate(self, operation: Binary, left: Value, right: Value) -> Value:
        op = operation.op
        if op in COMPARISONS and left.range.within(WORD) and not right.range.within(WORD):
            return Value(str(OPERATIONS[op](0, right.range.low)).lower(), TRUTH, True)
        left, right = self._fitting(left), self._fitting(right)
        if op in COMPARISONS:
            predicate = _PREDICATES[op]
            if left.range.low >= 0 and right.range.low >= 0:
                predicate = predicate.replace("s", "u")  # A carry flag adds to the fuel directly.
            holds = self.compute(f"icmp {predicate} i64 {left.text}, {right.text}")
            return Value(holds, TRUTH, True)
        result = self.known.result(operation, left.range, right.range)
        if op in ("/", "%"):
            return Value(self._divide(op, left, right), result.meet(WORD))
        return self._checked(op, left, right, result)

    def _checked(self, op: str, left: Value, right: Value, result: Range) -> Value:
        instruction = _INSTRUCTIONS[op]
        if result.within(WORD):
            return Value(self.compute(f"{instruction} nsw i64 {left.text}, {right.text}"), result)
        intrinsic = f"@llvm.s{instruction}.with.overflow.i64"
        pair = self.compute(f"call {{i64, i1}} {intrinsic}(i64 {left.text}, i64 {right.text})")
        self._fail_if(self.compute(f"extractvalue {{i64, i1}} {pair}, 1"))
        return Value(self.compute(f"extractvalue {{i64, i1}} {pair}, 0"), result.meet(WORD))

    def _divide(self, op: str, left: Value, right: Value) -> str:
        divisor = right.range.low
        if divisor != right.range.high or divisor in (0, -1):
            self.spend(_MAX_SPECULATION)  # Slow, and it can trap.
        elif divisor & (divisor - 1):
            self.spend(3)
        if right.range.holds(0):
            self._fail_if(self.compute(f"icmp eq i64 {right.text}, 0"))
        if left.range.holds(WORD.low) and right.range.holds(-1):
            least = self.compute(f"icmp eq i64 {left.text}, {WORD.low}")
            minus_one = self.compute(f"icmp eq i64 {right.text}, -1")
            self._fail_if(self.compute(f"and i1 {least}, {minus_one}"))
        both = left.range.join(right.range)
        sign, half = ("u", unsigned(32)) if both.low >= 0 else ("s", _SIGNED_HALF_WORD)
        instruction, a, b = sign + _INSTRUCTIONS[op], left.text, right.text
        if divisor == right.range.high:
            quotient = self._quotient(left, divisor)
            if quotient is None:
                return self.compute(f"{instruction} i64 {a}, {b}")
            if op == "/":
                return quotient
            return self.compute(f"sub i64 {a}, {self.compute(f'mul i64 {quotient}, {divisor}')}")
        if both.within(half):
            return self._divide_narrow(instruction, a, b)
        if not both.within(_LIKELY_NARROW):
            return self.compute(f"{instruction} i64 {a}, {b}")
        narrow, wide, done = (self.fresh(name) for name in ("narrow", "wide", "done"))
        fits = self.compute(f"icmp ult i64 {self.compute(f'or i64 {a}, {b}')}, {2**32}")
        self.emit(f"br i1 {fits}, label %{narrow}, label %{wide}")
        self.begin(narrow)
        quick = self._divide_narrow(instruction, a, b)
        self.emit(f"br label %{done}")
        self.begin(wide)
        slow = self.compute(f"{instruction} i64 {a}, {b}")
        self.emit(f"br label %{done}")
        self.begin(done)
        return self.compute(f"phi i64 [{quick}, %{narrow}], [{slow}, %{wide}]")

    def _quotient(self, dividend: Value, divisor: int) -> str | None:
        """By multiplying, where that beats LLVM's own way, which must allow for any dividend."""
        if divisor <= 0 or divisor.bit_count() == 1:
            return None
        x, (low, high) = dividend.text, dividend.range
        most = max(high, -low)
        factor, shift = reciprocal(divisor, most)
        if factor * most < 2**63 and shift < 64:
            rounded_down = self.compute(
                f"ashr i64 {self.compute(f'mul i64 {x}, {factor}')}, {shift}"
            )
            if low >= 0:
                return rounded_down
            # The factor is a little too large, so for a negative dividend that is always one short.
            return self.compute(f"sub i64 {rounded_down}, {self.compute(f'ashr i64 {x}, 63')}")
        if low < 0:
            return None
        factor, shift = factor << max(64 - shift, 0), max(shift, 64)
        scaled = self.compute(f"mul nuw i128 {self.compute(f'zext i64 {x} to i128')}, {factor}")
        return self.compute(f"trunc i128 {self.compute(f'lshr i128 {scaled}, {shift}')} to i64")

    def _divide_narrow(self, instruction: str, *operands: str) -> str:
        a, b = (self.compute(f"trunc i64 {operand} to i32") for operand in operands)
        extend = "zext" if instruction.startswith("u") else "sext"
        return self.compute(f"{extend} i32 {self.compute(f'{instruction} i32 {a}, {b}')} to i64")

    def pick(self, test: str, first: int | str, second: int | str) -> str:
        """A select that LLVM will not turn back into a branch."""
        return self.compute(f"select i1 {test}, i64 {first}, i64 {second}, !unpredictable !1")

    def _connective(self, operation: Binary, left: str) -> str:
        decided = "false" if operation.op == "and" else "true"
        if self.speculation is not None:
            right = self.test(operation.right)
            arms = (right, decided) if operation.op == "and" else (decided, right)
            return self.compute(f"select i1 {left}, i1 {arms[0]}, i1 {arms[1]}")
        start, rest, done = self._label, self.fresh("rest"), self.fresh("done")
        targets = (rest, done) if operation.op == "and" else (done, rest)
        self.emit(f"br i1 {left}, label %{targets[0]}, label %{targets[1]}")
        self.begin(rest)
        right, end = self.test(operation.right), self._label
        self.emit(f"br label %{done}")
        self.begin(done)
        return self.compute(f"phi i1 [{decided}, %{start}], [{right}, %{end}]")
