"""What is said of each kind of mistake, and where."""

import pickle

import pytest

from whilegen import WhileError, WhileSyntaxError, WhileWarning, parse
from whilegen.syntax import check, printable, render_diagnostic

from .support import parse_noting, quietly, refusal


def marked(text):
    """The text without its mark `§`, and the line and column at which that stood."""
    before, _, after = text.partition("§")
    return before + after, (before.count("\n") + 1, len(before.rpartition("\n")[2]) + 1)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("x := §;", "expected an expression, found ';'"),
        ('x = input(§"n?")', "no prompt"),
        ('read §"n?", n', "no prompt"),
        ("skip; §--note", "put a space after '--'"),
        ("x := §+1", "has no sign"),
        ("§{ sums the input }\nskip", "a comment is"),
        ("x := 1 +§\n\n", "found the end of the program"),
        ("x := 1 §y := 2", "expected ';' or a line break, found 'y'"),
        ("§While (x) { skip }", "did you mean 'while'?"),
        ("if x §thn skip", "did you mean 'then'?"),
        ("if x then skip\n§els\nskip", "did you mean 'else'?"),
        ("while (x)§;", "write 'skip'"),
        ("if x §:= 1 then skip", "to compare, write '=='"),
        ("x := 1 or x §:= 2", "S ||| T"),
        ("if 1 < 2 §< 3 then skip", "cannot be chained"),
        ("x := a * §not b + c", "not clear how far"),
        ("§tt := 1", "'tt' is a reserved word"),
        ("x := a§€", "U+20AC EURO SIGN"),
        ('output "a§\\q"', "unknown escape '\\q'"),
        ('output "§\\ud800"', "unknown escape"),
        ('output §"a\nskip"', "never closed"),
        ("skip §(* a", "end it with '*)'"),
        # Closers.
        ("while x do §{\n  skip\n", "'}' to close the '{' on line 1"),
        ("{\n  skip\n§)", "'}' to close the '{' on line 1, found ')'"),
        ("x := (1\n§;", "')' to close the '(' on line 1"),
        ("§repeat skip", "'until' to close"),
        ("while a do\n if b then skip\n§od", "'fi' to close the 'if' on line 2"),
        ("§while a do\n if b then skip\nend", "'end' to close the 'while' on line 1"),
        ("while a do skip done; §while b do skip", "expected 'done'"),
        ("while a do x :=\n§od", "expected an expression, found 'od'"),
        ("skip §}", "no '{' open"),
        ("if a then skip; skip §else skip", "put braces round them"),
        ("if a then skip end §if;", "write 'end' alone"),
        ("for i := 1 upto 2 do skip end §for", "write 'end' alone"),
        ("while (x > 0)§; { x := x - 1 }", "remove this ';'"),
        ("while x < 3 §skip", "'do' may be left out only"),
        # Procedures, arrays and declarations.
        ("proc f() {}; if a then §proc g() {}", "only at the top level"),
        ("proc f() { §proc g() {} }", "only at the top level"),
        ("proc f(a) §a := 1", "expected '{', 'begin' or 'is'"),
        ("f(1); proc f(a §b) {}", "expected ')'"),
        ("proc f() {}\n§proc f() {}", "defined twice"),
        ("§writeln(1)", "write 'output e'"),
        ("x := §min(1)", "takes 2 arguments"),
        ("§abs(x)", "is not used"),
        ("proc f() {}; §a[f()] += 1", "twice"),
        ("proc f(val a, res r) {}; x := §f(1, y)", "its call is a statement"),
        ("proc f(val a, res r) {}; f(1, §2)", "must be a variable"),
        ("proc f(val a, res r) {}; §f(1)", "takes 2 arguments"),
        ("procedure f(a, b; r) {}; f(1§; x, y)", "before all arguments"),
        ("proc f(res r) { §return 1 }", "cannot return a value"),
        ("proc f() {}; while a invariant §f() do skip", "cannot call"),
        ("for i := 1 §do skip", "'upto' or 'downto'"),
        ("int x; { int §x; }", "cannot hide"),
        ("x := 1; while a do { int §x = 2 }", "cannot hide"),
        ("proc f(a) { if a { var §a := 1 } }", "cannot hide"),
        ("for (int i = 0; i < 2; i++) {}; print §i", "outside the block"),
        ("{ int g = 1; f() } proc f() { print §g }", "outside the block"),
        ("proc f() { if a { var g := 1 }; §g := 2 }; g := 3", "outside the block"),
        ("if a then §var x", "cannot stand here"),
        ("module M skip end §skip", "nothing after"),
        # What the language lacks.
        ("proc f(§var a) {}", "by reference"),
        ("proc f(§&a) {}", "by reference"),
        ("proc f(a§[]) {}", "array cannot be"),
        ("a := §[1, 2]", "array cannot be"),
        ("int a[2] §= {1, 2}", "array cannot be"),
        ("x := m[1§, 2]", "several dimensions"),
        ("int m[2]§[2]", "several dimensions"),
        ("§try x := 1 catch skip", "exceptions"),
        ("§throw(1)", "exceptions"),
        ("skip; §[ it's the end ]", "square brackets"),
        ("x := a[1]§^2", "powers"),
        ("x := y§++", "in expressions"),
        ("print §'ab'", "double quotes"),
        ("§for i in [1..3] do skip", "'for ... in' loops are not supported"),
        ("t = §spawn { x = 1; };", "threads"),
        ("§return x", "outside a procedure"),
        ("§do { skip } while (x)", "repeat ... until"),
        ("int §main() { }", "procedures"),
        ("x := §f(1)", "no procedure 'f'"),
        ("if §odd(x) then skip", "define it with 'proc'"),
        ("x := §1.5", "fractions"),
        ("x := §.5", "fractions"),
        ("x := §1e5", "'1e5' is not a number"),
        ("while x > 0§:\n  skip", "blocks by indentation"),
        ("if (x) skip else§:\n  skip", "blocks by indentation"),
        ("x := 1; int §x;", "declared after it has been used"),
        ("var x §: int;", "types are not supported"),
        ("x := §read() + 1", "inside an expression"),
        ("print §input", "inside an expression"),
        ("x := read; §read := 1", "stood for input earlier"),
        ("while (n§-- > 0) skip", "does not decrement"),
        ("x := 2 §** 3", "powers"),
        ("x := y§²", "powers"),
        ("X §::= 1;;", "write ':='"),
        ("if a §=< b then skip", "write '<='"),
        ("x§, y := y, x", "several variables at once"),
        ('x := §"a"', "a string can only be output"),
        ('print "a" §+ x', "a string can only be output"),
        ("begin x := 1 end§.", "does not end with '.'"),
    ],
)
def test_error(text, said):
    text, place = marked(text)
    error = refusal(text)
    assert said in f"{error.message}\n{error.hint}"
    assert (error.line, error.column) == place


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("while a do\n  skip;\n  §x := 1", "not part of the 'while' on line 1"),
        ("while a do\n\tskip\n\t§x := 1", "not part of the 'while' on line 1"),
        ("while a do\n  skip; §x := 1", "not part of"),
        ("x := 0; while a do skip;\n   §x := 1", "not part of"),
        ("(while a do\n  skip;\n  §x := 1)", "not part of"),
        ("while a do\n  (skip);\n  §x := 1", "not part of"),
        ("while a do\n  if b then {\n    skip\n  }\n  §x := 1", "'while' on line 1"),
        ("if a then\n  skip\nelse\n  skip;\n  §x := 1", "'else' on line 3"),
        ("if a then\n  skip\nelse if b then\n  skip;\n  §x := 1", "'if' on line 3"),
        ("if a then\n  if b then skip\n§else skip", "goes with the 'if' on line 2"),
        ("n := n §// 2", "does not divide"),
        ("repeat n -= 1 until n §// 2 = 0", "does not divide"),
        ("q := a §// b", "does not divide"),
        ("n := n * 3 §// 2;", "does not divide"),
        ("output n §// 2;", "does not divide"),
        ("repeat i += 1 until i > n §// 2", "does not divide"),
        ("b := x §# 0; output b", "not equal"),
        ("y := x§--\nskip", "does not decrement"),
        ("x := 1;\n§--x;", "does not decrement"),
        ("x = 1 +\ny §= 2", "does not assign"),
        ("print\ny §= 2", "does not assign"),
        ("x := 0 §--counter", "no comment"),
        ("a = b §= 0", "does not assign"),
        ("x := §!x + 1", "negates all of 'x + 1'"),
        ("§{{ X = m }}\nY := 0", "looks like an assertion"),
        ("y := 0\n§{ x = 0 }", "looks like an assertion"),
        ("while n do s += n; i++; §n -= 1", "changes its test"),
        ("while a[0] do { skip }; §input a[0]", "changes its test"),
        ("x := y §& 1", "on bits"),
        ("if n §& (n - 1) then skip", "on bits"),
        ("if n §& 1 == 0 then skip", "on bits"),
        ("x := 4 §| y", "on bits"),
        ("if §!a <= !b then skip", "before both sides"),
        ("for i := 1 §to 2 do for j := 1 to 2 do skip", "includes its bound"),
        ("for i from 1 upto n do §n -= 1", "moves the bound"),
        ("fun §main() { skip }; x := 1", "nothing calls 'main'"),
        ("function f(a) begin §f := a end; print f(1)", "not the procedure's result"),
        ("proc f() { int §a[3] }", "not local"),
        ("proc f() { print x }; var §x := 1 in f() end", "sees the block's 'x'"),
        ("x := 1\n§% note", "no comment"),
        ("repeat skip until x §# a[1]", "not equal"),
    ],
)
def test_warning(text, said):
    text, place = marked(text)
    (warning,) = parse_noting(text)[1]
    assert said in warning.message
    assert (warning.line, warning.column) == place


@pytest.mark.parametrize(
    "text",
    [
        "while a do skip; x := 1",
        "while a do\n  skip;\nx := 1",
        "  while a do\n    skip;\n  x := 1",
        "while a do {\n  skip\n}\n  x := 1",
        "while (a)\n  {\n  skip\n  }\nx := 1",
        "{ while a do skip;\n  x := 1 }",
        "    while a do skip;\n\tx := 1",
        "if a then skip\n  else skip; x := 1",
        "if a then\n  if b then skip\n  else if c then skip\n  else skip\nelse skip",
        "while a do\n  skip;\n  x := 1\nod",
        "x := y // copy\ny := 7 // 2\noutput x // 2\nx := y; // 2\nx := y # 2",
        'output x # 0\noutput "a" // 2;\nrepeat skip until x # finished',
        "y := x // y = x\nwhile (n) # n != 0\n{ n := 0 // n = 0;\n}\nif (a < b) // 1\nskip",
        "x := y -- 2\nb := x = y; b = x == y; b := !x <= 0",
        "if x > 3 & y < 2 | z then skip; b := p & q; b := x && 3",
        "while n do if a then break; n := 1",
        "proc f() { n := 0 }; while n do f(); n := 1",
        "while n do { skip }; x := 1; n := 0",
        "for i := 1 upto n do n -= 1",
        "fun main() { skip }; main()",
        "x := 1; { x = 2 }; if a then { x = 3 } skip",
    ],
)
def test_no_warning(text):
    quietly(text)


def test_a_warning_is_a_python_warning_from_the_calling_line():
    with pytest.warns(WhileWarning, match=r"f\.while:3:3: misleading") as caught:
        parse("while a do\n  skip;\n  skip", "f.while")
    assert caught[0].filename == __file__


def test_check_finds_variables_that_nothing_sets():
    text = "var d; input Count; total := 0;\nwhile count do totl := totl + tota + n + n + d + g"
    found = [(w.message, w.hint, w.column) for w in check(text, given=["g"])]
    assert found == [
        ("'count' is read but never set", "did you mean 'Count'?", 7),
        ("'tota' is read but never set", "did you mean 'total'?", 31),
        ("'n' is read but never set", "it is 0, unless the initial state sets it", 38),
    ]


def test_check_tells_locals_from_globals_and_knows_arrays():
    text = "proc f(n) { var v; t[n] := v + g }; f(t[0] + n + u[0] + given[1])"
    found = [w.message for w in check(text, given=["given[1]"])]
    assert found == [f"'{name}' is read but never set" for name in "gnu"]


def test_the_whole_message():
    with pytest.raises(WhileSyntaxError) as caught:
        parse("\n\n\n      whle n > 0 do {", "sum.while")
    assert render_diagnostic(pickle.loads(pickle.dumps(caught.value))) == (
        "sum.while:4:12: error: expected ':=' or '=' after 'whle', found 'n'\n"
        " 4 |       whle n > 0 do {\n"
        "   |            ^\n"
        "help: did you mean 'while'?"
    )


@pytest.mark.parametrize(
    ("text", "shown", "cells"),
    [
        ("\tx :=\t;", "    x :=    ;", 12),
        ("变量 := ;", "变量 := ;", 8),
        ("e\u0301\xa0:= ;", "e\u0301 := ;", 5),
        ("/*\x1b\u202e*/ x := ;", r"/*\x1b\u202e*/ x := ;", 20),
    ],
)
def test_the_caret_is_under_the_mistake(text, shown, cells):
    _, line, caret = render_diagnostic(refusal(text)).split("\n")
    assert (line, caret) == (f" 1 | {shown}", f"   | {' ' * cells}^")


def test_a_long_line_is_cut_short():
    heading, line, caret = render_diagnostic(refusal("skip; " * 6000 + "$" + "x" * 34000)).split(
        "\n"
    )
    assert heading.startswith("<string>:1:36001:")
    assert len(line) < 120
    assert line.startswith(" 1 | ...") and line.endswith("...")
    assert line[caret.index("^")] == "$"


def test_colour_is_only_added_when_asked_for():
    error = WhileError("bad\x1b[2J", hint="try\nagain")
    assert render_diagnostic(error) == "error: bad\\x1b[2J\nhelp: try\\nagain"
    assert render_diagnostic(error, color=True).startswith("\x1b[1;31merror:\x1b[0m bad\\x1b")
    assert printable("é\x9b\0") == "é\\x9b\\x00"
