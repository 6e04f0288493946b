"""Decimal text in Python and in machine code, against `int` and `str`."""

import time
from array import array

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from whilegen.machine.batch import decimal
from whilegen.machine.batch.decimal_native import NativeDecimal
from whilegen.machine.runtime.buffers import LEAST_OUTPUT, Words

EDGES = [sign * (10**n + near) for n in range(19) for near in (-1, 0, 1) for sign in (1, -1)]
words = st.sampled_from([*EDGES, 2**63 - 1]) | st.integers(LEAST_OUTPUT, 2**63 - 1)
gaps = st.sampled_from([" ", "\n", "\r\n", "\t", " \n\n  "])


@pytest.fixture(scope="module")
def native():
    native, give_up = NativeDecimal(), time.monotonic() + 60
    while not (native.can_parse() and native.can_print()):
        assert time.monotonic() < give_up
        time.sleep(0.005)
    return native


@pytest.fixture(scope="module", params=["python", "native"])
def parse(request, native):
    if request.param == "native":
        return native.parse
    return lambda text: decimal.parse(text, may_compile=False)


@given(st.lists(st.tuples(gaps, words)), gaps | st.just(""))
@example([("\n", word) for word in EDGES], "")
@example([(" ", 1)] * 600_000, "")
def test_plain_text_is_parsed(parse, pairs, end):
    text = "".join(f"{gap}{word}" for gap, word in pairs) + end
    assert parse(text.encode()) == (array("q", [word for _, word in pairs]), text.count("\n"))


@pytest.mark.parametrize(
    "token",
    [b"-", b"--1", b"1-2", b"+1", b"1_0", b"1.5", b"1,2", b"1\r2", b"\xb1", b"1\x00", b"1:", b"/1"]
    + [b"12345678x", b"1`", b"1J", b"0" * 700]
    + [b"%d" % wide for wide in (2**63, -(2**63) - 1, 2**64, 2**64 + 5, 10**19, 10**24, 10**40)],
)
def test_any_other_text_is_refused(parse, token):
    assert parse(token) is None
    assert parse(b"1 2\n" + token + b"\n3") is None


@given(st.lists(words | st.integers(-(2**63), -(2**63) + 2)), st.sampled_from(["\n", ""]))
@example(EDGES, "\n")
@example([-(2**63) + 2] * 10_000, "\n")
def test_words_are_printed(native, values, end):
    chunk = Words(array("q", values), ["", "12345678 %d", "😀" * 80])
    expected = "".join(f"{value}{end}" for value in chunk.values()).encode()
    assert native.print(chunk, end) == decimal.print_values(chunk.values(), end) == expected
