import html
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pygments.lexers import get_lexer_by_name, get_lexer_for_filename
from pygments.token import Token

from whilegen.syntax import Output, Seq, Skip, sequence
from whilegen.syntax.highlight import WhileLexer
from whilegen.syntax.text.vocabulary import RESERVED_WORDS, SYMBOLS

from .support import ECHO, MARKUP


def tokens(text):
    return [(kind, word) for kind, word in WhileLexer().get_tokens(text) if word.strip()]


def test_pygments_finds_the_lexer():
    assert type(get_lexer_by_name("while")) is WhileLexer
    assert type(get_lexer_for_filename("echo.while")) is WhileLexer


def test_tokens_are_read_as_the_parser_reads_them():
    assert tokens('begin end := x\' mod 2; (* a\nb *) print "//" end -- c') == [
        (Token.Keyword, "begin"),
        (Token.Name, "end"),
        (Token.Operator, ":="),
        (Token.Name, "x'"),
        (Token.Operator.Word, "mod"),
        (Token.Number.Integer, "2"),
        (Token.Punctuation, ";"),
        (Token.Comment, "(* a\nb *)"),
        (Token.Keyword, "print"),
        (Token.String, '"//"'),
        (Token.Keyword, "end"),
        (Token.Comment, "-- c"),
    ]


def test_the_larger_language_and_the_marks_with_two_meanings():
    found = dict(map(reversed, tokens("fun f(val to) { while to # 'a' do to-- }; f(1) {- c -}")))
    assert {
        word: found[word] for word in ("fun", "f", "val", "to", "#", "'a'", "--", "{- c -}")
    } == {
        "fun": Token.Keyword.Declaration,
        "f": Token.Name.Function,
        "val": Token.Keyword,
        "to": Token.Name,
        "#": Token.Operator,
        "'a'": Token.String.Char,
        "--": Token.Operator,
        "{- c -}": Token.Comment,
    }


def test_every_spelling_is_known():
    for spelling in [*RESERVED_WORDS, *SYMBOLS]:
        ((kind, word),) = tokens(spelling)
        assert word == spelling
        assert kind not in (Token.Name, Token.Error)


@given(st.text() | st.text('ab1 \n"\\(*)/-#:=≤“'))
def test_any_text_comes_out_whole(text):
    assert "".join(word for *_, word in WhileLexer().get_tokens_unprocessed(text)) == text


@pytest.mark.parametrize("program", [ECHO, sequence(map(Output, MARKUP))])
def test_a_program_displays_as_its_text(program):
    page = program._repr_html_()
    assert set(re.findall(r"</?(\w+)", page)) == {"pre", "span"}
    assert html.unescape(re.sub("<[^>]*>", "", page)) == str(program)


def test_a_very_long_program_is_cut_short():
    page = Seq(Output("a" * 60_000), Skip())._repr_html_()
    assert page.endswith("… and 10,015 more characters</i></pre>")
