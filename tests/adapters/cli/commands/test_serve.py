"""`whilegen serve` as a process: flags, signals, workers, and other people's clients."""

import os
import re
import resource
import signal
import socket
import ssl
import subprocess
from contextlib import ExitStack, suppress

import pytest
import trustme

from tests.adapters.cli.processes import EXAMPLES, PATIENCE, needs, whilegen
from tests.adapters.tcp.process.servers import (
    ECHO,
    ask,
    connect,
    is_listening,
    next_line,
    read_all,
    serve,
    talk,
    until,
)


def test_limits_are_flags():
    text = "input x; output x + y; while x == 1 do x := 1; x := x * x"
    flags = "--max-int-bits 8 --compute-timeout 0.05 --set y=10 --io plain"
    with serve("-e", text, *flags.split()) as server:
        assert talk(server.port, b"1").startswith(b"11\nerror: computed for 0.05 s")
        assert re.match(rb"110\nerror: .* 8 bits", talk(server.port, b"100"))
    with serve(ECHO, "--idle-timeout", 0.1) as server, connect(server.port) as idle:
        assert read_all(idle).startswith(b"error: idle: sent no input for 0.1 s")
    with (
        serve(ECHO, "--max-steps", 4, "--max-connections", 1) as server,
        connect(server.port) as one,
    ):
        assert b"too many connections" in talk(server.port)
        one.sendall(b"1 2 3\n")
        assert read_all(one) == b"1\nerror: the budget of 4 steps is spent\n"


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        (["-e", "x :="], "expected"),
        ([ECHO, "--idle-timeout", "nan"], "above 0"),
        ([ECHO, "--keyfile", ECHO], "--keyfile needs --certfile"),
        ([ECHO, "--certfile", ECHO], "expected a certificate"),
        ([ECHO, "--unix", "s", "--port", 0], "Give one of"),
        ([ECHO, "--fd", 0], "cannot listen on descriptor 0"),
    ],
)
def test_bad_usage(arguments, told):
    status, _, errors = whilegen("serve", *arguments)
    assert status == 2 and told in errors and "Traceback" not in errors


def test_a_port_in_use_gets_one_line():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        told = f"error: cannot listen on 127.0.0.1:{port}: address already in use\n"
        assert whilegen("serve", ECHO, "--port", port) == (2, "", told)


def test_netcat():
    command = [needs("nc"), "-w", str(PATIENCE), "127.0.0.1"]
    with serve(EXAMPLES / "sum.while") as server:
        command.append(str(server.port))
        assert subprocess.check_output(command, input=b"1\r\n2\r\n0\r\n") == b"1\n3\n"


@pytest.mark.parametrize(("workers", "stop"), [(1, signal.SIGTERM), (2, signal.SIGINT)])
def test_signals_stop_it_gently_and_then_at_once(workers, stop):
    with (
        serve(ECHO, "--workers", workers, "--grace", 600) as server,
        connect(server.port) as quick,
        connect(server.port) as slow,
    ):
        assert ask(quick, b"1\n") == ask(slow, b"1\n") == b"1\n"
        server.send_signal(stop)
        until(lambda: not is_listening(server.port))
        quick.sendall(b"2 0\n")
        assert read_all(quick) == b"2\n"
        server.send_signal(stop)
        assert read_all(slow) == b"error: the server is shutting down\n"
        quick.close()
        slow.close()
        assert server.wait(PATIENCE) == 0
        log = server.stderr.read().decode()
    assert re.search(r"steps=8 in=6 out=4 bad_tokens=0 seconds=[\d.]+ returned\n", log)
    assert log.count("shutting down") == 1 and "Traceback" not in log


def test_workers_share_a_port_are_replaced_and_end_with_their_supervisor():
    def answering_worker():
        assert talk(server.port, b"1\n") == b"1\n"
        while "steps=" not in (line := next_line(server)):
            notes.append(line)
        return int(re.search(r"\[(\d+)\]", line)[1])

    notes, workers = [], set()
    with serve(ECHO, "--workers", 2, "--max-connections", 100) as server:
        until(lambda: workers.add(answering_worker()) or len(workers) == 2)
        assert server.pid not in workers
        for worker in workers:
            os.kill(worker, signal.SIGKILL)
        until(lambda: len(notes) == 2 or notes.append(next_line(server)))
        assert all("ended by signal 9" in note for note in notes)
        assert answering_worker() not in workers  # This client waited in the queue.
        server.kill()
        until(lambda: not is_listening(server.port))


def test_running_short_of_descriptors_is_survived():
    def few_descriptors():
        resource.setrlimit(resource.RLIMIT_NOFILE, (40, 40))

    with serve(ECHO, preexec_fn=few_descriptors) as server:
        assert "warning: only 40 files may be open (that is the hard" in next_line(server)
        with ExitStack() as stack:
            clients = [stack.enter_context(connect(server.port)) for _ in range(80)]
            assert b"short of file descriptors" in read_all(clients[-1])
            line = b"9" * 1000 + b"\n"  # Printing this imports a module, which needs a descriptor.
            clients[0].sendall(line + b"0\n")
            assert read_all(clients[0]) == line
        until(lambda: talk(server.port) == b"")
        assert talk(server.port, b"1\n") == b"1\n"


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs prlimit")
def test_having_no_descriptor_at_all_is_survived():
    with serve(ECHO, "--max-connections", 100) as server:
        allowed = resource.prlimit(server.pid, resource.RLIMIT_NOFILE)
        resource.prlimit(server.pid, resource.RLIMIT_NOFILE, (4, allowed[1]))
        with connect(server.port) as client:
            assert "cannot accept (Too many open files)" in next_line(server)
            resource.prlimit(server.pid, resource.RLIMIT_NOFILE, allowed)
            assert ask(client, b"1\n") == b"1\n"


def test_a_log_that_nobody_reads_does_not_stop_it():
    with serve(ECHO) as server:
        for _ in range(1000):  # More lines than a pipe holds.
            assert talk(server.port, b"1\n") == b"1\n"
        server.terminate()
        assert server.wait(PATIENCE) == 0


def test_tls_with_a_half_close_by_close_notify(tmp_path):
    authority, context = trustme.CA(), ssl.create_default_context()
    authority.configure_trust(context)
    certificate = authority.issue_cert("localhost")
    certificate.cert_chain_pems[0].write_to_path(tmp_path / "cert.pem")
    certificate.private_key_pem.write_to_path(tmp_path / "key.pem")
    incoming, outgoing = ssl.MemoryBIO(), ssl.MemoryBIO()
    tls = context.wrap_bio(incoming, outgoing, server_hostname="localhost")
    with (
        serve(ECHO, "--certfile", "cert.pem", "--keyfile", "key.pem", cwd=tmp_path) as server,
        connect(server.port) as client,
    ):
        while not tls.version():
            with suppress(ssl.SSLWantReadError):
                tls.do_handshake()
                break
            client.sendall(outgoing.read())
            incoming.write(client.recv(65536))
        tls.write(b"1 2 3")
        with suppress(ssl.SSLWantReadError):
            tls.unwrap()
        client.sendall(outgoing.read())  # The handshake's end, the input and its end, all at once.
        incoming.write(read_all(client))
    answer = b""
    with suppress(ssl.SSLZeroReturnError):
        while record := tls.read():
            answer += record
    assert answer == b"1\n2\n3\n"


def test_haproxy_balances_passes_a_half_close_and_routes_round_a_dead_host():
    command = [needs("haproxy"), "-db", "-f", EXAMPLES / "haproxy.cfg"]
    text = "output host; input x; while n < x do n := n + 1; output n"
    with (
        serve("-e", text, "--set", "host=1", "--engine", "python") as first,
        serve("-e", text, "--set", "host=2", "--engine", "python") as second,
        socket.create_server(("127.0.0.1", 0)) as front,
    ):
        port = front.getsockname()[1]
        addresses = {
            "FRONT": f"fd@{front.fileno()}",
            "FIRST": f"127.0.0.1:{first.port}",
            "SECOND": f"127.0.0.1:{second.port}",
        }
        with subprocess.Popen(command, env=addresses, pass_fds=[front.fileno()]) as proxy:
            try:
                with connect(port) as one, connect(port) as other:
                    assert {one.recv(10), other.recv(10)} == {b"1\n", b"2\n"}
                assert talk(port, b"2000000").endswith(b"\n2000000\n")
                first.kill()
                first.wait()
                assert [talk(port, b"3") for _ in range(3)] == [b"2\n3\n"] * 3
            finally:
                proxy.kill()
