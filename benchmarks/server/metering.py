"""`python -m benchmarks.server.metering`: the server's rate with metrics on ÷ off."""

from __future__ import annotations

import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from http.client import HTTPConnection

from ..measure import Figure, Target, progress
from ..tables import targets_table
from .rig import CONNECTIONS, ECHO, apply_load, build_generator, serving

_ROUNDS = 30
_SECONDS = 0.2
_SCRAPE_SECONDS = 1


@contextmanager
def _scraping(port: int) -> Iterator[None]:
    pages, done = [], threading.Event()

    def scrape() -> None:
        while not done.wait(_SCRAPE_SECONDS):
            connection = HTTPConnection("127.0.0.1", port, timeout=10)
            connection.request("GET", "/metrics")
            pages.append(connection.getresponse().read())

    scraper = threading.Thread(target=scrape)
    scraper.start()
    try:
        yield
    finally:
        done.set()
        scraper.join()
    if not pages or b'{result="accepted"} 0' in pages[-1]:
        raise RuntimeError("the metrics did not count the load")


def metering_targets(generator: str) -> Iterator[Target]:
    """Each figure is the median ratio of short pairs, which take turns to go first."""
    command = ("whilegen", "serve", ECHO, "--quiet")
    with (
        serving(*command) as off,
        serving(*command, "--metrics-port", "0") as on,
        _scraping(on.metrics_port),
    ):
        for lines in (1, 1000):
            progress(f"metrics on and off, {lines:,} at a time")
            ratios = []
            for number in range(1 + _ROUNDS):
                rates = {
                    it: apply_load(generator, it, CONNECTIONS, lines, _SECONDS).lines_a_second
                    for it in ((on, off) if number % 2 else (off, on))
                }
                ratios.append(rates[on] / rates[off])
            ratio = Figure.of(ratios[1:])  # The first round warms up.
            name = f"metrics on ÷ off, {lines:,} at a time"
            yield Target(name, ratio.median, "≥ 0.95", f"±{ratio.spread:.0%}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        print(targets_table(list(metering_targets(build_generator(folder)))))
