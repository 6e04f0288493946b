"""The command as a user meets it: a real process, on pipes or on a pseudo-terminal."""

import os
import pty
import select
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[3] / "examples"
PATIENCE = 60  # Seconds. Only a test that fails waits so long.


# As a user has it: output is buffered, and may be colored.
ENVIRONMENT = {
    name: value
    for name, value in os.environ.items()
    if name not in ("PYTHONUNBUFFERED", "NO_COLOR")
}


def needs(program):
    """The path of another program. Without it, the test is skipped."""
    found = shutil.which(program, path=os.environ["PATH"] + ":/usr/sbin")
    return found or pytest.skip(f"{program} is not installed")


def _command(arguments):
    return [sys.executable, "-m", "whilegen", *map(str, arguments)]


def whilegen(*arguments, input=b"", **options):
    """The exit status, stdout and stderr."""
    usual = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "env": ENVIRONMENT}
    options = usual | ({} if "stdin" in options else {"input": input}) | options
    done = subprocess.run(_command(arguments), timeout=PATIENCE, **options)
    return done.returncode, (done.stdout or b"").decode(), done.stderr.decode()


def _heed_ctrl_c():
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # A test run in the background inherits SIG_IGN.


@contextmanager
def started(*arguments, **options):
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    options = pipes | {"bufsize": 0, "preexec_fn": _heed_ctrl_c, "env": ENVIRONMENT} | options
    with subprocess.Popen(_command(arguments), **options) as process:
        try:
            yield process
        finally:
            process.kill()


def read_until(descriptor, ending):
    """Everything up to `ending`, and no more."""
    seen = b""
    while not seen.endswith(ending.encode()):
        assert select.select([descriptor], [], [], PATIENCE)[0], f"nothing came after {seen!r}"
        byte = os.read(descriptor, 1)
        assert byte, f"the output ended after {seen!r}"
        seen += byte
    return seen.decode().replace("\r\n", "\n")


class Terminal:
    def __init__(self, descriptor, process):
        self._descriptor, self._process = descriptor, process

    def type(self, keys):
        os.write(self._descriptor, keys.encode())

    def until(self, ending):
        return read_until(self._descriptor, ending.replace("\n", "\r\n"))

    def status(self):
        return self._process.wait(PATIENCE)


@contextmanager
def on_terminal(*arguments, **environment):
    ours, theirs = pty.openpty()

    def log_in():
        _heed_ctrl_c()
        os.login_tty(theirs)

    env = ENVIRONMENT | {"TERM": "xterm"} | environment
    try:
        with started(*arguments, preexec_fn=log_in, env=env) as process:
            yield Terminal(ours, process)
    finally:
        os.close(ours)
        os.close(theirs)
