import os
import signal
from http.client import HTTPConnection

import pytest

from tests.adapters.cli.processes import PATIENCE

from .servers import ask, connect, logged, next_line, read_all, serve, talk, until

parser = pytest.importorskip("prometheus_client.parser")

DIVIDE = "input x; while x >= 0 do { output 6 / x; while x == 9 do x := 9; input x }"


def get(port, path, method="GET"):
    connection = HTTPConnection("127.0.0.1", port, timeout=PATIENCE)
    connection.request(method, path)
    with connection.getresponse() as response:
        return response.status, response.read().decode()


def scrape(port):
    """The samples that are not 0, each by its short name and the values of its labels."""
    return {
        " ".join([sample.name.removeprefix("whilegen_"), *sample.labels.values()]): sample.value
        for family in parser.text_string_to_metric_families(get(port, "/metrics")[1])
        for sample in family.samples
        if sample.value
    }


def metrics_port(server):
    return int(next_line(server).removeprefix("metrics on 127.0.0.1:"))


def only(samples, *names):
    return {name: value for name, value in samples.items() if name.startswith(names)}


@pytest.mark.parametrize("workers", [1, 2])
def test_the_metrics_add_up(workers):
    flags = ["--workers", workers, "--max-steps", 5000, "--engine", "python", "--grace", 600]
    with serve("-e", DIVIDE, "--metrics-port", 0, *flags) as server:
        port = metrics_port(server)
        assert get(port, "/health") == (200, "ok\n")
        assert not only(scrape(port), "connections", "runs", "steps")
        sent = [b"1 -1", b"2 -1", b"3", b"0", b"9"]
        received = sum(len(talk(server.port, data)) for data in sent)
        lines = [logged(server, "steps=") for _ in sent]
        steps = sum(int(line.split("steps=")[1].split()[0]) for line in lines)
        with connect(server.port) as waiting:
            assert ask(waiting, b"1\n") == b"6\n"
            samples = scrape(port)
            assert only(samples, "connections", "runs", "bytes", "open", "workers") == {
                "connections_total accepted": 6,
                "runs_total returned": 2,
                "runs_total input_ended": 1,
                "runs_total failed": 1,
                "runs_total limit": 1,
                "bytes_total in": len(b"".join(sent)) + 2,
                "bytes_total out": received + 2,
                "open_connections": 1,
                "workers": workers,
            }
            assert sum(only(samples, "steps").values()) == steps + 4
            assert samples["steps_total python"] > 4000
            assert samples["resident_memory_bytes"] > 10**7 * workers
            turns = samples["turn_latency_seconds_count"]
            assert turns == samples["turn_latency_seconds_bucket +Inf"] >= 12
            totals = only(samples, "connections", "runs", "bytes", "steps")
            assert only(scrape(port), *totals) == totals
            if workers == 1:
                server.terminate()
                until(lambda: get(port, "/health")[0] == 503)
                return
        os.kill(int(lines[0].split("[")[1].split("]")[0]), signal.SIGKILL)
        logged(server, "ended by signal 9")
        assert only(scrape(port), "steps", "bytes") == only(totals, "steps", "bytes")


def test_other_requests_are_refused_and_silent_clients_keep_nobody_out():
    with serve("-e", "skip", "--metrics-port", 0) as server:
        port = metrics_port(server)
        silent = [connect(port) for _ in range(20)]
        assert get(port, "/health?verbose", "HEAD") == (200, "")
        assert (get(port, "/")[0], get(port, "/metrics", "POST")[0]) == (404, 405)
        assert talk(port, b"\xff" * 50_000).startswith(b"HTTP/1.1 400 ")
        assert read_all(silent[0]) == b""
        for client in silent:
            client.close()
