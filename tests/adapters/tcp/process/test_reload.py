import os
import signal
import ssl

import trustme

from tests.adapters.cli.processes import PATIENCE

from .servers import ask, connect, logged, serve, talk, until


def multiplier(factor):
    return f"while true do {{ input x; output x * {factor} }}"


def reload(server):
    server.send_signal(signal.SIGHUP)
    return logged(server, "reload")


def test_new_connections_get_the_new_program_and_open_ones_keep_theirs(tmp_path):
    (file := tmp_path / "p.while").write_text(multiplier(2))
    with serve(file, "--quiet") as server, connect(server.port) as old:
        assert ask(old, b"1\n") == b"2\n"
        file.write_text(multiplier(3))
        assert reload(server).endswith("] reloaded\n")
        assert (ask(old, b"1\n"), talk(server.port, b"1")) == (b"2\n", b"3\n")
        file.write_text("skip;\nx := ")
        assert f"cannot reload, so nothing changes: {file}:2:" in reload(server)
        file.unlink()
        assert "cannot read" in reload(server)
        assert (ask(old, b"1\n"), talk(server.port, b"1")) == (b"2\n", b"3\n")
        old.close()
        server.terminate()
        assert server.wait(PATIENCE) == 0


def test_a_program_from_a_pipe_is_kept():
    reader, writer = os.pipe()
    os.write(writer, b"output 7")
    os.close(writer)
    with open(reader, "rb") as pipe, serve("/dev/stdin", stdin=pipe) as server:
        assert "reloaded" in reload(server)
        assert talk(server.port) == b"7\n"


def test_every_worker_and_each_later_one_has_what_was_last_good(tmp_path):
    file, pem, authority = tmp_path / "p.while", tmp_path / "both.pem", trustme.CA()
    authority.configure_trust(context := ssl.create_default_context())

    def deploy(factor, name):
        file.write_text(multiplier(factor))
        authority.issue_cert(name).private_key_and_cert_chain_pem.write_to_path(pem)

    def connect_to(name):
        return context.wrap_socket(connect(server.port), server_hostname=name)

    def worker_with_the_new():
        with connect_to("new.test") as client:
            assert ask(client, b"1\n") == b"3\n"
        return int(logged(server, "steps=").split("[")[1].split("]")[0])

    deploy(2, "old.test")
    with serve(file, "--certfile", pem, "--workers", 2) as server, connect_to("old.test") as old:
        deploy(3, "new.test")
        assert "reloaded" in reload(server)
        file.write_text(multiplier(4))
        pem.write_text("half written")
        assert "expected a certificate" in reload(server)
        workers = set()
        until(lambda: workers.add(worker_with_the_new()) or len(workers) == 2)
        for worker in workers:
            os.kill(worker, signal.SIGHUP)
        assert ask(old, b"1\n") == b"2\n"
        for worker in workers:
            os.kill(worker, signal.SIGKILL)
        logged(server, "ended by signal 9"), logged(server, "ended by signal 9")
        assert worker_with_the_new() not in workers
