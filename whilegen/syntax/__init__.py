"""While's syntax: the node classes, and the ways between text and trees."""

from .integers import format_int, max_digits, parse_int
from .limits import MAX_INT_BITS, MAX_NESTING, MAX_SOURCE_BYTES
from .messages.diagnostics import render_diagnostic
from .nodes import (
    Assign,
    Binary,
    Bool,
    Choice,
    Expr,
    If,
    Input,
    Neg,
    Node,
    Not,
    Num,
    Output,
    Repeat,
    Seq,
    Skip,
    Stmt,
    Var,
    While,
    sequence,
    statements,
    variables,
    walk,
)
from .parser import parse, parse_expression
from .parser.checker import check
from .printing.formatter import reformat
from .source import Source, Span
from .text.names import is_name
from .text.strings import printable

__all__ = [
    "MAX_INT_BITS",
    "MAX_NESTING",
    "MAX_SOURCE_BYTES",
    "Assign",
    "Binary",
    "Bool",
    "Choice",
    "Expr",
    "If",
    "Input",
    "Neg",
    "Node",
    "Not",
    "Num",
    "Output",
    "Repeat",
    "Seq",
    "Skip",
    "Source",
    "Span",
    "Stmt",
    "Var",
    "While",
    "check",
    "format_int",
    "is_name",
    "max_digits",
    "parse",
    "parse_expression",
    "parse_int",
    "printable",
    "reformat",
    "render_diagnostic",
    "sequence",
    "statements",
    "variables",
    "walk",
]
