import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import pytest

from whilegen import (
    DivisionByZero,
    HostCallFailed,
    InputError,
    OutOfMemory,
    OutOfSteps,
    OutOfTime,
    ProtocolError,
    WhileSyntaxError,
    parse,
)
from whilegen.adapters.rules import Rule

TOTAL = Rule("total := count * price", inputs=["count", "price"], outputs=["total"])
COUNT = "while i < n do i := i + 1"


def test_a_call_gives_a_plain_dict_with_every_output():
    assert TOTAL(count=3, price=4) == {"total": 12}
    assert type(TOTAL(price=0, count=3)) is dict and TOTAL(price=0, count=3) == {"total": 0}
    assert TOTAL(count=True, price=3.0) == {"total": 3}
    assert TOTAL(count=2**9000, price=2) == {"total": 2**9001}
    assert Rule("self := self + 1", ["self"], ["self"])(self=1) == {"self": 2}
    assert Rule("x := 1", outputs=["x"])() == {"x": 1}
    assert Rule("assert x", ["x"])(x=1) == {}


@pytest.mark.parametrize(
    ("values", "told"),
    [
        ({"count": 3, "prize": 4}, "no input 'prize': did you mean 'price'"),
        ({"count": 3, "price": 4, "total": 1}, "no input 'total'"),
        ({"count": 3}, "needs a value for 'price'"),
        ({"count": 3, "price": None}, "'price' is missing"),
        ({"count": 3, "price": Fraction(1, 2)}, "'price' is 1/2, not an integer"),
        ({"count": "3", "price": 4}, "'count' is '3', not an integer"),
    ],
)
def test_a_bad_call_is_refused(values, told):
    with pytest.raises(InputError, match=told):
        TOTAL(**values)


@pytest.mark.parametrize(
    ("arguments", "error", "told"),
    [
        (("y := count", ["cuont"], ["y"]), InputError, "did you mean 'count'"),
        (("y := x", ["x"], ["z"]), InputError, "output 'z' is not in the program"),
        (("y := rate * rat", ["rate"], ["y"]), InputError, "1:13: 'rat' is never set"),
        (("proc f(k) { k := 1 } y := k + f(1)", [], ["y"]), InputError, "'k' is never set"),
        (("y := a[1]", [], ["y"]), InputError, "'a' is never set"),
        (("input x", [], ["x"]), InputError, "cannot use 'input'"),
        (("x := 1 ||| x := 2", [], ["x"]), InputError, "cannot use"),
        (("extern f(); x := f()", [], ["x"]), HostCallFailed, "no function 'f'"),
        (("y := x", "x", ["y"]), ProtocolError, "list of names"),
        (("y :=",), WhileSyntaxError, "expected"),
        ((None,), WhileSyntaxError, "expected a program"),
    ],
)
def test_a_bad_rule_is_refused(arguments, error, told):
    with pytest.raises(error, match=told):
        Rule(*arguments)


def test_each_limit_raises_and_the_rule_goes_on():
    by_steps = Rule(COUNT, ["n"], ["i"], max_steps=21)
    by_time = Rule(COUNT, ["n"], ["i"], max_steps=None, timeout=0.05)
    by_memory = Rule("for i := 1 upto n do a[i * i * i] := 1", ["n"], ["i"], max_memory=10**5)
    for rule, n, error in [
        (by_steps, 11, OutOfSteps),
        (by_time, 2**100, OutOfTime),
        (by_memory, 5000, OutOfMemory),
    ]:
        with pytest.raises(error) as caught:
            rule(n=n)
        assert set(caught.value.state) >= {"n", "i"}
    assert by_steps(n=10) == {"i": 10} and by_memory(n=10) == {"i": 11}


def test_a_failure_has_its_place_and_only_the_rules_own_state():
    with pytest.raises(DivisionByZero) as caught:
        Rule("a[n] := 5;\nq := 1 / n", ["n"], ["q"])(n=0)
    assert (caught.value.line, caught.value.state) == (2, {"a[0]": 5})


def test_arrays_may_be_inputs_and_outputs():
    rule = Rule("for i := 0 upto n - 1 do b[i] := 2 * a[i]", ["a", "n"], ["b"])
    assert rule(a=[5, 0, 7], n=3) == {"b": {0: 10, 2: 14}}
    with pytest.raises(InputError, match="a is an array"):
        rule(a=1, n=1)


def test_the_host_is_asked_once_even_if_the_row_is_run_again():
    asked = []
    functions = {"f": lambda n: asked.append(n) or {1: 2**5000, 2: 7, 3: "x"}[n]}
    rule = Rule("extern f(n); x := f(2) + f(n) + f(2)", ["n"], ["x"], functions=functions)
    assert (rule(n=1), asked) == ({"x": 2**5000 + 14}, [2, 1, 2])
    with pytest.raises(HostCallFailed, match="not an integer"):
        rule(n=3)
    with pytest.raises(HostCallFailed) as caught:
        rule(n=4)
    assert isinstance(caught.value.__cause__, KeyError) and asked[3:] == [2, 3, 2, 4]


def test_a_host_function_may_call_its_own_rule():
    text = "extern f(n); if n then x := n * f(n - 1) else x := 1"
    rule = Rule(text, ["n"], ["x"], functions={"f": lambda n: rule(n=n)["x"]})
    assert rule(n=5) == {"x": 120}


def test_it_pickles_with_its_limits_and_functions():
    program = parse("extern f(n); while i < f(n) do i := i + 1")
    rule = pickle.loads(
        pickle.dumps(Rule(program, ["n"], ["i"], max_steps=20, functions={"f": abs}))
    )
    assert (rule(n=-3), rule.program, repr(rule)) == ({"i": 3}, program, "<Rule (n) -> (i)>")
    with pytest.raises(OutOfSteps):
        rule(n=30)


def test_threads_share_a_rule():
    rule, sizes = Rule(COUNT, ["n"], ["i"]), [n * 37 % 3000 for n in range(400)]
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(lambda n: rule(n=n)["i"], sizes)) == sizes
