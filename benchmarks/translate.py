"""A workload in each peer's language, as someone fluent in it would write it.

Every translation is a function `main(read, write)`, with its variables in locals unless a procedure
shares them. It counts no steps and checks no overflow, has arrays of a fixed size, and uses the
language's own counted loops, and its own division wherever that gives the same answer.
Only what the workloads use is covered: anything else raises NotImplementedError.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import ClassVar

from whilegen.syntax import (
    Assign,
    Binary,
    Builtin,
    Call,
    Cell,
    Expr,
    For,
    If,
    Input,
    Invoke,
    Num,
    Output,
    Procedure,
    Program,
    Return,
    Skip,
    Stmt,
    Store,
    Var,
    While,
    arrays,
    sequence,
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
    cell, store = "{0}_[{1}]", "{0}_[{1}] = {2}"
    call, invoke, give, separator = "{0}_({1})", "{0}", "return {0}", ", "
    array: str
    shared: str  # Declares a variable that a procedure uses too.
    parameter = "{0}_"
    procedure: tuple[str, str]

    def __init__(self, workload: Workload) -> None:
        self._workload = workload
        definitions = getattr(workload.program, "definitions", ())
        self._procedures = [it for it in definitions if isinstance(it, Procedure)]
        self._shared = [*dict.fromkeys(name for it in self._procedures for name in variables(it))]

    def __str__(self) -> str:
        main = self._workload.program
        main = main.main if isinstance(main, Program) else main
        names = [name for name in variables(main) if name not in self._shared]
        declarations = ["    " + self._declaration(name) for name in names]
        lines = self._arrange([*self._outside()], [*declarations, *self._block(main)])
        return "\n".join([*lines, ""])

    def _declaration(self, name: str) -> str:
        return self.declare.format(name)

    def _arrange(self, outside: list[str], main: list[str]) -> list[str]:
        return [self.opening, *("    " + line for line in outside), *main, self.closing]

    def _outside(self) -> Iterator[str]:
        """The arrays, the shared variables and the procedures, which call only earlier ones."""
        for name in arrays(self._workload.program):
            yield self.array.format(name, self._workload.cells)
        yield from map(self.shared.format, self._shared)
        for procedure in self._procedures:
            parameters = self.separator.join(map(self.parameter.format, procedure.parameters))
            yield self.procedure[0].format(procedure.name, parameters)
            yield from ("    " + line for line in self._preamble(procedure))
            yield from self._block(procedure.body)
            if not isinstance([*statements(procedure.body)][-1], Return):
                yield "    " + self.give.format(self.number.format(0))
            yield self.procedure[1]

    def _preamble(self, procedure: Procedure) -> Iterator[str]:
        return map(self.declare.format, procedure.locals[len(procedure.parameters) :])

    def _counted(self, loop: For) -> Iterator[str]:
        yield from self._statement(loop.initial)
        yield from self._statement(While(loop.test, sequence([loop.body, loop.increment])))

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
            case Store(name, index, value):
                yield self.store.format(self._array(name), *map(self._expression, (index, value)))
            case Invoke(call):
                yield self.invoke.format(self._expression(call))
            case Return(value):
                yield self.give.format(self._expression(value or Num(0)))
            case For():
                yield from self._counted(statement)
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
            case Binary(op, left, right) | Builtin(op, (left, right)):
                return self._apply(op, self._expression(left), self._expression(right))
            case Cell(name, index):
                return self.cell.format(self._array(name), self._expression(index))
            case Call(name, arguments):
                return self.call.format(name, self.separator.join(map(self._expression, arguments)))
        raise NotImplementedError(expression)

    def _array(self, name: str) -> object:
        return name

    def _apply(self, op: str, left: str, right: str) -> str:
        spelling = self.operators.get(op, op)
        return (spelling if "{" in spelling else self.binary).format(left, right, op=spelling)


class Python(Language):
    opening, closing = "def main(read, write):", ""
    declare, assign = "{0}_ = 0", "{0}_ = {1}"
    input, output = "read()", "write({0})"
    loop = "while {0}:", ""
    branch = "if {0}:", "else:", ""
    operators: ClassVar = {"/": "//", "min": "min({0}, {1})", "max": "max({0}, {1})"}
    floors, choice = True, "({1} if {0} else {2})"
    array, shared = "{0}_ = [0] * {1}", declare
    procedure = "def {0}_({1}):", ""

    def _expression(self, expression: Expr) -> str:
        match expression:
            case Binary("/" | "%" as op, Binary() as left, Num(by)) if self._workload.signed:
                plain, mirrored = self._apply(op, "a", str(by)), self._apply(op, "-a", str(by))
                return self.choice.format(
                    f"(a := {self._expression(left)}) >= 0", plain, f"-{mirrored}"
                )
        return super()._expression(expression)

    def _preamble(self, procedure: Procedure) -> Iterator[str]:
        yield from (f"nonlocal {name}_" for name in variables(procedure))
        yield from super()._preamble(procedure)

    def _counted(self, loop: For) -> Iterator[str]:
        start, bound, stride = map(
            self._expression, (loop.start, loop.bound, loop.stride or Num(1))
        )
        sign = "+" if loop.direction == "upto" else "-"
        yield f"for {loop.name}_ in range({start}, {bound} {sign} 1, {sign}{stride}):"
        yield from self._block(loop.body)


class Gmpy2(Python):
    """The same loop, with the variables that the workload calls big as GMP's integers."""

    def __init__(self, workload: Workload) -> None:
        super().__init__(workload)
        self._big = {f"{name}_" for name in workload.big}

    def __str__(self) -> str:
        def promoted(line: re.Match[str]) -> str:
            starts_plain = line[2] in self._big and self._big.isdisjoint(re.split(r"\W", line[3]))
            return f"{line[1]}{line[2]} = mpz({line[3]})" if starts_plain else line[0]

        return re.sub(r"(?m)^( *)(\w+) = (.*)$", promoted, super().__str__())


class Lua(Language):
    opening = "local min, max = math.min, math.max\nreturn function(read, write)"
    closing = "end"
    declare, assign = "local {0}_ = 0", "{0}_ = {1}"
    input, output = "read()", "write({0})"
    loop = "while {0} do", "end"
    branch = "if {0} then", "else", "end"
    operators: ClassVar = {"/": "//", "!=": "~=", "min": "min({0}, {1})", "max": "max({0}, {1})"}
    floors, choice = True, "({0} and {1} or {2})"
    array, shared = "local {0}_ = {{}}; for i = 0, {1} do {0}_[i] = 0 end", declare
    procedure = "local function {0}_({1})", "end"

    def _counted(self, loop: For) -> Iterator[str]:
        start, bound, stride = map(
            self._expression, (loop.start, loop.bound, loop.stride or Num(1))
        )
        sign = "" if loop.direction == "upto" else "-"
        yield f"for {loop.name}_ = {start}, {bound}, {sign}{stride} do"
        yield from self._block(loop.body)
        yield "end"


class LuaJIT(Lua):
    """Numbers are doubles, which is what LuaJIT is fastest on, and there is no `//`."""

    opening = "local floor = math.floor\n" + Lua.opening
    operators: ClassVar = Lua.operators | {"/": "floor({0} / {1})"}


class C(Language):
    header = """#include <stdint.h>
#include <string.h>
static inline int64_t min(int64_t a, int64_t b) { return a < b ? a : b; }
static inline int64_t max(int64_t a, int64_t b) { return a > b ? a : b; }"""
    opening = "void run(int64_t (*read)(void), void (*write)(int64_t)) {"
    closing = "}"
    declare, assign = "int64_t {0}_ = 0;", "{0}_ = {1};"
    input, output = "read()", "write({0});"
    loop = "while {0} {{", "}}"
    branch = "if {0} {{", "} else {", "}"
    operators: ClassVar = {"and": "&&", "or": "||", "min": "min({0}, {1})", "max": "max({0}, {1})"}
    store, invoke, give = "{0}_[{1}] = {2};", "{0};", "return {0};"
    array, shared, parameter = "static int64_t {0}_[{1}];", "static int64_t {0}_;", "int64_t {0}_"
    procedure = "static int64_t {0}_({1}) {{", "}"

    def _arrange(self, outside: list[str], main: list[str]) -> list[str]:
        statics = [*arrays(self._workload.program), *self._shared]
        cleared = [f"    memset(&{name}_, 0, sizeof {name}_);" for name in statics]
        return [self.header, *outside, self.opening, *cleared, *main, self.closing]

    def _declaration(self, name: str) -> str:
        return f"{self._workload.types.get(name, 'int64_t')} {name}_ = 0;"

    def _expression(self, expression: Expr) -> str:
        wide = "__int128" if self._workload.signed else "unsigned __int128"
        match expression:
            case Num(value) if value >= 2**64:
                return f"(({wide}){value >> 64}u << 64 | {value % 2**64}u)"
            case Num(value) if value >= 2**63:
                return f"{value}u"
            case Binary("*", left, right) if self._workload.kind == "wide":
                return f"(({wide}){self._expression(left)} * {self._expression(right)})"
        return super()._expression(expression)


_SCRATCH = "(local $.a i64) (local $.b i64)"
_PICK = """(block (result i64) {0} {1} (local.set $.b) (local.set $.a)
  (select (local.get $.a) (local.get $.b) (i64.%s (local.get $.a) (local.get $.b))))"""


class WebAssembly(Language):
    """Loops are rotated, with the test at the bottom, as LLVM emits them."""

    opening = """(module
  (import "host" "read" (func $read (result i64)))
  (import "host" "write" (func $write (param i64)))
  (memory 32)"""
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
        "min": _PICK % "lt_s",
        "max": _PICK % "gt_s",
    }
    cell = "(i64.load offset={0} (i32.shl (i32.wrap_i64 {1}) (i32.const 3)))"
    store = "(i64.store offset={0} (i32.shl (i32.wrap_i64 {1}) (i32.const 3)) {2})"
    call, invoke, give, separator = "(call ${0}_ {1})", "(drop {0})", "(return {0})", " "
    array, shared, parameter = ";; {0}", "", "(param ${0} i64)"
    procedure = "(func ${0}_ {1} (result i64) " + _SCRATCH, ")"

    def _arrange(self, outside: list[str], main: list[str]) -> list[str]:
        if self._shared:
            raise NotImplementedError("a variable that a procedure shares")
        return [self.opening, *outside, f'(func (export "main") {_SCRATCH}', *main, self.closing]

    def _array(self, name: str) -> object:
        return 8 * self._workload.cells * arrays(self._workload.program).index(name)
