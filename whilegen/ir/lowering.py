"""From the syntax tree to the lowered form. Past here, nothing knows the language's statements.

A call inside an expression becomes an instruction before its statement. What stands to its left is
first evaluated into spare local slots, since the call may change it:

    x := y + f(1)        t0 := y;  call f(1);  t1 := result;  x := t0 + t1

The assignments to `t0` and `t1` cost no step. Snapshots store positions and local slots, so what
a construct lowers to can never change.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import assert_never, cast

from ..errors import stack_guard
from ..syntax import nodes as tree
from .expressions import CONNECTIVES, Binary, Cell, Constant, Expression, Unary, Variable
from .instructions import (
    Ask,
    Assign,
    Branch,
    Call,
    Check,
    Choice,
    Input,
    Instruction,
    Jump,
    Loop,
    Output,
    Return,
)
from .program import Procedure, Program, Slots

_ZERO = Constant(0)


@stack_guard()
def lower(root: tree.Stmt, first_slot: int = 0) -> Program:
    """`root` must have passed `as_program`. Slots below `first_slot` are left to the caller."""
    names = _Names(root, first_slot)
    main = _Lowering(names, ())
    body = main.body(root.main if isinstance(root, tree.Program) else root)
    procedures, most = [], main.most_in_use
    for definition in names.procedures:
        lowering = _Lowering(names, definition.locals)
        block = lowering.body(tree.Seq(definition.body, definition.end))
        procedures.append(Procedure(definition.name, definition.locals, block))
        most = max(most, lowering.most_in_use)
    result = names.result.slot
    globals_ = {name: variable.slot for name, variable in names.globals.items()}
    slots = Slots(globals_, result, range(result + 1, result + 1 + most))
    return Program(body, procedures, slots, list(names.arrays))


def lower_expression(expression: tree.Expr) -> tuple[Expression, list[str]]:
    """An expression without calls or cells, on its own, and the name of each of its slots."""
    names = _Names(expression, 0)
    return _Lowering(names, ()).expression(expression), list(names.globals)


class _Names:
    """What the names that are not local stand for."""

    def __init__(self, root: tree.Node, first_slot: int) -> None:
        numbered = enumerate(tree.variables(root), first_slot)
        self.globals = {name: Variable(slot) for slot, name in numbered}
        self.result = Variable(first_slot + len(self.globals))
        self.arrays = {name: number for number, name in enumerate(tree.arrays(root))}
        definitions = root.definitions if isinstance(root, tree.Program) else ()
        self.procedures = [it for it in definitions if isinstance(it, tree.Procedure)]
        self.numbers = {it.name: number for number, it in enumerate(self.procedures)}


class _Lowering:
    """Of one procedure, or of the main statement."""

    _origin: tree.Stmt

    def __init__(self, names: _Names, locals_: Sequence[str]) -> None:
        self._names = names
        self._first_local = names.result.slot + 1
        numbered = enumerate(locals_, self._first_local)
        self._locals = {name: Variable(slot) for slot, name in numbered}
        self._in_use = self.most_in_use = len(locals_)  # Local slots.
        self._block: list[Instruction] = []
        self._unfilled: list[tuple[tree.Stmt, list[Instruction]]] = []

    def body(self, statement: tree.Stmt) -> list[Instruction]:
        """Inner blocks are filled one after another, so that nesting costs no Python stack."""
        body = self._later(statement)
        while self._unfilled:
            statement, self._block = self._unfilled.pop()
            for part in tree.statements(statement):
                self._statement(cast(tree.AnyStmt, part))
        return body

    def _later(self, statement: tree.Stmt) -> list[Instruction]:
        block: list[Instruction] = []
        self._unfilled.append((statement, block))
        return block

    def _statement(self, node: tree.AnyStmt) -> None:
        self._begin(node)
        match node:
            case tree.Assign():
                self._emit(Assign(self._variable(node.name), self.expression(node.value)))
            case tree.If():
                test = self.expression(node.test)
                self._emit(Branch(test, self._later(node.then), self._later(node.otherwise)))
            case tree.While():
                self._loop(node, node.test, node.body)
            case tree.Repeat():
                self._loop(node, node.loop.test, node.body, body_first=True)
            case tree.For():
                self._statement(node.initial)
                self._loop(node, node.test, node.body, increment=node.increment)
            case tree.Input():
                self._emit(Input(self._variable(node.name)))
            case tree.Output(what):
                self._emit(Output(what if isinstance(what, str) else self.expression(what)))
            case tree.Choice():
                self._emit(Choice(self._later(node.left), self._later(node.right)))
            case tree.Store():
                index, value = self._in_order((node.index, node.value))
                self._emit(Assign(Cell(self._names.arrays[node.name], index), value))
            case tree.InputCell():
                self._emit(Input(Cell(self._names.arrays[node.name], self.expression(node.index))))
            case tree.Invoke():
                self._call(node.call)
            case tree.Return():
                self._emit(Return(self.expression(node.value) if node.value else _ZERO))
            case tree.Break():
                self._emit(Jump("break"))
            case tree.Continue():
                self._emit(Jump("continue"))
            case tree.Halt():
                self._emit(Jump("halt"))
            case tree.Assert() | tree.Assume():
                self._emit(Check(self.expression(node.test)))
            case tree.Skip():
                pass
            case tree.Seq() | tree.Program():
                raise AssertionError("these are taken apart before they come here")
            case _:
                assert_never(node)

    def _loop(
        self,
        node: tree.Stmt,
        test: tree.Expr,
        body: tree.Stmt,
        *,
        increment: tree.Assign | tree.Skip = tree.SKIP,
        body_first: bool = False,
    ) -> None:
        """The calls in a test are lowered twice: before the loop, and at the end of its latch."""
        outer, latch = self._block, list[Instruction]()
        self._block = latch
        self._statement(increment)
        for self._block in (latch,) if body_first or not test.has_calls else (latch, outer):
            self._begin(node)
            lowered = self.expression(test)
        self._block = outer
        self._emit(Loop(lowered, self._later(body), latch, body_first))

    def _begin(self, statement: tree.Stmt) -> None:
        self._origin, self._in_use = statement, len(self._locals)

    def _emit(self, instruction: Instruction, cost: int = 1) -> None:
        instruction.origin, instruction.cost, instruction.scope = self._origin, cost, self._in_use
        self._block.append(instruction)

    def _variable(self, name: str) -> Variable:
        return self._locals.get(name) or self._names.globals[name]

    def expression(self, expression: tree.Expr) -> Expression:
        """What is left to evaluate after its calls, which are added to the block."""
        node = cast(tree.AnyExpr, expression)
        match node:
            case tree.Var():
                return self._variable(node.name)
            case tree.Num() | tree.Bool():
                return Constant(int(node.value), node)
            case tree.Binary():
                return self._chain(node)
            case tree.Neg():
                return Unary("-", self.expression(node.operand))
            case tree.Not():
                return Unary("not", self.expression(node.operand))
            case tree.Cell():
                return Cell(self._names.arrays[node.name], self.expression(node.index))
            case tree.Builtin():
                first, *second = self._in_order(node.arguments)
                return Binary(node.name, first, second[0], node) if second else Unary("abs", first)
            case tree.Call():
                self._call(node)
                return self._put_aside(self._names.result, self._in_use)
            case _:
                assert_never(node)

    def _chain(self, last: tree.Binary) -> Expression:
        before, (first, operations) = self._in_use, last.chain()
        left = self.expression(first)
        for node in operations:
            if node.right.has_calls and node.op in CONNECTIVES:
                left = self._connective_with_calls(node, self._put_aside(left, before), before)
                continue
            if node.right.has_calls:
                left = self._safe_from_calls(left, before)
            left = Binary(node.op, left, self.expression(node.right), node)
        return left

    def _connective_with_calls(self, node: tree.Binary, truth: Variable, before: int) -> Expression:
        undecided = truth if node.op == "and" else Unary("not", truth)
        right_side: list[Instruction] = []
        self._emit(Branch(undecided, right_side, ()), cost=0)
        outer, self._block = self._block, right_side
        self._put_aside(self.expression(node.right), before)
        self._block = outer
        return Binary("!=", truth, _ZERO)

    def _in_order(self, expressions: Sequence[tree.Expr]) -> list[Expression]:
        last_call = max((at for at, it in enumerate(expressions) if it.has_calls), default=0)
        values = []
        for at, expression in enumerate(expressions):
            before, value = self._in_use, self.expression(expression)
            values.append(self._safe_from_calls(value, before) if at < last_call else value)
        return values

    def _call(self, node: tree.Call) -> None:
        kept, arguments = self._in_use, self._in_order(node.arguments)
        number = self._names.numbers.get(node.name)
        self._emit(Ask(node.name, arguments) if number is None else Call(number, arguments, kept))
        self._in_use = kept

    def _safe_from_calls(self, value: Expression, before: int) -> Expression:
        is_local = type(value) is Variable and value.slot >= self._first_local
        return value if is_local or type(value) is Constant else self._put_aside(value, before)

    def _put_aside(self, value: Expression, before: int) -> Variable:
        """Evaluate into the first slot after the `before` that were in use before this value."""
        spare = Variable(self._first_local + before)
        if type(value) is not Variable or value.slot != spare.slot:
            self._emit(Assign(spare, value), cost=0)
        self._in_use = before + 1
        self.most_in_use = max(self.most_in_use, self._in_use)
        return spare
