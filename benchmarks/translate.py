"""A workload in each peer's language, as someone fluent in it would write it.

Every translation is one function, `main(read, write)`, with its variables in locals. It counts no
steps and checks no overflow, and it uses the language's own division wherever that gives the same
answer. Only what the workloads use is covered: anything else raises NotImplementedError.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import ClassVar

from whilegen.syntax import (
    Assign,
    Binary,
    Expr,
    If,
    Input,
    Num,
    Output,
    Skip,
    Stmt,
    Var,
    While,
    statements,
    variables,
)

from .workloads import Workload


class Language:
    """The templates are filled with `str.format`; `_` keeps names clear of keywords."""

    opening: str
    closing: str
    declare: str
    assign: str
    input: str
    output: str
    loop: tuple[str, str]
    branch: tuple[str, str, str]
    variable = "{0}_"
    number = "{0}"
    binary = "({0} {op} {1})"
    operators: ClassVar[dict[str, str]] = {}
    floors = False  # Whether division rounds down, where While's rounds toward zero.
    choice = ""

    def __init__(self, workload: Workload) -> None:
        self._workload = workload

    def __str__(self) -> str:
        program = self._workload.program
        declarations = ["    " + self.declare.format(name) for name in variables(program)]
        return "\n".join([self.opening, *declarations, *self._block(program), self.closing, ""])

    def _block(self, block: Stmt) -> Iterator[str]:
        for statement in statements(block):
            yield from ("    " + line for line in self._statement(statement) if line.strip())

    def _statement(self, statement: Stmt) -> Iterator[str]:
        match statement:
            case Assign(name, value):
                yield self.assign.format(name, self._expression(value))
            case Input(name):
                yield self.assign.format(name, self.input)
            case Output(Expr() as value):
                yield self.output.format(self._expression(value))
            case While(test, body):
                yield self.loop[0].format(self._expression(test))
                yield from self._block(body)
                yield self.loop[1].format(self._expression(test))
            case If(test, then, otherwise):
                yield self.branch[0].format(self._expression(test))
                yield from self._block(then)
                if not isinstance(otherwise, Skip):
                    yield self.branch[1]
                    yield from self._block(otherwise)
                yield self.branch[2]
            case _:
                raise NotImplementedError(statement)

    def _expression(self, expression: Expr) -> str:
        match expression:
            case Var(name):
                return self.variable.format(name)
            case Num(value):
                return self.number.format(value)
            case Binary("/" | "%" as op, left, right) if self.floors and self._workload.signed:
                if not (isinstance(left, Var) and isinstance(right, Num) and right.value > 0):
                    raise NotImplementedError(expression)
                a, b = self._expression(left), self._expression(right)
                plain, mirrored = self._apply(op, a, b), self._apply(op, f"(-{a})", b)
                return self.choice.format(f"{a} >= 0", plain, f"-{mirrored}")
            case Binary(op, left, right):
                return self._apply(op, self._expression(left), self._expression(right))
        raise NotImplementedError(expression)

    def _apply(self, op: str, left: str, right: str) -> str:
        spelling = self.operators.get(op, op)
        return (spelling if "{" in spelling else self.binary).format(left, right, op=spelling)


class Python(Language):
    opening, closing = "def main(read, write):", ""
    declare, assign = "{0}_ = 0", "{0}_ = {1}"
    input, output = "read()", "write({0})"
    loop = "while {0}:", ""
    branch = "if {0}:", "else:", ""
    operators: ClassVar = {"/": "//"}
    floors, choice = True, "({1} if {0} else {2})"


class Lua(Language):
    opening, closing = "return function(read, write)", "end"
    declare, assign = "local {0}_ = 0", "{0}_ = {1}"
    input, output = "read()", "write({0})"
    loop = "while {0} do", "end"
    branch = "if {0} then", "else", "end"
    operators: ClassVar = {"/": "//", "!=": "~="}
    floors, choice = True, "({0} and {1} or {2})"


class LuaJIT(Lua):
    """Numbers are doubles, which is what LuaJIT is fastest on, and there is no `//`."""

    opening = "local floor = math.floor\n" + Lua.opening
    operators: ClassVar = {"/": "floor({0} / {1})", "!=": "~="}


class C(Language):
    opening = "#include <stdint.h>\nvoid run(int64_t (*read)(void), void (*write)(int64_t)) {"
    closing = "}"
    declare, assign = "int64_t {0}_ = 0;", "{0}_ = {1};"
    input, output = "read()", "write({0});"
    loop = "while {0} {{", "}}"
    branch = "if {0} {{", "} else {", "}"
    operators: ClassVar = {"and": "&&", "or": "||"}


class WebAssembly(Language):
    """Loops are rotated, with the test at the bottom, as LLVM emits them."""

    opening = """(module
  (import "host" "read" (func $read (result i64)))
  (import "host" "write" (func $write (param i64)))
  (func (export "main")"""
    closing = "))"
    declare, assign = "(local ${0} i64)", "(local.set ${0} {1})"
    input, output = "(call $read)", "(call $write {0})"
    loop = "(if {0} (then (loop", "(br_if 0 {0}))))"
    branch = "(if {0} (then", ") (else", "))"
    variable, number, binary = "(local.get ${0})", "(i64.const {0})", "(i64.{op} {0} {1})"
    operators: ClassVar = {
        "+": "add",
        "-": "sub",
        "*": "mul",
        "/": "div_s",
        "%": "rem_s",
        "==": "eq",
        "!=": "ne",
        "<": "lt_s",
        "<=": "le_s",
        ">": "gt_s",
        ">=": "ge_s",
        "and": "(if (result i32) {0} (then {1}) (else (i32.const 0)))",
        "or": "(if (result i32) {0} (then (i32.const 1)) (else {1}))",
    }
