"""The nodes beyond the paper's, as built in Python."""

import json
import pickle

import pytest

from whilegen import WhileSyntaxError, syntax
from whilegen.syntax import (
    Assert,
    Assign,
    Assume,
    Binary,
    Break,
    Builtin,
    Call,
    Cell,
    Continue,
    Extern,
    For,
    Halt,
    Input,
    InputCell,
    Invoke,
    Num,
    Output,
    Procedure,
    Program,
    Repeat,
    Return,
    Seq,
    Skip,
    Source,
    Span,
    Stmt,
    Store,
    Var,
    While,
    arrays,
    sequence,
    variables,
    walk,
)
from whilegen.syntax.flat import flatten, unflatten
from whilegen.syntax.nodes import as_program

ONE, X = Num(1), Var("x")
F = Procedure("f", ("p",), ("t",), For("i", ONE, "downto", Var("p"), None, Return(Var("g"))))
EVERYTHING = Program(
    (F, Extern("e", ("u", "v")), Procedure("none", (), (), Return())),
    sequence(
        [
            Store("a", X, Builtin("min", (Cell("b", ONE), Call("f", (ONE,))))),
            InputCell("c", Call("e", (ONE, X))),
            Invoke(Call("none", ())),
            For("k", ONE, "upto", X, ONE, Break(), invariant=X),
            For("k", ONE, "upto", X, ONE, Skip()),
            For("k", ONE, "upto", X, None, Skip(), invariant=ONE),
            While(X, Continue(), invariant=ONE),
            Repeat(Halt(), X, invariant=ONE),
            Assert(X),
            Assume(X),
        ]
    ),
)


class Unknown(Stmt):
    pass


def test_every_node_is_stored_and_shown():
    assert pickle.loads(pickle.dumps(EVERYTHING)) == EVERYTHING
    assert unflatten(*json.loads(json.dumps(flatten(EVERYTHING)))) == EVERYTHING
    assert eval(repr(EVERYTHING), dict(vars(syntax))) == EVERYTHING
    assert EVERYTHING.size == len(list(walk(EVERYTHING)))
    assert as_program(EVERYTHING) is EVERYTHING


def test_trees_that_differ_only_in_their_grouping_differ():
    assert For("k", X, "upto", X, ONE, Skip()) != For(
        "k", X, "upto", X, None, Skip(), invariant=ONE
    )
    assert While(X, Skip(), invariant=X) != While(X, Skip(), invariant=ONE)
    assert Call("f", (Call("f", (X,)), X)) != Call("f", (Call("f", (X, X)),))
    assert Procedure("f", ("a",), (), Skip()) != Procedure("f", (), ("a",), Skip())


def test_names():
    assert (variables(EVERYTHING), arrays(EVERYTHING)) == (["g", "x", "k"], ["a", "b", "c"])
    assert F.locals == ("p", "t", "i")
    assert Binary("+", X, Cell("a", Call("f"))).has_calls
    assert not Builtin("abs", (Cell("a", X),)).has_calls


def test_the_parts_of_a_for_loop_point_at_its_heading():
    source = Source("f", "for i := 1 upto x do skip")
    start, bound = Num(1, span=Span(source, 9, 10)), Var("x", span=Span(source, 16, 17))
    loop = For("i", start, "upto", bound, None, Skip(), span=Span(source, 0, 25))
    parts = loop.initial, loop.test, loop.increment
    assert [(str(part).strip(), part.span.end) for part in parts] == [
        ("i := 1", 10),
        ("i <= x", 17),
        ("i := i + 1", 17),
    ]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Seq(While(X, Skip()), Break()), "'break' is outside a loop"),
        (lambda: Program((Procedure("f", (), (), Continue()),), Skip()), "'continue' is outside"),
        (lambda: Program((F,), Return()), "outside a procedure"),
        (lambda: Output(Call("f")), "no procedure 'f'"),
        (lambda: Program((F,), Output(Call("f"))), "takes 1 argument, but is given 0"),
        (lambda: Output(Builtin("max", (X,))), "takes 2 arguments"),
        (lambda: Output(Builtin("pow", (X, X))), "not a built-in"),
        (lambda: Seq(Input("a"), Output(Cell("a", ONE))), "both as an array and"),
        (lambda: Program((F,), Store("t", ONE, ONE)), "both as an array and"),
        (lambda: While(X, Assign("a", ONE), invariant=Cell("a", X)), "both as an array and"),
        (lambda: Program((F, Extern("f")), Skip()), "defined twice"),
        (lambda: Seq(Skip(), Program((F,), Skip())), "top level"),
        (lambda: Extern("e", ("u", "u")), "two parameters"),
        (lambda: Extern("e", "uv"), "expected a tuple"),
        (lambda: While(X, Skip(), invariant=Call("f")), "cannot call"),
        (lambda: While(X, Unknown()), "Unknown is not a node"),
        (Unknown, "found Unknown"),
    ],
)
def test_what_is_not_a_program_is_refused(build, message):
    with pytest.raises(WhileSyntaxError, match=message):
        as_program(build())
