"""Each text against the tree that it spells, and the same tree in the canonical spelling."""

import pytest

from whilegen import WhileSyntaxError, parse
from whilegen.syntax import (
    Assign,
    Binary,
    Choice,
    Input,
    Neg,
    Not,
    Num,
    Output,
    Skip,
    Var,
    is_name,
    parse_expression,
    statements,
    walk,
)

from .support import quietly

A, B, C = Var("a"), Var("b"), Var("c")


@pytest.mark.parametrize(
    ("text", "tree", "printed"),
    [
        ("a-b-c", Binary("-", Binary("-", A, B), C), "a - b - c"),
        ("a-(b-c)", Binary("-", A, Binary("-", B, C)), "a - (b - c)"),
        ("a+b*c", Binary("+", A, Binary("*", B, C)), "a + b * c"),
        ("a|b&c", Binary("or", A, Binary("and", B, C)), "a or b and c"),
        ("!a<b", Not(Binary("<", A, B)), "not (a < b)"),
        ("!a&b", Binary("and", Not(A), B), "not a and b"),
        ("(a<b)=c", Binary("==", Binary("<", A, B), C), "(a < b) == c"),
        ("-a*b", Binary("*", Neg(A), B), "-a * b"),
        ("a==!b", Binary("==", A, Not(B)), "a == (not b)"),
        ("!!a", Not(Not(A)), "not not a"),
        ("-5", Num(-5), "-5"),
        ("-(5)", Neg(Num(5)), "-(5)"),
        ("(--5)", Neg(Num(-5)), "-(-5)"),
        ("a--2", Binary("-", A, Num(-2)), "a - -2"),
        ("a<-1", Binary("<", A, Num(-1)), "a < -1"),
        ("mod mod div", Binary("%", Var("mod"), Var("div")), "mod % div"),
    ],
)
def test_expression(text, tree, printed):
    assert parse_expression(text) == tree
    assert str(tree) == printed


@pytest.mark.parametrize("text", ["", "a b", "a;", "a := 1", "(a"])
def test_an_expression_must_be_the_whole_text(text):
    with pytest.raises(WhileSyntaxError):
        parse_expression(text)


@pytest.mark.parametrize(
    ("text", "canonical"),
    [
        ("x *= a + b", "x := x * (a + b)"),
        ("x := a\n  - b", "x := a - b"),
        ("x := a\nmod := b", "x := a; mod := b"),
        ("input(a, b); print a, b", "input a; input b; output a; output b"),
        ('print("a", (b), c)', 'output "a"; output b; output c'),
        ("(a := 1) b := 2", "a := 1; b := 2"),
        ("int; int a, b; var a; a = 1; var c", "a := 1"),
        ("print := 1; print print", "print := 1; output (print)"),
        ("while a do x := end end", "while a do { x := (end) }"),
        ("while (a) && (b) skip", "while a and b do skip"),
        ("if !(a) { } else { }", "if not a then skip"),
        ("x ∶= a – b ⋆ c ∗ x’", "x := a - b * c * x'"),
        ("if ﬀ then 𝐬𝐤𝐢𝐩; 𝐬𝐤𝐢𝐩 ﬁ", "if false then { skip; skip }"),
        ("gro\u0308ße := 1", "größe := 1"),
        ("(* a (* b *) c *) skip", "skip"),
        ("(* a (* b *) skip (* c *)", "skip"),
        ("x := 1 --\n--- rule ---\n", "x := 1"),
        ("repeat skip until a > 1 # 2", "repeat skip until a > 1"),
        ("x = 1 --- note\ny = 2 -------", "x := 1; y := 2"),
        ("while a # a comment\ndo skip", "while a do skip"),
        # Where a body ends.
        ("while a do x := 1 ||| x := 2; skip", "while a do { x := 1 ||| x := 2 }; skip"),
        ("if a then if b then skip; else x := 1", "if a then { if b then skip else x := 1 }"),
        ("if a then if b then skip fi else x := 1 fi", "if a then { if b then skip } else x := 1"),
        ("while a do (x := 1); y := 1 od", "while a do { x := 1; y := 1 }"),
        ("while a do begin x := 1 end; y := 1", "while a do { x := 1 }; y := 1"),
        ("begin while a do x := 1; y := 1 end", "while a do { x := 1 }; y := 1"),
        ("begin while a do x := 1; y := 1 end end", "while a do { x := 1; y := 1 }"),
        ("while a do od", "while a do skip"),
        ("while a do while b do { skip }; x := 1 od", "while a do { while b do skip; x := 1 }"),
        ("while a do { skip } od; while b do { skip }", "while a do skip; while b do skip"),
        ("while (a) { if b then x := 1; y := 1 fi }", "while a do if b then { x := 1; y := 1 }"),
        (
            "if a then skip else if b then skip fi; x := 1 fi",
            "if a then skip else { if b then skip; x := 1 }",
        ),
        (
            "if a then skip else if b then skip else y := 1 fi; x := 1",
            "if a then skip else { if b then skip else y := 1 }; x := 1",
        ),
    ],
)
def test_spelling(text, canonical):
    assert quietly(text) == quietly(canonical)


def test_choice_groups_to_the_left_and_binds_tighter_than_a_sequence():
    x, y, z = map(Input, "xyz")
    program = parse("input x ||| input y ||| input z; skip")
    assert list(statements(program)) == [Choice(Choice(x, y), z), Skip()]


def test_read_is_a_variable_once_it_is_set_or_declared():
    assert parse("x := read") == Input("x")
    assert parse("var read; x := read") == Assign("x", Var("read"))
    assert list(statements(parse("read := 1; x := read; y := read()")))[1:] == [
        Assign("x", Var("read")),
        Input("y"),
    ]


@pytest.mark.parametrize(
    ("literal", "value"),
    [
        (r'"a\n\t\r\\\"\'"', "a\n\t\r\\\"'"),
        (r'"\x1b\u00e9\U0001F600"', "\x1bé😀"),
        ('"// # (* “−” \xa0"', "// # (* “−” \xa0"),
        ("“it’s – so”", "it’s – so"),
        ("„so“", "so"),
    ],
)
def test_string(literal, value):
    assert parse(f"output {literal}") == Output(value)


@pytest.mark.parametrize(
    "word", ["", "1x", "'x", "x²", "a·b", "a b", "x’", "tt", "IF", "ﬀ", "o\u0308"]
)
def test_not_a_name(word):
    assert not is_name(word)


def test_spans_cover_each_construct():
    program = parse("x := (a + 1) * -b;\r\nwhile !x do print(1, 2) od", filename="f.while")
    assert [node.span.text for node in walk(program)][1:] == [
        *("x := (a + 1) * -b", "(a + 1) * -b", "a + 1", "a", "1", "-b", "b"),
        *("while !x do print(1, 2) od", "!x", "x", "print(1, 2)", "print(1", "1", "2)", "2"),
    ]
    assert str(program.second.span) == "f.while:2:1"


def test_the_canonical_layout():
    text = """\
input x;
while x != 0 do {
  if x < 0 then {
    output "negative"
  } else if x == 1 then {
    skip ||| output x
  } else {
    {
      x := 1;
      x := 2
    } ||| {
      skip
    }
  };
  repeat {
    input x
  } until x
}"""
    assert str(parse(text.replace("\n", " "))) == text
