from decimal import Decimal

import numpy as np
import pytest

from whilegen import DivisionByZero, HostCallFailed, InputError, Machine, OutOfSteps, OutOfTime
from whilegen.adapters.rules import Rule, runner

TOTAL = Rule("total := count * price", inputs=["count", "price"], outputs=["total"])
SAME = Rule("y := x", ["x"], ["y"])


@pytest.fixture
def pd():
    return pytest.importorskip("pandas")


@pytest.mark.parametrize(
    "column",
    [
        [1, 0, 1],
        (True, 0.0, Decimal(1)),
        np.array([1, 9, 0, 9, 1], ">i2")[::2],
        np.array([1, 0, 1], np.uint64),
        np.array([1, 0, 1], np.float16),
        np.array([1, 0, 1], bool),
        np.array([1, 0, 1], object),
        np.ma.array([1, 0, 1]),
    ],
    ids=repr,
)
def test_any_column_of_integers_will_do(column):
    y = SAME.map({"x": column, "unused": "anything"})["y"]
    assert (y.dtype, y.tolist()) == (np.int64, [1, 0, 1])


@pytest.mark.parametrize(
    "column",
    [[-(2**63), 2**63 - 1], [2**53 + 1, 1.0], [2**64, 1], np.array([2**64 - 1], np.uint64), []],
    ids=repr,
)
def test_no_value_is_rounded_or_wraps(column):
    assert SAME.map({"x": column})["y"].tolist() == list(map(int, column))


@pytest.mark.parametrize(
    ("column", "told"),
    [
        ([1, None], "row 1: column 'x' is missing"),
        (np.array([1, 2, np.nan]), "row 2: column 'x' is missing"),
        (np.ma.array([1, 2], mask=[0, 1]), "row 1: column 'x' is missing"),
        (np.array([1, 2.5]), "row 1: column 'x' is 2.5, not an integer"),
        (np.array([np.inf]), "row 0: column 'x' is inf"),
        (["1"], "row 0: column 'x' is '1', not"),
        (np.array(["2020-01-01"], "M8[ns]"), "has times"),
        (np.zeros((2, 2)), "2 dimensions"),
        (5, "must be a list or an array"),
    ],
)
def test_a_bad_column_is_named(column, told):
    with pytest.raises(InputError, match=told):
        SAME.map({"x": column})


def test_columns_must_all_be_there_and_alike():
    for columns, told in [
        ({"count": [1]}, "no column 'price'"),
        ({"count": [1], "price": [1, 2]}, "'count' has 1, 'price' has 2"),
        ([[1, 2]], "expected a DataFrame or a dict"),
    ]:
        with pytest.raises(InputError, match=told):
            TOTAL.map(columns)


def test_a_dataframe_gives_a_dataframe(pd):
    frame = pd.DataFrame({"count": [2, 3], "price": [5.0, 0.0], "note": "x"}, index=["a", "b"])
    expected = pd.DataFrame({"total": [10, 0]}, index=["a", "b"])
    pd.testing.assert_frame_equal(TOTAL.map(frame), expected)
    pd.testing.assert_frame_equal(TOTAL.map(frame[:0]), expected[:0])
    frame["count"] = pd.array([2**62 + 1, None], "Int64")
    with pytest.raises(InputError, match=r"row 1 \(index b\): column 'count' is missing"):
        TOTAL.map(frame)
    assert TOTAL.map(frame[:1])["total"].tolist() == [5 * 2**62 + 5]


def test_compiled_rows_are_exact(patient, monkeypatch):
    machines = []

    def native(program, state, engine="native", *arguments, **options):
        machines.append(Machine(program, state, "native", *arguments, **options))
        return machines[-1]

    monkeypatch.setattr(runner, "Machine", native)
    text = "while i < n do { i := i + 1; s := s + k }; q := s / k"
    rule = Rule(text, ["n", "k"], ["s", "q"], max_steps=302)
    n, k = np.arange(40_000) % 9, np.full(40_000, 3)
    n[[5, 30_000]], k[20_000] = (100, 100), 2**62
    columns = rule.map({"n": n, "k": k})
    assert columns["s"].tolist() == [a * b for a, b in zip(n.tolist(), k.tolist(), strict=True)]
    assert columns["q"].dtype == np.int64 and (columns["q"] == n).all()
    assert machines[0].steps_by_tier["native"] > machines[0].steps / 2
    for row, column, value, error in (39_999, n, 101, OutOfSteps), (17, k, 0, DivisionByZero):
        column[row] = value
        with pytest.raises(error, match=f"row {row}: ") as caught:
            rule.map({"n": n, "k": k})
        assert caught.value.row == row


def test_the_timeout_is_for_each_row():
    rule = Rule("while i != n do i := i + 1", ["n"], ["i"], max_steps=None, timeout=0.2)
    with pytest.raises(OutOfTime, match="row 2: "):
        rule.map({"n": [1, 2, -1, 3]})


def test_host_functions_and_arrays():
    rule = Rule("extern f(n); y := f(x)", ["x"], ["y"], functions={"f": [5, 6].__getitem__})
    assert rule.map({"x": [1, 0]})["y"].tolist() == [6, 5]
    with pytest.raises(HostCallFailed, match=r"row 1: .*IndexError"):
        rule.map({"x": [1, 2]})
    rule = Rule("b[1] := a[0] + a[1]", ["a"], ["b"])
    assert rule.map({"a": [[1, 2], [0, 0]]})["b"].tolist() == [{1: 3}, {}]
