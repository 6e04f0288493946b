"""What holds for every program, and for every text."""

import contextlib
import random
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.strategies import expressions, programs
from whilegen import WhileSyntaxError, parse
from whilegen.syntax import (
    Assign,
    Binary,
    Choice,
    If,
    Input,
    Neg,
    Output,
    Repeat,
    Var,
    While,
    check,
    is_name,
    parse_expression,
    reformat,
    render_diagnostic,
    sequence,
    walk,
)
from whilegen.syntax.messages.refusals import WORDS
from whilegen.syntax.text.vocabulary import (
    CONTEXTUAL_WORDS,
    GUARDED_WORDS,
    LOOK_ALIKES,
    RESERVED_WORDS,
    SYMBOLS,
)

from .speller import Speller
from .support import parse_noting

pytestmark = pytest.mark.filterwarnings("ignore::whilegen.WhileWarning")

seeds = st.integers(0, 2**32).map(random.Random)
PIECES = [*RESERVED_WORDS, *CONTEXTUAL_WORDS, *SYMBOLS, *"".join(LOOK_ALIKES.values()), *WORDS]
PIECES += [
    *"\n\n\n\"\\#:[.'\0\x1b{}();",
    "//",
    "/*",
    "*/",
    "(*",
    "*)",
    "{-",
    "-}",
    "]^1",
    "--",
    "x",
    "1",
    "1.5",
] * 4


def reads_without_doubt(text):
    """The program. A random one may well have an endless loop, but draws no other warning."""
    program, noted = parse_noting(text)
    assert [str(each) for each in noted if "changes its test" not in each.message] == []
    return program


@given(programs)
def test_a_printed_program_reads_back(program):
    assert reads_without_doubt(str(program)) == program
    assert reformat(str(program)) == f"{program}\n"


@given(expressions)
def test_a_printed_expression_reads_back(expression):
    assert parse_expression(str(expression)) == expression


@given(st.text())
def test_any_string_reads_back(text):
    assert str(Output(text)).isprintable()
    assert parse(str(Output(text))) == Output(text)


def check_in_every_position(name):
    use = Var(name)
    simple = [Assign("x", use), Output(use), Assign(name, use), Input(name)]
    simple.append(Output(Binary("-", Binary("*", use, Neg(use)), use)))
    for part in simple:
        compound = [While(use, part), If(use, part, part), Repeat(part, use), Choice(part, part)]
        for program in (part, *compound, sequence([part, *simple, *compound])):
            assert reads_without_doubt(str(program)) == program
    assert parse_expression(name) == use


@pytest.mark.parametrize(
    "name",
    [*GUARDED_WORDS, "If", "x'", "x₁", "ª", "ﬁ", "ﬁx", "संख्या", "变量", "_"],
)
def test_a_name_reads_back_in_every_position(name):
    check_in_every_position(name)


@given(st.text(st.characters(categories=["L", "M", "N", "P", "Cf"]), min_size=1, max_size=2))
def test_is_name_is_exactly_what_reads_back(word):
    for text in (word, f"a{word}"):
        if is_name(text):
            check_in_every_position(text)
        else:
            with contextlib.suppress(WhileSyntaxError):
                assert getattr(parse(f"{text} := 1"), "name", None) != text


@given(programs, seeds)
def test_any_spelling_reads_as_the_same_tree(program, rng):
    for _ in range(5):
        text = Speller(rng).program(program).replace("\n", rng.choice(["\n", "\r\n", "\r"]))
        encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
        parsed = parse(text.encode(encoding))
        assert parsed == program
        assert all(node.span is not None for node in walk(parsed))


def check_formatting(text):
    formatted = reformat(text)
    assert parse(formatted) == parse(text)
    assert reformat(formatted) == formatted
    return formatted


@given(programs, seeds)
def test_formatting_keeps_meaning_and_every_comment_in_order(program, rng):
    for _ in range(3):
        text = Speller(rng).program(program)
        formatted = check_formatting(text)
        assert re.findall(r"note \d+", formatted) == re.findall(r"note \d+", text)
        reads_without_doubt(formatted)


def check_tree_or_error(text):
    try:
        problems = check(text)
    except WhileSyntaxError as error:
        problems = [error]
    else:
        check_formatting(text)
    for problem in problems:
        assert problem.line >= 1
        assert render_diagnostic(problem).replace("\n", "").isprintable()


@given(programs, seeds)
def test_a_mutated_program_gives_a_tree_or_a_syntax_error(program, rng):
    pieces = re.findall(r"\w+|.|\n", Speller(rng).program(program))
    for _ in range(10):
        mutant = pieces.copy()
        for _ in range(rng.randint(1, 2)):
            at = rng.randrange(len(mutant) + 1)
            mutant[at : at + rng.choice([0, 1, 1, 5, 999])] = rng.choices(
                PIECES, k=rng.randint(0, 2)
            )
        check_tree_or_error("".join(mutant))


@given(seeds)
def test_a_soup_of_tokens_gives_a_tree_or_a_syntax_error(rng):
    for _ in range(20):
        check_tree_or_error(rng.choice(["", " "]).join(rng.choices(PIECES, k=rng.randint(1, 5))))


@given(st.sampled_from([b"", b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff", b"x := "]), st.binary())
def test_arbitrary_bytes_give_a_tree_or_a_syntax_error(start, data):
    check_tree_or_error(start + data)
