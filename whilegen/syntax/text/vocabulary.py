"""Every spelling of every token, as data. A token's kind is its canonical spelling."""

from __future__ import annotations

# The kinds that are not their own spelling. Each has a space, so none can be a word or a symbol.
NAME = "a name"
NUMBER = "a number"
CHARACTER = "a character"
STRING = "a string"
LABEL = "a label"
END = "the end of the program"
UNKNOWN = "no token"
OPEN_STRING = "an open string"
OPEN_COMMENT = "an open comment"


def _kinds(spellings: dict[str, str]) -> dict[str, str]:
    return {word: kind for kind, others in spellings.items() for word in (kind, *others.split())}


def _keywords(spellings: dict[str, str]) -> dict[str, str]:
    kinds = _kinds(spellings)
    return kinds | {word.upper(): kind for word, kind in kinds.items()}


# Words that never name a variable. Saved programs hold names, so this table must never grow.
RESERVED_WORDS = _keywords(
    {"true": "tt True", "false": "ff False"}
    | dict.fromkeys(("and", "or", "not", "skip", "if", "then", "else"), "")
    | dict.fromkeys(("while", "do", "repeat", "until"), "")
)

# The contextual words that a line cannot start with as an operand, unless they have been set. Each
# new one would turn some programs into errors, so this table must never grow either.
GUARDED_WORDS = _keywords(
    {"input": "read", "output": "write print", "var": "int", "od": "done"}
    | dict.fromkeys(("begin", "end", "fi", "elif", "div", "mod"), "")
)

# The contextual words that are keywords only after an operand.
INFIX_WORDS = frozenset({"from", "to", "upto", "downto", "by", "invariant", "is", "in"})

# Words that are keywords only where a variable could not stand.
CONTEXTUAL_WORDS = GUARDED_WORDS | _keywords(
    {"var": "bool local", "fi": "endif", "od": "endwhile endfor", "proc": "procedure fun function"}
    | dict.fromkeys(("extern", "call", "return", "module", "for", "loop", *sorted(INFIX_WORDS)), "")
    | dict.fromkeys(("break", "continue", "halt", "assert", "assume"), "")
)

SYMBOLS = _kinds(
    {":=": "≔", "!=": "<> ≠", "<=": "≤ ⩽ ≦", ">=": "≥ ⩾ ≧", "*": "× · ⋅ ⋆", "/": "÷"}
    | {"and": "&& & ∧", "or": "|| | !! ∨", "not": "! ~ ¬"}
    | dict.fromkeys(("=", "==", "<", ">", "+", "-", "%", "+=", "-=", "*=", "++", "|||"), "")
    | dict.fromkeys("(){}[];,", "")
)

# What word processors and PDFs make of ASCII characters. Outside strings, each reads as its key.
LOOK_ALIKES = {
    " ": "\xa0\u1680\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a\u200b"
    "\u200e\u200f\u202f\u205f\u2060\u3000\ufeff",
    "-": "−–‐‑",
    "*": "∗",
    "/": "∕",
    ":": "∶",
    ";": "\u037e",
    "|": "∣",
    "~": "∼",
    "'": "’‘′",
    '"': "“”„",
}

OR, AND, NOT, COMPARISON, SUM, PRODUCT, NEGATION, ATOM = range(1, 9)

# For each kind of token that stands between operands: its operator and how tightly that binds.
BINARY_OPERATORS = {
    "or": ("or", OR),
    "and": ("and", AND),
    "=": ("==", COMPARISON),
    **{op: (op, COMPARISON) for op in ("==", "!=", "<", "<=", ">", ">=")},
    **{op: (op, SUM) for op in "+-"},
    **{op: (op, PRODUCT) for op in "*/%"},
    "div": ("/", PRODUCT),
    "mod": ("%", PRODUCT),
}

# For each kind of assignment, the operator that it applies to the old value.
ASSIGNMENTS = {":=": None, "=": None, "+=": "+", "-=": "-", "*=": "*"}

OPERAND_ENDS = frozenset({NAME, NUMBER, CHARACTER, "true", "false", ")", "]", LABEL})
EXPRESSION_PARTS = frozenset({*OPERAND_ENDS - {LABEL}, *BINARY_OPERATORS, "not", "(", "[", ","})

# What is followed by an operand, or by the name of something.
BEFORE_OPERANDS = frozenset(
    {*BINARY_OPERATORS, *ASSIGNMENTS, *INFIX_WORDS - {"is", "in"}, "not", ","}
    | {"if", "elif", "while", "until", "loop", "assert", "assume"}
    | {"input", "output", "var", "proc", "extern", "call", "module"}
)

BRACKETS = {"{": "}", "(": ")", "begin": "end"}

# What closes a body, in a file that closes them. `end` closes either.
CLOSERS = {"if": "fi", "while": "od"}
CLOSING_WORDS = frozenset({"end", "fi", "od", "elif"})
