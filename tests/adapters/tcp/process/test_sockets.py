"""The other ways to give the command a socket."""

import os
import shutil
import socket
import subprocess
import sys

from tests.adapters.cli.processes import EXAMPLES, PATIENCE, needs, started

from .servers import ECHO, logged, next_line, talk


def test_a_unix_socket_is_served_and_removed(tmp_path):
    with started("serve", ECHO, "--unix", "s", cwd=tmp_path) as server:
        assert next_line(server) == "listening on s\n"
        assert talk(tmp_path / "s", b"1 2") == b"1\n2\n"
        assert sys.platform != "linux" or f" pid:{os.getpid()} " in logged(server, "steps=")
        server.terminate()
        assert server.wait(PATIENCE) == 0
    assert not (tmp_path / "s").exists()


def test_workers_with_the_socket_as_standard_input_and_the_others_closed():
    with (
        socket.create_server(("127.0.0.1", 0)) as listener,
        started(
            *("serve", ECHO, "--fd", 0, "--workers", 2),
            stdin=listener,
            preexec_fn=lambda: os.closerange(1, 3),
        ) as server,
    ):
        assert [talk(listener.getsockname()[1], b"1") for _ in range(3)] == [b"1\n"] * 3
        server.terminate()
        assert server.wait(PATIENCE) == 0


def test_socket_activation_with_two_sockets(tmp_path):
    paths = [tmp_path / "a", tmp_path / "b"]
    command = [needs("systemd-socket-activate"), *(f"--listen={path}" for path in paths)]
    command += [sys.executable, "-m", "whilegen", "serve", ECHO]
    with subprocess.Popen(command, stderr=subprocess.PIPE) as server:
        try:
            logged(server, f"Listening on {paths[1]}")
            assert [talk(path, b"5") for path in paths] == [b"5\n"] * 2
            server.terminate()
            assert server.wait(PATIENCE) == 0
        finally:
            server.kill()
    assert all(path.exists() for path in paths)  # They are the manager's.


def test_the_example_units_are_valid(tmp_path):
    shutil.copytree(EXAMPLES / "systemd", tmp_path, dirs_exist_ok=True)
    service = tmp_path / "whilegen.service"
    service.write_text(service.read_text().replace("/opt/whilegen/bin/whilegen", sys.executable))
    command = [needs("systemd-analyze"), "verify", "--man=no", *tmp_path.iterdir()]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0 and "whilegen" not in done.stderr
