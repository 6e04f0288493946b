import pickle
from collections.abc import Mapping

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from whilegen import InputError, State
from whilegen.semantics.state import as_settings


def test_a_missing_name_reads_zero():
    state = State({"x": 1, "y": 0})
    assert (state["y"], state["z"], dict(state), "y" in state) == (0, 0, {"x": 1}, False)
    assert state == {"x": 1, "z": 0}
    assert state != {"x": 2}
    assert hash(state) == hash(State({"x": 1}))
    assert pickle.loads(pickle.dumps(state)) == state


@settings(max_examples=10)
@given(st.lists(st.tuples(st.integers(0, 600).map("v{}".format), st.integers(-1, 1)), min_size=80))
def test_updates_never_change_an_earlier_state(updates):
    states, models = [State()], [{}]
    for name, value in updates:
        states.append(states[-1].set(name, value))
        models.append(models[-1] | {name: value})
    assert states == models


def test_a_cell_is_a_name():
    state = State({"x": 1, "a": [5, 0, 7], "b[-2]": 3, "c": {2**70: 4}, "a[ +01 ]": 6, "e": []})
    cells = {"a[0]": 5, "a[1]": 6, "a[2]": 7, "b[-2]": 3, f"c[{2**70}]": 4}
    assert list(state.items()) == [("x", 1), *cells.items()]
    assert (len(state), state["a[9]"], "a[2]" in state, "a" in state) == (6, 0, True, False)
    assert (state.array("a"), state.array("a")[9], state.array("z")) == ({0: 5, 1: 6, 2: 7}, 0, {})
    assert state == {"x": 1, **cells} == pickle.loads(pickle.dumps(state))
    assert state.set("b[-2]", 0) != state
    assert hash(state.set("z[1]", 1).set("z[1]", 0)) == hash(state)
    assert repr(State({"a": [0, 2], "x": 1})) == "State({'x': 1, 'a[1]': 2})"
    assert as_settings({"a": [0, 2], "x": 0}) == {"x": 0, "a[0]": 0, "a[1]": 2}


@pytest.mark.parametrize(
    "values", [{"a": "12"}, {"a": [1.5]}, {"a": [[1]]}, {"a[0]": [1]}, {"a": {"0": 1}}, {"a": {1}}]
)
def test_an_array_holds_integers(values):
    with pytest.raises(InputError):
        State(values)


@pytest.mark.parametrize("spacing", [1, -1, 2**40, 2**61 - 1])  # The last makes all hashes equal.
def test_many_cells(spacing):
    first = state = State({"a": [9, 9]})
    model = {0: 9, 1: 9}
    for count in range(3000):
        index, value = count * 7 % 1300 * spacing, count % 3
        state = state.set(f"a[{index}]", value)
        model[index] = value
    assert list(state.array("a").items()) == sorted(cell for cell in model.items() if cell[1])
    assert (state, hash(state)) == (State({"a": model}), hash(State({"a": model})))
    assert (len(state), first) == (sum(map(bool, model.values())), {"a": [9, 9]})


def test_an_engines_array_is_never_copied():
    class Huge(Mapping):
        def __getitem__(self, index):
            return index + 1

        def __len__(self):
            return 10**12

        def __iter__(self):
            pytest.fail("the array was read through")

    huge = Huge()
    state = State._adopt({"x": 1}, {"a": huge})
    assert state._parts()[1]["a"] is huge
    assert state.set("x", 1) == State(state)
    updated = state.set("a[3]", 0)
    assert (updated["a[3]"], updated["a[4]"], len(updated)) == (0, 5, 10**12)
    assert updated != state


def test_a_long_array_is_shown_in_part():
    assert repr(State({"a": range(1, 5001)})).endswith("'a[999]': 1000, ... 4,000 more cells})")
