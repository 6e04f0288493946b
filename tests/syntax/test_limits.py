"""The largest programs work within Python's own limits, and larger ones are refused by name."""

import copy
import inspect
import pickle
import sys

import pytest

from whilegen import ProgramTooLarge, parse
from whilegen.syntax import (
    MAX_INT_BITS,
    MAX_NESTING,
    MAX_SOURCE_BYTES,
    Assign,
    Binary,
    Choice,
    If,
    Neg,
    Not,
    Num,
    Output,
    Repeat,
    Seq,
    Skip,
    Var,
    While,
    check,
    reformat,
)

X = Var("x")
STEP = Assign("x", X)
LONG = 3000  # Well past the recursion limit.


def nest(times, wrap, core):
    for _ in range(times):
        core = wrap(core)
    return core


DEEP_EXPRESSION = nest(MAX_NESTING, lambda inner: Binary("-", X, inner), X)
STATEMENT_LEVELS = {
    "while": lambda inner: While(X, Seq(STEP, inner)),
    "then": lambda inner: If(X, inner, STEP),
    "else": lambda inner: If(X, STEP, inner),
    "repeat": lambda inner: Repeat(inner, X),
    "left": lambda inner: Choice(inner, STEP),
    "right": lambda inner: Choice(STEP, inner),
}
LARGEST = {
    **{
        name: nest(MAX_NESTING, level, Output(DEEP_EXPRESSION))
        for name, level in STATEMENT_LEVELS.items()
    },
    "negations": Output(nest(MAX_NESTING, Neg, X)),
    "nots": Output(nest(MAX_NESTING, Not, X)),
    "chain": Output(nest(LONG, lambda inner: Binary("*", Binary("+", inner, X), X), X)),
    "sequence to the left": nest(LONG, lambda inner: Seq(inner, STEP), STEP),
    "sequence to the right": nest(LONG, lambda inner: Seq(STEP, inner), STEP),
    "number": Output(Num(-(10**5000))),
}


@pytest.mark.parametrize("name", LARGEST)
def test_the_largest_trees_survive_everything(name):
    built = LARGEST[name]
    text = str(built)
    parsed = parse(text)
    for tree in (parsed, pickle.loads(pickle.dumps(parsed)), copy.deepcopy(built)):
        assert tree == built
        assert hash(tree) == hash(built)
    assert repr(parsed).count("(") == repr(built).count("(") == built.size
    assert reformat(text) == text + "\n"
    assert check(text, given=["x"]) == []


@pytest.mark.parametrize("times", [MAX_NESTING + 1, LONG])
@pytest.mark.parametrize(
    ("start", "before", "core", "after"),
    [
        ("", "while x do ", "skip", ""),
        ("", "if x then ", "skip", " fi"),
        ("if x then skip", " elif x then skip", "", ""),
        ("", "repeat ", "skip", " until x"),
        ("", "skip ||| ", "skip", ""),
        ("output ", "- ", "x", ""),
        ("output ", "not ", "x", ""),
        ("output ", "x + (", "x", ")"),
    ],
)
def test_deeper_text_is_refused(start, before, core, after, times):
    with pytest.raises(ProgramTooLarge, match=f"limit of {MAX_NESTING}") as caught:
        parse(start + before * times + core + after * times)
    assert caught.value.line == 1


@pytest.mark.parametrize("level", STATEMENT_LEVELS.values())
def test_a_deeper_tree_cannot_be_built(level):
    with pytest.raises(ProgramTooLarge):
        nest(MAX_NESTING + 1, level, STEP)


def test_a_tree_that_shares_subtrees_is_refused_before_it_is_unfolded():
    huge = nest(60, lambda inner: Seq(inner, inner), STEP)
    for visit in (str, repr, hash, pickle.dumps):
        with pytest.raises(ProgramTooLarge):
            visit(huge)


def test_brackets_alone_are_not_nesting():
    count = 100_000
    assert parse("{" * count + "}" * count) == Skip()
    assert parse("output " + "(" * count + "x" + ")" * count) == Output(X)
    with pytest.raises(ProgramTooLarge, match="brackets"):
        parse("(" * 2 * count)


def test_source_size():
    assert parse(b"//".ljust(MAX_SOURCE_BYTES)) == Skip()
    for content in (b" " * (MAX_SOURCE_BYTES + 1), "é" * (MAX_SOURCE_BYTES // 2 + 1)):
        with pytest.raises(ProgramTooLarge, match="16 MiB"):
            parse(content)


def test_number_size():
    largest = Output(Num(2**MAX_INT_BITS - 1))
    digits = str(largest.value)
    assert parse(f"output {'0' * 10**6}{digits}") == largest
    for too_large in ("9" * len(digits), "9" * 10**7):
        with pytest.raises(ProgramTooLarge, match="bits"):
            parse(f"output {too_large}")


@pytest.mark.parametrize("call", [parse, check, reformat, lambda text: str(parse(text))])
def test_a_nearly_full_stack_gives_a_result_or_a_while_error(call):
    text = "for (;;) {" + "if x then " * 60 + "continue }"

    def at_depth(frames):
        return at_depth(frames - 1) if frames else call(text)

    room = sys.getrecursionlimit() - len(inspect.stack(0))
    outcomes = set()
    for left in (200, 100, 50, 30):
        try:
            at_depth(room - left)
            outcomes.add("result")
        except ProgramTooLarge as error:
            outcomes.add("stack" if "stack" in error.message else error.message)
    assert outcomes == {"result", "stack"}


def test_a_short_text_cannot_make_a_huge_tree():
    with pytest.raises(ProgramTooLarge, match="too many jumps"):
        parse("for (;; " + "x++, " * 100 + "x++) {" + "continue;" * 100 + "}")
