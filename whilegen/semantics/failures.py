"""The errors of a step that fails, so that every engine words them alike."""

from __future__ import annotations

from ..errors import AssertionFailed, AssumptionFailed, DivisionByZero, RunError
from ..syntax.nodes import Assert, Assume, Node


def division_by_zero(operation: Node) -> DivisionByZero:
    return DivisionByZero("division by zero", operation.span)


def check_failed(node: Assert | Assume) -> RunError:
    if isinstance(node, Assert):
        return AssertionFailed("assertion failed", node.span)
    return AssumptionFailed("assumption failed", node.span)
