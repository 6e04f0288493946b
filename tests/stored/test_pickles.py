"""What a release pickled still opens. The files here are never to be changed or removed."""

import pickle
from pathlib import Path

import pytest

import whilegen
from whilegen import Choose, Delay, DivisionByZero, In, Out, State, WhileSyntaxError, parse, syntax
from whilegen.adapters import scripted, tcp


@pytest.fixture
def stored():
    return pickle.loads((Path(__file__).parent / "v1.pickle").read_bytes())


def test_programs(stored):
    program = stored["program"]
    assert program == parse(program.span.source.text)
    assert str(stored["span"]) == "stored.while:1:1"
    assert stored["built"] == parse("x := 6 * 7; output x")
    assert stored["expression"] == syntax.parse_expression("a + 2 * -b")


def test_a_machine_goes_on(stored):
    machine = stored["machine"]
    assert (machine.steps, machine.engine, machine.max_int_bits) == (6, "python", 500)
    assert machine.state == {"big": 2**100, "n": 1}
    result = scripted.run(machine.resume(), choices=[0])
    assert (result.outputs, type(result.error)) == (["odd", 0], DivisionByZero)


def test_states_events_and_configurations(stored):
    assert stored["state"] == State({"x": 1, "big": -(2**100)})
    assert stored["state"].set("x", 2)["x"] == 2
    assert stored["events"] == [In(), Out(7), Out("text"), Delay(3), Choose()]
    delay, output, choice, end, asking = stored["configurations"]
    assert (delay.state, output.value, end.state) == ({"x": 1}, 2, {"y": 1})
    assert (choice.left, asking.update(5)) == (syntax.Skip(), {"y": 1, "z": 5})


def test_results_and_errors(stored):
    paused, failed, typo = stored["paused"], stored["failed"], stored["syntax error"]
    assert (paused.status, paused.outputs, paused.steps) == ("paused", [-2], 6)
    assert (str(failed.error), failed.error.state) == ("bad.while:1:14: division by zero", {"x": 1})
    assert (type(typo), typo.filename, typo.line) == (WhileSyntaxError, "typo.while", 1)
    assert stored["limits"] == tcp.Limits(max_connections=5)


def test_verdicts(stored):
    assert [verdict.answer for verdict in stored["verdicts"]] == ["yes", "no", "no"]
    assert all(str(verdict).startswith(verdict.answer) for verdict in stored["verdicts"])


def test_functions_that_were_sent_to_a_process_pool(stored):
    homes = (whilegen, scripted)
    for function in stored["functions"]:
        assert any(getattr(home, function.__name__, None) is function for home in homes)
