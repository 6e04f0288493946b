"""examples/sqlite, served by two workers."""

from concurrent.futures import ThreadPoolExecutor

from tests.adapters.cli.processes import ENVIRONMENT, EXAMPLES
from tests.adapters.tcp.process.servers import serve, talk

COMMAND = [EXAMPLES / "sqlite/shared.while", "--functions", "examples.sqlite.store:FUNCTIONS", "-q"]


def test_connections_share_a_store_that_outlives_the_server(tmp_path):
    options = {"cwd": EXAMPLES.parent, "env": ENVIRONMENT | {"STORE": str(tmp_path / "db")}}
    with serve(*COMMAND, "--workers", 2, **options) as server, ThreadPoolExecutor(4) as pool:
        assert talk(server.port, b"1 7  2 7 %d  2 8 0" % 2**99) == b"not found\nok\nok\n"
        sums = b"".join(pool.map(talk, [server.port] * 4, [b"3 -1 1\n" * 5] * 4))
        assert sorted(map(int, sums.split())) == list(range(1, 21))
    with serve(*COMMAND, **options) as server:
        assert talk(server.port, b"1 7  1 8  1 -1") == b"%d\n0\n20\n" % 2**99
        assert talk(server.port, b"4 7  4 7  9  0  1 8").startswith(b"ok\nnot found\nexpected 1")
