"""What other languages have and While lacks: its name, and what to write instead.

These tables are read only once a text has failed to parse, so their words stay ordinary names.
"""

from __future__ import annotations

from typing import NamedTuple


class Refusal(NamedTuple):
    """In `message`, `{}` stands for the text that was found."""

    message: str
    hint: str


PROCEDURES = Refusal(
    "procedures and functions are not supported: found {}",
    "write the body out at each call, with variables for its arguments and its result",
)
ARRAYS = Refusal("arrays are not supported", "use a variable for each element")
LABELS = Refusal("labelled statements are not supported", "write 'x := 1' for '[x := 1]¹'")
LOCALS = Refusal(
    "local declarations are not supported: every variable is global",
    "remove it, or move it to the top level; if it hides another variable, rename it",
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
INCREMENT = Refusal("there is no {} operator", "write 'x := x + 1' or 'x -= 1', as a statement")
DECREMENT = Refusal(INCREMENT.message, f"{INCREMENT.hint}; for a comment, put a space after '--'")
PROMPTS = Refusal("input takes no prompt", "output it first: 'output \"n?\"; input n'")
POWER = Refusal("there is no operator for powers: found {}", "multiply: 'x * x', or use a loop")
FRACTIONS = Refusal(
    "fractions are not supported: found {}",
    "values are integers: scale them up, as cents are to dollars",
)


def _write(spelling: str, meaning: str) -> Refusal:
    return Refusal("{} is not supported", f"for {meaning}, write {spelling}")


# A comment that swallowed the rest of an expression, by its opener.
COMMENTS = {
    "#": Refusal("'#' starts a comment: it does not mean \"not equal\"", "write '!=' or '<>'"),
    "//": Refusal("'//' starts a comment: it does not divide", "write '/', which gives an integer"),
    "--": Refusal("'--' starts a comment: it does not decrement", INCREMENT.hint),
}

_BY_WORDS = {
    "for foreach loop": Refusal(
        "{} loops are not supported",
        "count with 'while': 'i := 1; while i <= n do { ...; i := i + 1 }'",
    ),
    "break": Refusal(
        "{} is not supported",
        "test a flag in the loop's condition: 'while not stop and ... do', then 'stop := true'",
    ),
    "continue": Refusal("{} is not supported", "put the rest of the loop's body in an 'if'"),
    "halt exit abort stop quit": Refusal(
        "{} is not supported",
        "a program stops at its end: set a flag, and test it in what would run afterwards",
    ),
    "return": Refusal(
        "{} is not supported", "'output' the value or leave it in a variable, and reach the end"
    ),
    "goto": Refusal("{} is not supported", "use 'while' and 'if'"),
    "procedure proc function func fun fn def method void call": PROCEDURES,
    "array": ARRAYS,
    "let local newvar decl declare": LOCALS,
    "const bool boolean integer nat long unsigned float double real char string": Refusal(
        "{} declarations are not supported",
        "just assign: a variable holds an integer, and needs no declaration",
    ),
    "program module": Refusal("a {} heading is not supported", "start with the first statement"),
    "assert assume invariant inv requires ensures": Refusal(
        "assertions are not supported: found {}",
        "make it a comment, or test it: 'if not (test) then output \"failed\"'",
    ),
    "switch case match": _write("'if ... else if ...'", "a choice among cases"),
    "try catch throw raise": Refusal("exceptions are not supported: found {}", "use a flag"),
    "spawn join par parallel fork thread": Refusal(
        "threads are not supported: found {}", "'S ||| T' runs one of two statements"
    ),
    "havoc": _write("'input x'", "a value from outside"),
    "endif endwhile wend endloop": Refusal("{} is not a closer", "write 'end', 'fi' or 'od'"),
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
    r"\[": ARRAYS,
    r"'": Refusal("strings take double quotes", "write '\"text\"'"),
    r":\s*(?:int|integer|nat|bool|boolean)\b": Refusal(
        "types are not supported: found {}", "leave it out: every variable holds an integer"
    ),
    r"\.(?=\s*$)": Refusal("a program does not end with {}", "leave it out"),
    r"\{-|<!--": Refusal("{} does not start a comment", "write '// ...' or '/* ... */'"),
}
