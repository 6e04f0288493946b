"""What other languages have and While lacks: its name, and what to write instead.

These tables are read only once a text has failed to parse, so their words stay ordinary names.
"""

from __future__ import annotations

from typing import NamedTuple

from ...errors import WhileSyntaxError
from ..source import Span
from ..text.strings import excerpt


class Refusal(NamedTuple):
    """In `message`, `{}` stands for the text that was found."""

    message: str
    hint: str


def refuse(refusal: Refusal, span: Span) -> WhileSyntaxError:
    return WhileSyntaxError(refusal.message.format(excerpt(span.text)), span, refusal.hint)


PROCEDURES = Refusal("procedures are not defined this way", "write 'proc name(a, b) { ... }'")
REFERENCES = Refusal(
    "parameters by reference are not supported",
    "return the value, or give it by a result parameter: 'proc f(val a, res r) { ... }'",
)
ARRAY_VALUES = Refusal(
    "an array cannot be a value or an argument",
    "arrays are global, and are used a cell at a time: 'a[0] := 1'",
)
TYPES = Refusal(
    "types are not supported: found {}", "leave it out: every variable holds an integer"
)
FOR_IN = Refusal("'for ... in' loops are not supported", "write 'for i := 1 upto n do ...'")
LONE_DECLARATION = Refusal(
    "a declaration cannot stand here", "declare the variable earlier, in a statement of its own"
)
_COMMENT_FORMS = "a comment is '// ...', '/* ... */' or '(* ... *)'"
SQUARE_COMMENTS = Refusal(
    "comments in square brackets are not supported",
    f"{_COMMENT_FORMS}, and a labelled statement is '[x := 1]^1'",
)
BRACE_COMMENTS = Refusal(
    "comments in braces are not supported", f"braces make a block; {_COMMENT_FORMS}"
)
NESTED_COMMENTS = Refusal(
    "this '*/' ends no comment: '/*' comments do not nest", "'(* ... *)' comments do"
)
INDENTED_BLOCKS = Refusal(
    "blocks by indentation are not supported",
    "put braces round a body: 'while x > 0 do { ... }', 'if x > 0 then { ... } else { ... }'",
)
DO_WHILE = Refusal("'do ... while' loops are not supported", "write 'repeat ... until not (test)'")
STRINGS = Refusal(
    "a string can only be output: it cannot be stored or be part of an expression",
    "part what is output with commas: 'output \"n is \", n'",
)
SIMULTANEOUS = Refusal(
    "assignment to several variables at once is not supported",
    "assign them one by one, with a spare variable for a value that is overwritten",
)
INCREMENT = Refusal(
    "there is no {} operator in expressions", "write 'x++' or 'x--' as a statement of its own"
)
DECREMENT = Refusal(INCREMENT.message, f"{INCREMENT.hint}; for a comment, put a space after '--'")
PROMPTS = Refusal("input takes no prompt", "output it first: 'output \"n?\"; input n'")
POWER = Refusal("there is no operator for powers: found {}", "multiply: 'x * x', or use a loop")
FRACTIONS = Refusal(
    "fractions are not supported: found {}",
    "values are integers: scale them up, as cents are to dollars",
)


def _write(spelling: str, meaning: str) -> Refusal:
    return Refusal("{} is not supported", f"for {meaning}, write {spelling}")


# Those that the grammar meets itself, by the names that it gives them.
CONSTRUCTS = {
    "references": REFERENCES,
    "array values": ARRAY_VALUES,
    "dimensions": Refusal(
        "arrays of several dimensions are not supported",
        "work out one index: 'm[row * width + column]'",
    ),
    "types": TYPES,
    "typed procedures": PROCEDURES,
    "for in": FOR_IN,
}

# A comment that swallowed the rest of an expression, by its opener.
COMMENTS = {
    "#": Refusal("'#' starts a comment: it does not mean \"not equal\"", "write '!=' or '<>'"),
    "//": Refusal("'//' starts a comment: it does not divide", "write '/', which gives an integer"),
    "--": Refusal("'--' starts a comment: it does not decrement", INCREMENT.hint),
}

_BY_WORDS = {
    "foreach": FOR_IN,
    "exit abort stop quit": _write("'halt'", "the end of the run"),
    "goto": Refusal("{} is not supported", "use 'while' and 'if'"),
    "func fn def method void": PROCEDURES,
    "array": Refusal("an array needs no declaration", "just use its cells: 'a[0] := 1'"),
    "let newvar decl declare": _write("'var x := e' or 'var x := e in S end'", "a declaration"),
    "const boolean integer nat long unsigned float double real char string": Refusal(
        "{} declarations are not supported",
        "just assign: a variable holds an integer, and needs no declaration",
    ),
    "program": Refusal("a {} heading is not supported", "start with the first statement"),
    "inv requires ensures": _write(
        "'assume c', 'assert c' or 'while c invariant I do S'", "a claim"
    ),
    "switch case match": _write("'if ... else if ...'", "a choice among cases"),
    "try catch throw raise except finally": Refusal(
        "exceptions are not supported: found {}", "use a flag"
    ),
    "spawn join par parallel fork thread": Refusal(
        "threads are not supported: found {}", "'S ||| T' runs one of two statements"
    ),
    "havoc": _write("'input x'", "a value from outside"),
    "wend endloop endproc": Refusal("{} is not a closer", "write 'end', 'fi' or 'od'"),
    "elsif elseif": _write("'elif' or 'else if'", "a further test"),
    "writeln println printf puts echo": _write("'output e'", "output"),
    "readln scanf scan": _write("'input x'", "input"),
    "pass nop noop": _write("'skip'", "a statement that does nothing"),
}
WORDS = {word: refusal for words, refusal in _BY_WORDS.items() for word in words.split()}

# By a regular expression for the text at the mistake. The first that matches counts.
SYMBOLS = {
    r"\d*\.\d+|[¼-¾⅐-⅞]": FRACTIONS,
    r"[0-9]+[^\W0-9²³]\w*": Refusal(
        "{} is not a number", "numbers are decimal digits only; for a product, write '2 * x'"
    ),
    r"\+\+": INCREMENT,
    r"--": DECREMENT,
    r"\*\*|\^|[²³¹⁰⁴-⁹]": POWER,
    r"<<|>>": Refusal("there is no {} operator", "to shift, multiply or divide by 2"),
    r"::=|:==|: +=|<-|←": _write("':='", "assignment"),
    r"===": _write("'=='", "equality"),
    r"!==|~=|=/=|><": _write("'!='", '"not equal"'),
    r"/=": Refusal("{} is not supported", "write '!=' for \"not equal\", or 'x := x / e'"),
    r"%=": _write("'x := x % e'", "a remainder"),
    r"=<|< +=": _write("'<='", '"at most"'),
    r"=>|> +=": Refusal("{} is not supported", "write '>=', or 'not a or b' for an implication"),
    r"/\\": _write("'and'", "a conjunction"),
    r"\\/": _write("'or'", "a disjunction"),
    r"\?": Refusal("conditional expressions are not supported: found {}", "use an 'if' statement"),
    r"'": Refusal(
        "strings take double quotes", "write '\"text\"'; single quotes hold one character"
    ),
    r":\s*(?:int|integer|nat|bool|boolean)\b": TYPES,
    r"\*/": NESTED_COMMENTS,
    r"\.(?=\s*$)": Refusal("a program does not end with {}", "leave it out"),
    r"<!--": Refusal("{} does not start a comment", "write '// ...' or '/* ... */'"),
}
