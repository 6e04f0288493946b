"""Every spelling of every token, as data. A token's kind is its canonical spelling."""

from __future__ import annotations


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

# Words that are keywords only where a variable could not stand.
CONTEXTUAL_WORDS = _keywords(
    {"input": "read", "output": "write print", "var": "int", "od": "done"}
    | dict.fromkeys(("begin", "end", "fi", "elif", "div", "mod"), "")
)

SYMBOLS = _kinds(
    {":=": "≔", "!=": "<> ≠", "<=": "≤ ⩽ ≦", ">=": "≥ ⩾ ≧", "*": "× · ⋅ ⋆", "/": "÷"}
    | {"and": "&& & ∧", "or": "|| | !! ∨", "not": "! ~ ¬"}
    | dict.fromkeys(("=", "==", "<", ">", "+", "-", "%", "+=", "-=", "*=", "|||"), "")
    | dict.fromkeys("(){};,", "")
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

BRACKETS = {"{": "}", "(": ")", "begin": "end"}

# What closes a body, in a file that closes them. `end` closes either.
CLOSERS = {"if": "fi", "while": "od"}
