import json
import os
import select
import signal
import socket
import stat
import time

import pytest
from click.testing import CliRunner

from tests.adapters.cli.processes import EXAMPLES, PATIENCE, read_until, started, whilegen
from whilegen import Machine, SnapshotError
from whilegen.adapters.cli import main
from whilegen.adapters.cli.files import FileError, write_atomically

SUM = EXAMPLES / "sum.while"


@pytest.fixture
def saved(tmp_path):
    return tmp_path / "run.snapshot"


def test_a_run_goes_on_across_processes_and_engines(saved):
    assert whilegen("run", SUM, "--save", saved, input=b"1 2")[:2] == (3, "1\n3\n")
    again = "resume", saved, "--save", saved
    assert whilegen(*again, "--engine", "python", input=b"3")[:2] == (3, "6\n")
    status, out, _ = whilegen(*again, "--json", "--input", "4 0")
    assert (status, json.loads(out)) == (
        0,
        {"status": "returned", "outputs": [10], "steps": 18, "state": {"sum": 10}, "error": None},
    )
    assert whilegen("resume", saved, input=b"5") == (0, "", "")


def test_variables_and_the_limit_can_be_changed(saved):
    program = "x := 16 * 16; output x / y"
    assert whilegen("run", "-e", program, "--max-int-bits", 8, "--save", saved)[0] == 1
    assert "8 bits" in whilegen("resume", saved)[2]
    assert whilegen("resume", saved, "--max-int-bits", 9, "--set", "y=2") == (0, "128\n", "")


def holding(kind, data, tmp_path):
    """A descriptor from which `data` can be read."""
    if kind == "file":
        (tmp_path / "input").write_bytes(data)
        return os.open(tmp_path / "input", os.O_RDONLY)
    source, sink = os.pipe() if kind == "pipe" else (end.detach() for end in socket.socketpair())
    os.write(sink, data)
    os.close(sink)
    return source


@pytest.mark.parametrize("kind", ["pipe", "file", "socket"])
def test_input_that_a_saved_run_did_not_take_is_left_for_the_next(saved, tmp_path, kind):
    source = holding(kind, b"10 20\r\n30 40 0\n", tmp_path)
    first = whilegen("run", SUM, "--max-steps", 6, "--save", saved, stdin=source)
    second = whilegen("resume", saved, stdin=source)
    os.close(source)
    assert (first[:2], second) == ((3, "10\n"), (0, "30\n60\n100\n", ""))


@pytest.mark.parametrize(("io", "taken"), [("lines", 3000 * 5), ("bytes", 3000)])
@pytest.mark.parametrize("kind", ["pipe", "file"])
def test_so_is_the_rest_of_a_batch(saved, tmp_path, kind, io, taken):
    data = b"".join(b"%d\n" % number for number in range(1000, 4200))
    source = holding(kind, data, tmp_path)
    program = "for i := 1 upto 3000 do { input x; output x }"
    done = whilegen("run", "-e", program, "--io", io, "--save", saved, stdin=source)
    with open(source, "rb") as rest:
        assert (done, rest.read()) == ((0, data[:taken].decode(), ""), data[taken:])


def test_input_that_cannot_be_left_is_named(saved):
    _, _, err = whilegen("run", SUM, "--max-steps", 1, "--save", saved, "--input", "1 2 3")
    assert err.endswith("give it again: 2 3\n")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_while_it_waits_for_input_keeps_the_run(saved, number):
    with started("run", SUM, "--save", saved) as process:
        process.stdin.write(b"5\n")
        read_until(process.stdout.fileno(), "5\n")
        process.send_signal(number)
        assert process.wait(PATIENCE) == 130
        assert b"whilegen resume" in process.stderr.read()
    assert whilegen("resume", saved, input=b"1 0") == (0, "6\n", "")


def test_ctrl_c_in_a_flood_loses_and_doubles_nothing(saved, tmp_path):
    count = 400_000  # The output is far more than a pipe holds, so each process is still at work.
    (tmp_path / "input").write_text(" ".join(map(str, [*range(10**6, 10**6 + count), 0])))
    out, arguments = b"", ("run", EXAMPLES / "echo.while")
    with open(tmp_path / "input", "rb") as source:
        for _ in range(3):
            with started(*arguments, "--save", saved, stdin=source) as process:
                out += read_until(process.stdout.fileno(), "00\n").encode()
                process.send_signal(signal.SIGINT)
                process.send_signal(signal.SIGINT)
                out += process.communicate(timeout=PATIENCE)[0]
                assert process.returncode == 130
            arguments = "resume", saved
        status, rest, _ = whilegen(*arguments, stdin=source)
    assert status == 0
    assert list(map(int, (out.decode() + rest).split())) == list(range(10**6, 10**6 + count))


def test_a_number_whose_end_never_came_is_named_and_not_taken(saved):
    source, sink = os.pipe()
    os.write(sink, b"5\n12")
    with started("run", SUM, "--save", saved, stdin=source) as process:
        read_until(process.stdout.fileno(), "5\n")
        while select.select([source], [], [], 0)[0] and process.poll() is None:
            time.sleep(0.001)
        process.send_signal(signal.SIGINT)
        os.close(sink)  # In a pipeline, Ctrl-C ends the writer too.
        out, err = process.communicate(timeout=PATIENCE)
    os.close(source)
    taken = Machine.restore(saved.read_bytes())
    assert (process.returncode, out, taken.state["sum"]) == (130, b"", 5)
    assert err.endswith(b"give it again: 12\n")


def test_ctrl_c_in_silent_work_keeps_the_exact_step(saved):
    with started("run", "-e", "output 0; while true do i := i + 1", "--save", saved) as process:
        read_until(process.stdout.fileno(), "0\n")
        process.send_signal(signal.SIGINT)
        assert process.wait(PATIENCE) == 130
    machine = Machine.restore(saved.read_bytes())
    assert machine.state["i"] == (machine.steps - 1) // 2


@pytest.mark.parametrize("path", ["missing/run", ".", "program.while", "x" * 300, ""])
def test_a_path_that_will_not_do_is_refused_before_the_run(tmp_path, path):
    (tmp_path / "program.while").write_text("output 1")
    status, out, err = whilegen("run", "program.while", "--save", path, cwd=tmp_path)
    assert (status, out) == (2, "") and "write" in err
    assert [file.read_text() for file in tmp_path.iterdir()] == ["output 1"]


def test_what_is_no_snapshot_is_refused():
    status, out, err = whilegen("resume", SUM)
    assert (status, out) == (2, "") and err.startswith(f"error: cannot resume '{SUM}': ")


def test_a_write_that_fails_leaves_the_old_file(saved, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    saved.write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(FileError, match="No space left"):
        write_atomically(str(saved), b"new")
    assert [file.read_bytes() for file in saved.parent.iterdir()] == [b"old"]


def test_a_write_keeps_links_and_permissions(saved, tmp_path):
    saved.touch(0o600)
    (tmp_path / "link").symlink_to(saved)
    write_atomically(str(tmp_path / "link"), b"new")
    assert (saved.read_bytes(), stat.S_IMODE(saved.stat().st_mode)) == (b"new", 0o600)
    assert (tmp_path / "link").is_symlink()


def test_a_pipe_is_written_to_and_not_replaced(saved):
    os.mkfifo(saved)
    with open(os.open(saved, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_atomically(str(saved), b"new")
        assert reader.read() == b"new"


def test_a_snapshot_past_the_limit_of_restore_is_resumed(tmp_path, monkeypatch):
    path = str(tmp_path / "s")
    text = "input z; output z"
    assert whilegen("run", "-e", text, "--save", path)[0] == 3
    monkeypatch.setitem(Machine.restore.__kwdefaults__, "max_bytes", 50)
    with pytest.raises(SnapshotError, match="too large"):
        Machine.restore((tmp_path / "s").read_bytes())
    result = CliRunner().invoke(main.whilegen, ["resume", path, "--input", "5"])
    assert (result.exit_code, result.stdout) == (0, "5\n")


def test_an_endless_file_that_is_no_snapshot_is_not_read():
    status, _, errors = whilegen("resume", "/dev/zero")
    assert status == 2 and "not a whilegen snapshot" in errors
