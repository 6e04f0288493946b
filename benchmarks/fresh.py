"""Times a host in a process of its own, where nothing is imported or compiled yet."""

from __future__ import annotations

import json
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

from .hosts import HOSTS, inputs


def cold_seconds(host: str, source: str, size: int) -> float:
    """From before the import of the runtime to the answer, without Python's own start."""
    done = subprocess.run(
        [sys.executable, "-m", __name__],
        input=json.dumps([host, source, size]),
        stdout=subprocess.PIPE,
        text=True,
        check=True,
        cwd=Path(__file__).parent.parent,
    )
    return float(done.stdout)


if __name__ == "__main__":
    host, source, size = json.load(sys.stdin)
    with ExitStack() as cleanup:
        started = time.perf_counter()
        HOSTS[host].load(source, cleanup)(inputs(size))
        print(time.perf_counter() - started)
