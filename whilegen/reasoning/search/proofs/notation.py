"""Terms written as While expressions, the way a person would."""

from __future__ import annotations

from functools import partial, reduce

from ....errors import ProgramTooLarge
from ....syntax import Binary, Bool, Cell, Expr, Neg, Not, Num, Var
from ...budget import GaveUp
from ...logic import terms
from ...logic.rewriting import fold
from ...logic.terms import ARRAY, ONE, ZERO, Term

_MAX_SIZE = 20_000
_MIRRORED = {">=": "<=", ">": "<", "==": "==", "!=": "!="}

_Parts = list[tuple[Expr, int]]


def expression(term: Term) -> Expr:
    written: dict[Term, Expr] = {}

    def parts_of(number: Term) -> _Parts:
        parts = terms.monomials(number)
        order = sorted(parts, key=lambda part: (-part.degree, _reading_order(part)))
        return [(written[part], parts[part]) for part in order]

    def comparison(op: str, zero: Term) -> Expr:
        return _comparison(op, parts_of(zero), terms.constant(zero))

    def write(term: Term, args: list[Expr]) -> Expr:
        match term.op:
            case "var":
                return Var(term.data.removeprefix(ARRAY))
            case _ if term.is_array:
                raise GaveUp("an array has no value that can be written")
            case "cell":
                return Cell(term.args[0].data.removeprefix(ARRAY), args[1])
            case "same":
                return Binary("==", *args)
            case "sum":
                return _sum(parts_of(term), terms.constant(term))
            case "mul":
                factors = sorted(term.args, key=_reading_order)
                return reduce(partial(Binary, "*"), [written[factor] for factor in factors])
            case "quot" | "rem":
                return Binary("/" if term.op == "quot" else "%", *args)
            case "ite":
                opposite = fold(terms.negation(term.args[0]), write, written)
                ways = zip((args[0], opposite), term.args[1:], args[1:], strict=True)
                products = [
                    when if value is ONE else Binary("*", when, shown)
                    for when, value, shown in ways
                    if value is not ZERO
                ]
                return reduce(partial(Binary, "+"), products)
            case "ge" | "eq":
                return comparison(">=" if term.op == "ge" else "==", term.args[0])
            case "not":
                (inner,) = term.args
                return comparison("!=", inner.args[0]) if inner.op == "eq" else Not(args[0])
        return reduce(partial(Binary, term.op), args) if args else Bool(term.op == "and")

    try:
        result = fold(term, write, written)
    except ProgramTooLarge:
        raise GaveUp("the evidence nests too deeply to write") from None
    if result.size > _MAX_SIZE:
        raise GaveUp("the evidence is too long to write")
    return result


def _reading_order(term: Term) -> list[tuple[int, str]]:
    return sorted((name.count("'"), name) for name in term.names)


def _sum(parts: _Parts, offset: int) -> Expr:
    """What is added comes first: `n - i`, and `10 - i`."""
    signed = [(c < 0, part if abs(c) == 1 else _scaled(abs(c), part)) for part, c in parts]
    signed.sort(key=lambda pair: pair[0])
    if not signed:
        return Num(offset)
    if offset:
        leads = offset > 0 and signed[0][0]
        signed.insert(0 if leads else len(signed), (offset < 0, Num(abs(offset))))
    (negative, result), *rest = signed
    result = Neg(result) if negative else result
    for negative, part in rest:
        result = Binary("-" if negative else "+", result, part)
    return result


def _scaled(coefficient: int, part: Expr) -> Expr:
    if isinstance(part, Binary) and part.op == "*":
        return Binary("*", _scaled(coefficient, part.left), part.right)
    return Binary("*", Num(coefficient), part)


def _comparison(op: str, parts: _Parts, offset: int) -> Expr:
    """`parts + offset op 0`, with nothing subtracted that could be added on the other side."""
    if op == ">=" and offset == -1:
        op, offset = ">", 0
    added = [(part, c) for part, c in parts if c > 0]
    taken = [(part, -c) for part, c in parts if c < 0]
    if added and (not taken or (len(added), parts[0][1] < 0) < (len(taken), parts[0][1] > 0)):
        return Binary(op, _sum(added, 0), _sum(taken, -offset))
    return Binary(_MIRRORED[op], _sum(taken, 0), _sum(added, offset))
