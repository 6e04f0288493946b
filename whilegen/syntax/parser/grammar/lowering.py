"""The spellings that the tree has no node for, each written with the nodes that it has.

Some need a variable of their own, a *temporary*. In a procedure it is a local. Outside it is a
global, which is set back to 0 so that it is no part of the final state.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Sequence
from operator import is_

from ....errors import ProgramTooLarge, WhileSyntaxError
from ...nodes import (
    Assign,
    Binary,
    Break,
    Builtin,
    Call,
    Choice,
    Continue,
    Expr,
    For,
    Halt,
    If,
    Invoke,
    Loop,
    Neg,
    Node,
    Num,
    Return,
    Seq,
    Stmt,
    Var,
    While,
    statements,
)
from ...source import Span

# Gives the temporary for a purpose: "count", "saved" or "value".
Temporary = Callable[[str], str]

_SPARE_NODES = 2000


def span_of(node: Node) -> Span:
    span = node.span
    assert span
    return span


def join(parts: Sequence[Stmt]) -> Stmt:
    """Statements with spans, one after another."""
    result = parts[-1]
    if len(parts) > 1:
        source, start, end = span_of(result)
        for part in parts[-2::-1]:
            _, part_start, part_end = span_of(part)
            start, end = min(start, part_start), max(end, part_end)
            result = Seq(part, result, span=tuple.__new__(Span, (source, start, end)))
    return result


def reset(name: str, span: Span | None) -> Assign:
    return Assign(name, Num(0, span=span), span=span)


def _copy(target: str, origin: str, span: Span | None) -> Assign:
    return Assign(target, Var(origin, span=span), span=span)


def natural(difference: Binary, procedures: Container[str]) -> Expr:
    """`max(difference, 0)`, by way of `min` in a program that has a `max` of its own."""
    span = difference.span
    zero = Num(0, span=span)
    if "max" not in procedures:
        return Builtin("max", (difference, zero), span=span)
    if "min" not in procedures:
        return Neg(Builtin("min", (Neg(difference, span=span), zero), span=span), span=span)
    message = "the dialect 'naturals' subtracts with the built-in 'max' or 'min'"
    raise WhileSyntaxError(message, span, "rename one of the program's procedures of those names")


def one_less(bound: Expr) -> Expr:
    if isinstance(bound, Num):
        return Num(bound.value - 1, span=bound.span)
    return Binary("-", bound, Num(1, span=bound.span), span=bound.span)


def stepping_loop(
    test: Expr, step: list[Stmt], body: Stmt, invariant: Expr | None, span: Span
) -> While:
    """The loop of `for (S; test; step) body`."""

    def step_first(jump: Stmt) -> list[Stmt]:
        return [*step, jump] if isinstance(jump, Continue) else [jump]

    body = join([_replace_jumps(body, step_first), *step])
    return While(test, body, invariant=invariant, span=span)


def counted_loop(count: Expr, body: Stmt, counter: str, span: Span, *, is_global: bool) -> Stmt:
    """`LOOP count DO body END`."""
    loop = For(counter, count, "downto", Num(1, span=count.span), None, body, span=span)
    return join([loop, reset(counter, _end_of(span))]) if is_global else loop


def binding(
    setting: Assign, body: Stmt, temporary: Temporary, span: Span, *, is_global: bool
) -> Stmt:
    """`var x := e in body end`, where `setting` is `x := e`."""
    name, place, saved = setting.name, setting.span, temporary("saved")
    entry: list[Stmt] = [_copy(saved, name, place), setting]
    if setting.value.has_calls:  # They may change the variable that is about to be saved.
        value = temporary("value")
        entry = [Assign(value, setting.value, span=place), entry[0], _copy(name, value, place)]
        entry += [reset(value, place)] * is_global

    def restore(at: Span | None) -> list[Stmt]:
        return [_copy(name, saved, at), *[reset(saved, at)] * is_global]

    def restore_first(jump: Stmt) -> list[Stmt]:
        at = jump.span
        if isinstance(jump, Return) and jump.value:
            value = temporary("value")
            result = Assign(value, jump.value, span=at)
            return [result, *restore(at), Return(Var(value, span=at), span=at)]
        return [*restore(at), jump]

    return join([*entry, _replace_jumps(body, restore_first), *restore(_end_of(span))])


def returning_results(body: Stmt, results: list[str], carriers: list[str], span: Span) -> Stmt:
    """A procedure's body that returns its first result, and leaves the others in `carriers`."""

    def give(at: Span | None) -> list[Stmt]:
        others = (_copy(*pair, at) for pair in zip(carriers, results[1:], strict=True))
        return [*others, Return(Var(results[0], span=at), span=at)]

    def give_results(jump: Stmt) -> list[Stmt]:
        if isinstance(jump, Return) and jump.value:
            message = "a procedure with result parameters cannot return a value too"
            raise WhileSyntaxError(message, jump.span, f"assign to '{results[0]}', then 'return'")
        return give(jump.span) if isinstance(jump, Return) else [jump]

    return join([_replace_jumps(body, give_results), *give(_end_of(span))])


def receiving_results(call: Call, targets: list[str], carriers: list[str], span: Span) -> Stmt:
    """The call of a procedure that `returning_results` made."""
    if not targets:
        return Invoke(call, span=span)
    parts: list[Stmt] = [Assign(targets[0], call, span=span)]
    for target, carrier in zip(targets[1:], carriers, strict=True):
        parts += (_copy(target, carrier, span), reset(carrier, span))
    return join(parts)


def resetting_on_halt(body: Stmt, temporaries: Sequence[str]) -> Stmt:
    def reset_first(jump: Stmt) -> list[Stmt]:
        resets = (reset(name, jump.span) for name in temporaries if isinstance(jump, Halt))
        return [*resets, jump]

    return _replace_jumps(body, reset_first)


def _end_of(span: Span) -> Span:
    return Span(span.source, span.end - 1, span.end)


def _replace_jumps(body: Stmt, replacement: Callable[[Stmt], list[Stmt]]) -> Stmt:
    """The statement, with other statements in place of each jump that leaves it."""
    room = _SPARE_NODES + 10 * body.size

    def bounded(jump: Stmt) -> Stmt:
        nonlocal room
        new = join(replacement(jump))
        room -= new.size
        if room < 0:  # Or else a short text could make a tree of its length squared.
            message = "too much must be done before each of too many jumps like this one"
            raise ProgramTooLarge(message, jump.span)
        return new

    return _rebuilt(body, bounded, in_loop=False)


def _rebuilt(node: Stmt, replacement: Callable[[Stmt], Stmt], in_loop: bool) -> Stmt:
    if isinstance(node, Return | Halt) or (isinstance(node, Break | Continue) and not in_loop):
        return replacement(node)
    if not isinstance(node, Seq | If | Choice | Loop):
        return node
    in_loop |= isinstance(node, Loop)
    old = list(statements(node)) if isinstance(node, Seq) else node.fields()
    new = []
    for part in old:
        new.append(_rebuilt(part, replacement, in_loop) if isinstance(part, Stmt) else part)
    if all(map(is_, old, new)):
        return node
    if isinstance(node, Seq):
        return join(new)
    rebuild: Callable[..., Stmt] = type(node)
    return rebuild(*new, **node._keywords(), span=node.span)
