"""Where `reformat` puts comments and blank lines."""

import pytest

from whilegen import WhileWarning
from whilegen.syntax import reformat

from .support import quietly


@pytest.mark.parametrize(
    ("text", "formatted"),
    [
        ("", "skip\n"),
        ("#!/usr/bin/env whilegen\n", "#!/usr/bin/env whilegen\nskip\n"),
        ("\n\nx=1 # one  \n\n\n\n-- two\ny=2;\n\n", "x := 1; # one\n\n-- two\ny := 2\n"),
        ("x := /* a */ 1 /* b */ + 2", "x := 1 + 2 /* a */\n/* b */\n"),
        ("int a, /* b */ c;\na = 1", "// int a, c;\n/* b */\na := 1\n"),
        ("var read, a; a := read", "// var a;\nvar read;\na := read\n"),
        ("print(y); // 2;", "output y; // 2;\n"),
        ("x := y; // 2", "x := y; // 2\n"),
        ("repeat skip until n; # 0", "repeat {\n  skip\n} until n; # 0\n"),
        (
            "while a do // head\n\n  skip // last\n  // below\nod // closer",
            "while a do { // head\n  skip // last\n  // below\n} // closer\n",
        ),
        ("while a do\n  skip; // body\nskip", "while a do {\n  skip // body\n};\nskip\n"),
        (
            "if a then\n skip // yes\nelse // no\n // why\n x := 1 // one",
            "if a then {\n  skip // yes\n} else { // no\n  // why\n  x := 1 // one\n}\n",
        ),
        ("if a then skip else skip // nothing", "if a then {\n  skip\n} // nothing\n"),
        (
            "{ skip; skip } ||| { // right\n skip }",
            "{\n  skip;\n  skip\n} ||| { // right\n  skip\n}\n",
        ),
        ("while a do {\n/* b\n * c */\nskip }", "while a do {\n  /* b\n * c */\n  skip\n}\n"),
        ("% one\nc := '\\n' {- two -}", "// one\nc := '\\n' {- two -}\n"),
        ("assert x; # 0", "assert x; # 0\n"),
        ("int a[ 10 ], n = 2", "// int a[10];\nn := 2\n"),
        (
            "x := 1\n\n// f\nfun f() begin // head\n // v\n int v = 1 // one\nend\n\nf()",
            "x := 1;\n\n// f\nproc f() { // head\n  // v\n  var v;\n  v := 1 // one\n}\n\nf()\n",
        ),
        ("fun main() { } // run", "proc main() {\n  skip\n} // run\nmain()\n"),
        (
            "skip\n\nfor (i = 0; i < 2; i++) { // each\n  print i // it\n}",
            "skip;\n\ni := 0;\nwhile i < 2 do { // each\n  output i; // it\n  i := i + 1\n}\n",
        ),
    ],
)
def test_layout(text, formatted):
    assert reformat(text) == formatted
    assert reformat(formatted) == formatted
    assert quietly(formatted) == quietly(text)


def test_misleading_indentation_is_reported_before_it_is_erased():
    with pytest.warns(WhileWarning):
        assert reformat("while a do\n  skip;\n  skip") == "while a do {\n  skip\n};\nskip\n"
