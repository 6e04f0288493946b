"""Files as they are really saved."""

from pathlib import Path

import pytest

from whilegen import parse

from .support import parse_noting, quietly, refusal

TEXT = 'größe := 2 × 3; // é\noutput "“€”"\n'


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [("", "cp1252"), ("\ufeff", "utf-32-le"), ("\ufeff", "utf-32-be")]
    + [(mark, name) for mark in ("", "\ufeff") for name in ("utf-8", "utf-16-le", "utf-16-be")],
)
@pytest.mark.filterwarnings("ignore:.*not valid UTF-8")
def test_encoding(mark, encoding, ending):
    program = parse((mark + TEXT.replace("\n", ending)).encode(encoding))
    assert program.span.source.text == TEXT


@pytest.mark.parametrize(
    "content",
    [
        "\ufeffx := 1",
        "// a\u2028x := 1",
        "// a\x85x := 1",
        "x\u200b\xa0:=\u20091\x0c\x1a",
        b"x := 1 // \x81\x9d",
        b"x := 1 // a stray zero byte: \0",
        ("x := 1 // " + "変数" * 200).encode("utf-16-le"),
    ],
)
def test_oddities(content):
    assert parse(content) == parse("x := 1")


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b"\xef\xbb\xbfskip\n\xff", "not valid UTF-8"),
        ("skip\nx".encode("utf-16")[:-1], "not valid UTF-16"),
        ("skip\n// \udcff", "not valid Unicode"),
    ],
)
def test_a_broken_encoding_is_refused_with_its_line(content, said):
    error = refusal(content)
    assert said in error.message
    assert error.line == 2


@pytest.mark.parametrize("encoding", ["gbk", "shift-jis", "cp1251"])
def test_a_string_in_an_unknown_encoding_draws_a_warning(encoding):
    (warning,) = parse_noting('skip\noutput "Да"'.encode(encoding))[1]
    assert "not valid UTF-8" in warning.message
    assert (warning.line, warning.column) == (2, 8)
    quietly('output "yes" // Да'.encode(encoding))
    assert "UTF-8" in refusal("Да := §".encode(encoding)).hint


def test_a_stray_byte_leaves_the_rest_of_a_file_utf8():
    program, (warning,) = parse_noting('output "é" // '.encode() + b"\xe9")
    assert (program.value, warning.line) == ("é", 1)


def test_what_is_not_text():
    assert "read_bytes" in refusal(Path("echo.while")).hint
    assert "text file" in refusal(b"\x7fELF\x02\x01\x01\0\xff").hint
