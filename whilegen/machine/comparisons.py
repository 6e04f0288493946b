"""What the outcome of a test says about its operands."""

from __future__ import annotations

from collections.abc import Iterator

from ..syntax.nodes import Binary, Expr, Not, Num, Var

_NEGATED = {"==": "!=", "!=": "==", "<": ">=", "<=": ">", ">": "<=", ">=": "<"}
_MIRRORED = {"==": "==", "!=": "!=", "<": ">", "<=": ">=", ">": "<", ">=": "<="}
_ZERO = Num(0)


def implied_comparisons(test: Expr, outcome: bool) -> Iterator[tuple[Expr, str, Expr]]:
    """Comparisons that were evaluated and hold, each of them both ways round."""
    pending = [(test, outcome)]
    while pending:
        test, outcome = pending.pop()
        match test:
            case Not(operand):
                pending.append((operand, not outcome))
            case Var():
                yield test, "!=" if outcome else "==", _ZERO
            case Binary(op, left, right) if op == ("and" if outcome else "or"):
                pending += ((right, outcome), (left, outcome))
            case Binary(op, left, right) if op in _NEGATED:
                op = op if outcome else _NEGATED[op]
                yield left, op, right
                yield right, _MIRRORED[op], left
