"""What the outcome of a test says about its operands."""

from __future__ import annotations

from collections.abc import Iterator

from .expressions import Binary, Constant, Expression, Unary, Variable

_NEGATED = {"==": "!=", "!=": "==", "<": ">=", "<=": ">", ">": "<=", ">=": "<"}
_MIRRORED = {"==": "==", "!=": "!=", "<": ">", "<=": ">=", ">": "<", ">=": "<="}
_ZERO = Constant(0)


def implied_comparisons(
    test: Expression, outcome: bool
) -> Iterator[tuple[Expression, str, Expression]]:
    """Comparisons that were evaluated and hold, each of them both ways round."""
    pending = [(test, outcome)]
    while pending:
        test, outcome = pending.pop()
        match test:
            case Unary("not", operand):
                pending.append((operand, not outcome))
            case Variable():
                yield test, "!=" if outcome else "==", _ZERO
            case Binary(op, left, right) if op == ("and" if outcome else "or"):
                pending += ((right, outcome), (left, outcome))
            case Binary(op, left, right) if op in _NEGATED:
                op = op if outcome else _NEGATED[op]
                yield left, op, right
                yield right, _MIRRORED[op], left
