import pytest
from hypothesis import given
from hypothesis import strategies as st

from whilegen.adapters.views.labels import clip, delays, short_int, width
from whilegen.syntax import format_int


@given(st.integers(33, 6000), st.integers(-2, 2), st.sampled_from([1, -1, 7, 123456, 999999]))
def test_a_long_integer_keeps_its_ends_and_its_length(exponent, offset, factor):
    value = factor * 10**exponent + offset
    digits = format_int(abs(value))
    sign = "-" * (value < 0)
    assert short_int(value) == f"{sign}{digits[:6]}…{digits[-4:]} ({len(digits):,} digits)"


def test_a_million_bits():
    assert short_int(2**2**20) == "674114…9136 (315,653 digits)"


@given(st.text(), st.integers(2, 30))
def test_clipped_text_is_printable_and_fits(text, cells):
    shown = clip(text, cells)
    assert shown.isprintable()
    assert width(shown) <= cells


@pytest.mark.parametrize(
    ("text", "shown"), [("abcd", "abcd"), ("abcde", "abc…"), ("世界世", "世…"), ("a\n", "a\\n")]
)
def test_clip(text, shown):
    assert clip(text, 4) == shown


def test_delays():
    assert [delays(1), delays(2), delays(1090)] == ["δ", "δ²", "δ¹⁰⁹⁰"]
