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

# Lines at a time, rounds, and the seconds of a load: as short as is sound, since the noise drifts.
_LOADS = ((1, 40, 0.1), (100, 20, 0.2))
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
    """Each figure is the median over rounds of four loads: off, on, on and off."""
    command = ("whilegen", "serve", ECHO, "--quiet")
    with (
        serving(*command) as off,
        serving(*command, "--metrics-port", "0") as on,
        _scraping(on.metrics_port),
    ):
        for lines, rounds, seconds in _LOADS:
            progress(f"metrics on and off, {lines:,} at a time")
            ratios = []
            for _ in range(1 + rounds):
                off_1, on_1, on_2, off_2 = (
                    apply_load(generator, server, CONNECTIONS, lines, seconds).lines_a_second
                    for server in (off, on, on, off)
                )
                ratios.append((on_1 + on_2) / (off_1 + off_2))
            ratio = Figure.of(ratios[1:])  # The first round warms up.
            name = f"metrics on ÷ off, {lines:,} at a time"
            yield Target(name, ratio.median, "≥ 0.95", f"±{ratio.spread:.0%}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        print(targets_table(list(metering_targets(build_generator(folder)))))
