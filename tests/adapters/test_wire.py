import tracemalloc
from functools import partial

import pytest
from hypothesis import given
from hypothesis import strategies as st

from whilegen import ProtocolError, RunError
from whilegen.adapters import wire
from whilegen.adapters.empty_cells import EmptyCell
from whilegen.adapters.wire import BadToken


def decode(*chunks, bits=2**20, telnet=False):
    decoder = wire.decoder("lines", bits, utf16=not telnet, telnet=telnet)
    return [item for chunk in chunks for item in decoder.feed(chunk)] + [*decoder.finish()]


def bytewise(data):
    return [data[at : at + 1] for at in range(len(data))]


SPELLINGS = [
    b"5\n7\n-3\n",
    b"5 7 -3",
    b"+5,007, -3,",
    b"\r\n5\r\n\r\n7\r\n-3\r\n",
    b"5\r7\r-3\r",
    b"\t5\t7 \x0c -03 ",
    "5\u00a07 \u22123".encode(),
    "5\u00a07 \u20133".encode("cp1252"),
    "５，７ －３".encode(),
    "5\n7\n\u22123".encode("utf-8-sig"),
    *(f"{mark}5\r\n7\r\n\u22123".encode("utf-16-le") for mark in ("", "\ufeff")),
    *(f"{mark}5\r\n7\r\n\u22123".encode("utf-16-be") for mark in ("", "\ufeff")),
]


@pytest.mark.parametrize("data", SPELLINGS)
def test_values_as_they_are_saved_and_typed(data):
    assert decode(data) == decode(*bytewise(data)) == [5, 7, -3]


@pytest.mark.parametrize("token", ["1.5", "abc", "1_000", "0x10", "1e3", "--1", "-", "1;2", "²"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_a_bad_token_is_named_with_its_line_and_decoding_goes_on(token, ending):
    data = ending.join(["1", "", f"2 {token} 3", "4"]).encode()
    expected = [1, 2, BadToken(3, f"'{token}' is not an integer"), 3, 4]
    assert decode(data) == decode(*bytewise(data)) == expected


def test_lines_are_counted_when_they_come_one_at_a_time():
    lines = [b"10\n", b"2 -3\n", b"\n", b"4-5\n", b"6", b"7\n", b"x\n"]
    first, second = BadToken(4, "'4-5' is not an integer"), BadToken(6, "'x' is not an integer")
    assert decode(*lines) == [10, 2, -3, first, 67, second]


def test_a_bad_token_is_shown_short_and_without_control_characters():
    (bad,) = decode(b"\x1b[2J\x07\x81" + b"x" * 500)
    assert str(bad).startswith(r"input line 1: '\x1b[2J\x07")
    assert str(bad).isprintable() and len(str(bad)) < 100


def test_a_value_is_ready_once_its_separator_comes():
    decoder = wire.decoder("lines")
    assert [list(decoder.feed(data)) for data in (b"1", b"2", b"\r", b"\n")] == [[], [], [12], []]


PIECES = [b"0", b"12", b"9" * 400, b"-", b"+", b" ", b",", b"\r", b"\n", b"_", b"x", b"\0"]
PIECES += ["−".encode(), b"\xe2", b"\xa0", b"\xff\xfe", b"\xef\xbb\xbf", b"\xd8"]


TABLE = [b"1,2\n", b"1,2\n", b"1,2,3\n", b"1,\n", b"4\n", b"\n", b"5", b" ", b","]
TELNET = [b"\xff", b"\xff\xfb", b"\xff\xfa", b"\xff\xf0", b"\r", b"\0", b"5", b"6\n", b"7" * 250]


@pytest.mark.parametrize("pieces", [PIECES, TABLE, TELNET], ids=["text", "table", "telnet"])
@given(st.data())
def test_how_the_bytes_are_cut_makes_no_difference(pieces, draws):
    data = b"".join(draws.draw(st.lists(st.sampled_from(pieces), max_size=14)))
    cuts = sorted(draws.draw(st.lists(st.integers(0, len(data)), max_size=6)))
    chunks = [data[start:end] for start, end in zip([0, *cuts], [*cuts, len(data)], strict=True)]
    items = partial(decode, bits=64, telnet=pieces is TELNET)
    assert items(*chunks) == items(data) == items(*bytewise(data))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("5,,6,,7", [5, EmptyCell(1), 6, 7]),
        ("4\r\n5, \t,6", [4, 5, EmptyCell(2), 6]),
        ("5，，6", [5, EmptyCell(1), 6]),
        ("1,2\n,4\n", [1, 2, EmptyCell(2), 4]),
        ("1,2\n1,2\n1,2\n3,\n5,6", [1, 2, 1, 2, 1, 2, 3, EmptyCell(4), 5, 6]),
        ("1,\n3,4", [1, 3, 4, EmptyCell(1)]),
        ("1,\n2,\n3\n", [1, 2, 3]),
        ("1, 2,\n3, 4,\n5, 6\n", [1, 2, 3, 4, 5, 6]),
        ("1 , 2\t\t3\n\n4", [1, 2, 3, 4]),
    ],
)
def test_the_first_empty_cell_is_told(text, expected):
    assert decode(text.encode()) == decode(*bytewise(text.encode())) == expected


@pytest.mark.parametrize(
    "data",
    [
        b"\xff\xfb\x18\xff\xfd\x0356\r\n7\r\n",
        b"56\r\x007\r\0",
        b"5\xff\xfc\n6\r\xff\xf1\x007\xff\xfe",
        b"\xff\xfa\x1f\x009\n\xff\xff\xf0\xff\xf056 7",
    ],
)
def test_what_telnet_adds_is_dropped(data):
    assert decode(data, telnet=True) == decode(*bytewise(data), telnet=True) == [56, 7]
    assert list(wire.decoder("bytes", telnet=True).feed(data)) == list(data)


@pytest.mark.parametrize("noise", [b"\0", b"\xff\xff", b"1\xff\xf72", b"\xff\xfa" + b"x" * 300])
def test_other_noise_from_a_client_is_a_bad_token(noise):
    bad, value = decode(b"\r\0" + noise + b"\n5\n", telnet=True)
    assert (type(bad), bad.line, value) == (BadToken, 2, 5)


def test_an_endless_token_is_refused_once_and_takes_bounded_memory():
    decoder, chunk = wire.decoder("lines", 2**16), b"7" * 65536
    tracemalloc.start()
    items = [item for _ in range(100) for item in decoder.feed(chunk)]
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert [str(item) for item in items] == [
        f"input line 1: '{'7' * 40}...' is too long for the limit of 65,536 bits"
    ]
    assert peak < 10 * len(chunk)
    assert list(decoder.feed(b"7\n8\n")) == [8]


@pytest.mark.parametrize("bits", [2**16, None])
def test_long_numbers_go_both_ways(bits):
    value = -(2**2**16 - 1)
    assert decode(wire.encoder("lines")(value), bits=bits) == [value]


def test_bytes_are_values_and_the_end_reads_minus_one():
    decoder = wire.decoder("bytes")
    assert list(decoder.feed(b"\xff\xfe\0\r\n")) == [255, 254, 0, 13, 10]
    assert (list(decoder.finish()), decoder.at_end) == ([], -1)


@pytest.mark.parametrize(
    ("mode", "expected"),
    [("lines", b"65\n\xc3\xa9\n0\n"), ("plain", b"65\xc3\xa90"), ("bytes", b"A\xc3\xa9\0")],
)
def test_encoding(mode, expected):
    assert b"".join(map(wire.encoder(mode), [65, "é", 0])) == expected


@pytest.mark.parametrize("value", [-1, 256, 10**5000], ids=["negative", "256", "huge"])
def test_a_value_that_is_no_byte_fails(value):
    with pytest.raises(RunError, match="is not a byte"):
        wire.encoder("bytes")(value)


@pytest.mark.parametrize("mode", wire.MODES)
def test_only_integers_and_strings_are_output(mode):
    with pytest.raises(ProtocolError, match="not float"):
        wire.encoder(mode)(1.5)


def test_an_unknown_mode_is_refused():
    with pytest.raises(ProtocolError, match="'csv'"):
        wire.decoder("csv")
