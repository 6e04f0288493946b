"""Short ways to ask the parser a question."""

import warnings

import pytest

from whilegen import WhileSyntaxError, parse


def parse_noting(text, dialect=""):
    """The program, and the warnings that parsing it issued."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        program = parse(text, dialect=dialect)
    return program, [warning.message for warning in caught]


def quietly(text, dialect=""):
    """The program, which must draw no warning."""
    program, noted = parse_noting(text, dialect)
    assert [str(warning) for warning in noted] == []
    return program


def refusal(text):
    with pytest.raises(WhileSyntaxError) as caught:
        parse(text)
    return caught.value
