"""examples/service, under a real uvicorn."""

import http.client
import json
import os
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import pytest
from websockets.sync.client import connect

from tests.adapters.cli.processes import EXAMPLES, PATIENCE

SUM = (EXAMPLES / "sum.while").read_text()


@contextmanager
def service(database):
    """A function that makes requests. The process ends by `kill -9`."""

    def request(path, body=None):
        with closing(http.client.HTTPConnection(*address, timeout=PATIENCE)) as connection:
            text = json.dumps(body) if isinstance(body, dict) else body
            connection.request("GET" if body is None else "POST", path, text)
            response = connection.getresponse()
            is_json = "json" in response.headers["content-type"]
            return response.status, json.load(response) if is_json else None

    with socket.create_server(("127.0.0.1", 0)) as listener:
        address = request.address = listener.getsockname()
        options = ["--app-dir", EXAMPLES / "service", "--fd", str(listener.fileno())]
        process = subprocess.Popen(
            [sys.executable, "-B", "-m", "uvicorn", "app:app", *options],
            env=os.environ | {"RUNS_DATABASE": str(database)},
            pass_fds=[listener.fileno()],
        )
    with process:
        try:
            yield request
        finally:
            process.kill()


@pytest.fixture(scope="module")
def database(tmp_path_factory):
    return tmp_path_factory.mktemp("service") / "runs.sqlite"


@pytest.fixture(scope="module")
def call(database):
    with service(database) as request:
        yield request


def start(request, text):
    status, answer = request("/runs", text)
    assert status == 201
    return f"/runs/{answer['id']}", answer


def test_a_run_survives_kill_9(tmp_path):
    with service(tmp_path / "runs.sqlite") as request:
        run, answer = start(request, SUM)
        assert (answer["status"], answer["version"]) == ("waiting", 1)
        _, before = request(run, {"version": 1, "inputs": [1, 2]})
        assert before["outputs"] == [1, 3]
    with service(tmp_path / "runs.sqlite") as request:
        assert request(run) == (200, before)
        assert request(run, {"version": 1, "inputs": [1, 2]})[0] == 409
        _, after = request(run, {"version": 2, "inputs": [4, 0, 9]})
    assert (after["status"], after["outputs"], after["unread"]) == ("returned", [7], [9])
    assert after["steps"] == 14


def test_of_requests_that_race_through_two_processes_one_succeeds(database, call):
    # It computes for a while, so that all of them start from the same snapshot.
    run, _ = start(call, "input x; while n < 300000 do n := n + 1; output x; input x")
    with service(database) as other, ThreadPoolExecutor(8) as pool:
        assert other(run)[0] == 200
        answers = list(
            pool.map(lambda x: (call, other)[x % 2](run, {"version": 1, "inputs": [x]}), range(8))
        )
    assert sorted(status for status, _ in answers) == [200] + [409] * 7
    winner = [status for status, _ in answers].index(200)
    assert call(run) == answers[winner]
    assert answers[winner][1]["state"].get("x", 0) == winner


def test_an_endless_run_is_paused_and_goes_on(call):
    run, first = start(call, "while true do { output n; n := n + 1 }")
    _, second = call(run, {"version": 1, "inputs": []})
    assert first["status"] == second["status"] == "paused"
    assert first["outputs"] + second["outputs"] == list(range(2000))
    assert first["reason"] == "outputs"
    assert start(call, "while true do skip")[1]["reason"] == "time"


def test_mistakes_are_told(call):
    run, _ = start(call, "input x; output 1 / x")
    assert call("/runs", "x :=")[1]["error"].startswith("program:1:")
    assert call("/runs", " " * 20_000)[0] == 413
    assert call("/runs/unknown")[0] == 404
    for body in ["nonsense", "[" * 9000, {"inputs": [1]}, {"version": 1, "inputs": [1.5]}]:
        assert call(run, body)[0] == 400
    _, answer = call(run, {"version": 1, "inputs": [0]})
    assert answer["status"] == "failed" and "division by zero" in answer["error"]


def test_a_rule_is_applied(call):
    def apply(program, **inputs):
        return call("/rule", {"program": program, "inputs": inputs, "outputs": ["total"]})

    assert apply("total := count * price", count=3, price=0) == (200, {"total": 0})
    for (status, answer), told in [
        (apply("total := count * price", count=3, prize=4), "did you mean 'price'?"),
        (apply("total := count", count=0.5), "not an integer"),
        (apply("while true do total := 1"), "did not end"),
        (call("/rule", {}), "expected"),
    ]:
        assert status == 400 and told in answer["error"]


def test_a_conversation_over_a_websocket(call):
    def talk(*messages):
        with connect("ws://{}:{}/talk".format(*call.address), proxy=None) as websocket:
            websocket.send(messages[0])
            for message in messages[1:]:
                websocket.send(message)
                yield json.loads(websocket.recv(PATIENCE))
            yield from map(json.loads, websocket)

    assert list(talk(SUM, "1", "2", "0")) == [1, 3, {"status": "returned", "error": None}]
    assert list(talk(SUM, "1", "two"))[1]["status"] == "failed"
    assert next(talk("x :="))["error"].startswith("program:1:")
