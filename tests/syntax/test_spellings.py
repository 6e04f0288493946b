"""What the spellings and dialects of other courses mean, and what they leave as it was."""

import pytest

from whilegen import WhileSyntaxError, big_step, parse
from whilegen.adapters import scripted
from whilegen.syntax import reformat

from .support import parse_noting, quietly

pytestmark = pytest.mark.filterwarnings("ignore::whilegen.WhileWarning")


@pytest.mark.parametrize(
    ("text", "canonical"),
    [
        ("procedure p is { skip }; call p", "proc p() { skip }; p()"),
        ("PROCEDURE p(a); VAR b; BEGIN b := a END;", "proc p(a) { var b; b := a }"),
        ("fun p(a) local b, c { return }", "proc p(a) { var b, c; return }"),
        ("fun p(a) { if a then return fi }", "proc p(a) { if a then { return } }"),
        ("fun p() { done := 1; return done }", "proc p() { done := 1; return (done) }"),
        ("proc p() { return\nx := 1 }", "proc p() { return; x := 1 }"),
        ("proc p(val val, res res) {}", "proc p(val) { var res; skip; return res }"),
        ("proc loop(n) {}; loop(5)", "proc loop(n) {}; call loop(5)"),
        ("int g = 2; fun main() {}", "proc main() {}; g := 2; main()"),
        ("for (;;) break", "while true do break"),
        (
            "for (i = 0, j = 9; i < j; i++, j--) {}",
            "i := 0; j := 9; while i < j do { skip; i += 1; j -= 1 }",
        ),
        ("for (; i; --i) ++a[i]", "while i do { a[i] += 1; i -= 1 }"),
        ("fun print (a) {}\nprint (1)", "proc print(a) {}; call print(1)"),
        ("print(x)\n% Note: done\n% =====\nskip", "output x; skip"),
        ("for skip, i, i-- do od", "skip; while i do { skip; i -= 1 }"),
        ("for (to = 0; to < 2; to++) {}", "to := 0; while to < 2 do { skip; to += 1 }"),
        ("for i = min(a, b) upto 2 { }", "for i := min(a, b) upto 2 do skip"),
        ("if c { x-- } else { a[i]-- } print x", "if c then x -= 1 else a[i] -= 1; output x"),
        ("k++\nprint k\nk--\nprint k", "k += 1; output k; k -= 1; output k"),
        ("a[1] := read; read(a[2], b)", "input a[1]; input a[2]; input b"),
        ("print (max(a, b) + 1) * 2", "output ((max(a, b) + 1) * 2)"),
        ("while a { int t; int u = 1 } { int t }", "while a do { t := 0; u := 1 }; t := 0"),
        ("if (a # b) { skip } # same", "if a != b then skip"),
        ("repeat x-- until x # 0", "repeat x -= 1 until x != 0"),
        ("while a # 0 do\n x := 1 # one\nend", "while a != 0 do x := 1"),
        ("{- a {- b -} c -} skip {-- d --}", "skip"),
        ("{--\n note --}\nskip", "skip"),
        ("x := 1\n% the next step\n%%%\nif x then % it's so\n skip", "x := 1; if x then skip"),
        ("[x := a[1]]¹; if [x]^{2} then [skip]3", "x := a[1]; if x then skip"),
        ("x := '\"' + '#' + '\\'' + ‘é’ + '\\x00'", "x := 34 + 35 + 39 + 233 + 0"),
        ("while a invariant b invariant c {}", "while a invariant b and c do skip"),
    ],
)
def test_spelling(text, canonical):
    assert quietly(text) == quietly(canonical)
    assert parse(reformat(text)) == parse(text)


@pytest.mark.parametrize(
    ("text", "canonical"),
    [
        ("x := f\n(y := 1)", "x := f;\ny := 1"),
        ("for := break\nhalt = return", "for := break;\nhalt := return"),
        ("x :=\nbreak", "x := break"),
        ("while to do in := proc mod (3) od", "while to do {\n  in := proc % 3\n}"),
        ("x := y'a'", "x := y'a'"),
        ("x := a\n% b", "x := a % b"),
        ("x := end\n% b mod c", "x := end % b % c"),
        ("if x # 0\n and y > 1 then skip", "if x and y > 1 then {\n  skip\n}"),
        ("x-- note\n:= 1", "x := 1"),
        ("{-- note -}\nskip }", "skip"),
        ("repeat (x = 1) { skip } until x", "repeat {\n  x := 1;\n  skip\n} until x"),
    ],
)
def test_a_text_of_the_smaller_language_keeps_its_tree(text, canonical):
    assert str(parse(text)) == canonical


@pytest.mark.parametrize(
    ("text", "outputs", "final"),
    [
        # Counted loops.
        ("LOOP 2 DO LOOP 3 DO x++ END END", [], {"x": 6}),
        ("LOOP -2 DO x++ END; LOOP 5 DO x++; if x == 2 then break END END", [], {"x": 2}),
        ("repeat (3) { x++; continue; x := 9 }", [], {"x": 3}),
        ("proc stop() { halt }; repeat (3) { x++; stop() }", [], {"x": 1}),
        ("proc f(n) { repeat (n) { x++; f(n - 1) } }; f(3)", [], {"x": 15}),
        ("_count1' := 7; repeat (2) { x++ }", [], {"x": 2, "_count1'": 7}),
        # The step of a loop of three clauses.
        (
            "for (i = 0; i < 2; i++) { for (j = 0; j < 2; j++) continue; continue }",
            [],
            {"i": 2, "j": 2},
        ),
        ("for (; i < 3; i++) { var i := 9 in continue end }", [], {"i": 3}),
        # A block's own variable.
        ("x := 1; var x := x + 1, y := x in print x, y end", [2, 2], {"x": 1}),
        ("x := 1; while true do var x := 2 in var x := 3 in break end end", [], {"x": 1}),
        ("x := 1; var x := 2 in halt end", [], {"x": 1}),
        ("proc f() { x := 7; return 2 }; var x := f() in print x end", [2], {"x": 7}),
        (
            "proc f(n) { var x := n in if n then f(n - 1); print x; return x end }; "
            "x := 5; y := f(2)",
            [0, 1, 2],
            {"x": 5, "y": 2},
        ),
        # Results by parameter.
        (
            "fib(10; x, y); procedure fib(n; a, b) { if n = 0 then { b := 1; return }; "
            "fib(n - 1; p, a); b := p + a }",
            [],
            {"x": 55, "y": 89},
        ),
        (
            "proc f(res r, val a, b) is g := a; r := a - b end; call f(x, 5, 3)",
            [],
            {"g": 5, "x": 2},
        ),
        (
            "procedure p(a;) { x := a; print x }; procedure q(; r) { r := 4 }; p(3;); q(; y)",
            [3],
            {"y": 4},
        ),
    ],
)
def test_a_lowered_spelling_leaves_only_the_programs_own_variables(text, outputs, final):
    program = quietly(text)
    result = scripted.run(big_step(program))
    assert (result.status, list(result.outputs), dict(result.state)) == ("returned", outputs, final)
    assert parse(reformat(text)) == program
    assert reformat(reformat(text)) == reformat(text)


@pytest.mark.parametrize(
    ("dialect", "text", "canonical"),
    [
        ("naturals", "x := a - b - -1; x--", "x := max(max(a - b, 0) - -1, 0); x := max(x - 1, 0)"),
        ("naturals", "proc max() {}; x := a - b", "proc max() {}; x := -min(-(a - b), 0)"),
        ("naturals,exclusive", "for i := 0 to n do skip", "for i := 0 upto n - 1 do skip"),
        ("exclusive", "for i := 3 downto 0 do skip", "for i := 3 downto 0 do skip"),
        ("run-on", "if a then x++; y++ else z++; w++", "if a { x++; y++ } else { z++; w++ }"),
        ("run-on", "while a do (a--); x++", "while a { a-- }; x++"),
        ("run-on", "while a do while b do b--; a--", "while a { while b { b--; a-- } }"),
        ("run-on", "while a do a-- od; x++", "while a { a-- }; x++"),
    ],
)
def test_dialect(dialect, text, canonical):
    assert quietly(text, dialect) == quietly(canonical)


def test_a_warning_names_the_dialect_that_would_help():
    for text, dialect in [("while n do skip; n--", "run-on"), ("for i := 1 to 2 {}", "exclusive")]:
        (warning,) = parse_noting(text)[1]
        assert f"'{dialect}'" in warning.hint
        quietly(text, dialect)


@pytest.mark.parametrize("dialect", ["natural", None, ["naturals"]])
def test_an_unknown_dialect_is_refused(dialect):
    with pytest.raises(WhileSyntaxError, match="dialect"):
        parse("skip", dialect=dialect)
