"""Arithmetic on huge integers: by GMP if possible, and in pieces that hold up no event loop.

CPython cannot be interrupted inside a product or a quotient, and the largest within the default
limit takes a third of a second. A piece takes about half a millisecond.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ...gmp import Promote, promoter
from ...ir.expressions import Binary
from ...semantics.expressions import OPERATIONS
from .pieces import Pieces

# An operation on smaller operands is too quick to split.
LONG_BITS = 2**14
_PIECE = 2**29  # The product of the operands' bit lengths.
_PIECE_SECONDS = 0.0005
_GMP_PIECES = 2**6  # GMP does so many in that time.
_IMPORT_PIECES = 16  # Asking for GMP may import some of it.
_FEW_NODES = 16

QUADRATIC = ("*", "/", "%")

splitting: ContextVar[bool] = ContextVar("whilegen.splitting", default=False)


@contextmanager
def split_long_steps() -> Iterator[None]:
    """Let machines that are driven in this context yield `Delay(0)` in the middle of a long step.

    For drivers that share their thread with other work. A run that stops at such a Delay has not
    taken the step, and begins it again when it is resumed.
    """
    token = splitting.set(True)
    try:
        yield
    finally:
        splitting.reset(token)


def may_be_long(operation: Binary, left: int, right: int) -> bool:
    """Whether it is slow itself, or comes after many others that may have been as large."""
    quadratic = operation.op in QUADRATIC and left.bit_length() * right.bit_length()
    return quadratic > _PIECE // _FEW_NODES or operation.size > _FEW_NODES


def at_once(op: str, left: int, right: int) -> int:
    """`*`, `/` or `%`, as While has them."""
    promote = _promoter_for(left, right)
    return int(OPERATIONS[op](promote(left) if promote else left, right))


def _promoter_for(left: int, right: int, share: float = 1) -> Promote | None:
    """With a short operand, converting the other one would take longer than the operation."""
    short, long = sorted((left.bit_length(), right.bit_length()))
    seconds = share * short * long / _PIECE * _PIECE_SECONDS
    return promoter(short + long, seconds) if short > 256 else None


def in_pieces(op: str, left: int, right: int) -> Pieces[int]:
    """`at_once`, yielding between its pieces."""
    for _ in range(_IMPORT_PIECES):
        if promote := _promoter_for(left, right, 1 / _IMPORT_PIECES):
            break
        yield
    piece, a, b = _PIECE, abs(left), abs(right)
    if promote:
        piece, a, b = _PIECE * _GMP_PIECES, promote(a), promote(b)
    if op == "*":
        size = int((yield from _product(a, b, piece)))
    else:
        size = int((yield from _divmod(a, b, piece))[op == "%"])
    negative = left < 0 if op == "%" else (left < 0) != (right < 0)
    return -size if negative else size


def _halves(value: int, bits: int) -> tuple[int, int]:
    return value >> bits, value & ((type(value)(1) << bits) - 1)


def _product(a: int, b: int, piece: int) -> Pieces[int]:
    """Karatsuba's method, as CPython's is."""
    if a.bit_length() * b.bit_length() <= piece:
        yield
        return a * b
    a, b = max(a, b), min(a, b)
    half = a.bit_length() // 2
    (a1, a0), (b1, b0) = _halves(a, half), _halves(b, half)
    high, low = (yield from _product(a1, b1, piece)), (yield from _product(a0, b0, piece))
    if b1:
        middle = (yield from _product(a1 + a0, b1 + b0, piece)) - high - low
    else:
        middle = yield from _product(a1, b0, piece)
    return (high << 2 * half) + (middle << half) + low


def _divmod(a: int, b: int, piece: int) -> Pieces[tuple[int, int]]:
    """Long division, the upper half of the quotient first."""
    quotient_bits = a.bit_length() - b.bit_length()
    if quotient_bits <= 64 or quotient_bits * b.bit_length() <= piece:
        yield
        return divmod(a, b)
    half = quotient_bits // 2
    upper, lower = _halves(a, half)
    high, rest = yield from _divmod(upper, b, piece)
    low, rest = yield from _divmod(rest << half | lower, b, piece)
    return high << half | low, rest
