import pytest

from tests.adapters.cli.processes import EXAMPLES, whilegen


def run(name, *arguments, input=b""):
    status, out, err = whilegen("run", EXAMPLES / f"{name}.while", *arguments, input=input)
    assert (status, err) == (0, "")
    return out


@pytest.mark.parametrize(("n", "primes"), [(0, 0), (2, 1), (100, 25), (10_000, 1229)])
def test_sieve(n, primes):
    assert run("sieve", "--input", n) == f"{primes}\n"


@pytest.mark.parametrize(("n", "ways"), [(1, 1), (3, 0), (4, 2), (6, 4), (7, 40)])
def test_queens(n, ways):
    assert run("queens", "--input", n) == f"{ways}\n"


def test_reverse():
    assert run("reverse", "--io", "bytes", input=b"abc\n\nab\r\nend") == "cba\n\nba\ndne\n"


def test_store():
    dialogue = [
        ("GET a", "NOT FOUND"),
        ("SET a two  words", "OK"),
        ("SET clé é\r", "OK"),
        ("GET a", "VALUE two  words"),
        ("GET clé", "VALUE é"),
        ("SET a " + "x" * 1000, "ERROR line too long"),
        ("DEL a", "OK"),
        ("DEL a", "NOT FOUND"),
        ("PUT a", "ERROR expected SET key value, GET key, DEL key or QUIT"),
        ("QUIT", "BYE"),
    ]
    requests = "".join(f"{request}\n" for request, _ in dialogue) + "GET a\n"
    replies = run("store", "--io", "bytes", input=requests.encode())
    assert replies.splitlines() == [reply for _, reply in dialogue]
