"""The abstract syntax: the paper's `AExp`, `BExp` and `Stmt`, and what the language adds to them.

Nodes are immutable and are checked as they are built, so any tree that exists is within the nesting
limit; `as_program` checks what only a whole tree can show.

Two directions do not count as nesting and have no bound: either side of a
`Seq`, and the left side of a `Binary`. Code must cross those with `statements` and `Binary.chain`,
or use `walk`; everywhere else it may recurse.

Equality ignores spans, and how a sequence is bracketed.
"""

from .additions import Assert, Assume, Break, Continue, For, Halt, InputCell, Invoke, Return, Store
from .base import BEYOND_PAPER, Expr, Node, Seq, Stmt, check_size, join, statements, walk
from .definitions import AnyStmt, Extern, Procedure, Program, Setter, definitions_of
from .expressions import (
    ARITHMETIC,
    BUILTINS,
    COMPARISONS,
    CONNECTIVES,
    OPERATORS,
    AnyExpr,
    Binary,
    Bool,
    Builtin,
    Call,
    Cell,
    Neg,
    Not,
    Num,
    Var,
)
from .paper import (
    SKIP,
    Assign,
    Choice,
    If,
    Input,
    Loop,
    Output,
    PaperStmt,
    Repeat,
    Skip,
    While,
    in_the_paper,
    sequence,
)
from .programs import arrays, as_program, variables

__all__ = [
    "ARITHMETIC",
    "BEYOND_PAPER",
    "BUILTINS",
    "COMPARISONS",
    "CONNECTIVES",
    "OPERATORS",
    "SKIP",
    "AnyExpr",
    "AnyStmt",
    "Assert",
    "Assign",
    "Assume",
    "Binary",
    "Bool",
    "Break",
    "Builtin",
    "Call",
    "Cell",
    "Choice",
    "Continue",
    "Expr",
    "Extern",
    "For",
    "Halt",
    "If",
    "Input",
    "InputCell",
    "Invoke",
    "Loop",
    "Neg",
    "Node",
    "Not",
    "Num",
    "Output",
    "PaperStmt",
    "Procedure",
    "Program",
    "Repeat",
    "Return",
    "Seq",
    "Setter",
    "Skip",
    "Stmt",
    "Store",
    "Var",
    "While",
    "arrays",
    "as_program",
    "check_size",
    "definitions_of",
    "in_the_paper",
    "join",
    "sequence",
    "statements",
    "variables",
    "walk",
]
