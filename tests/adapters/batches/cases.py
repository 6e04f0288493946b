"""Random filters with random input, and what the small-step interpreter makes of them."""

from itertools import repeat
from typing import NamedTuple

from whilegen import Delay, In, Out, OutOfSteps, RunError, limit, parse, small_step, withdraw
from whilegen.adapters import wire

PROGRAMS = [
    parse(text)
    for text in (
        "while true do { input x; s := s + x; output s % 128 + 128 }",
        'while true do { input x; if x % 7 == 0 then output "é\\n" else output x }',
        "while true do { input a[i]; output (a[0] < a[3]) + 1 / (a[i] - 77) + 1; i := 3 - i }",
        "proc f(n) { while n > 0 do { output n; n := n - 1 } } while true do { input x; f(x % 4) }",
        "input x; while x != 77 do { s := s * 3 % 1000000007 + x; input x }; output s * s * s",
    )
]
_ODD = [b"%d" % it for it in (2**63 - 1, 2**63, -(2**63), -(2**63) + 1, -(2**64), 10**700, 77)]
_ODD += [b"+5", b"007", b"0" * 30, "−3".encode(), b"\x964", "٣".encode(), b"4,,5", b"6,\n", b"1\r2"]
_BAD = [b"1.5", b"x", b"-", b"3-4", b"1_0", b"\xe9", b"\0"]
_GAPS = [b"\n", b"\r\n", b" ", b"\t", b", ", b"\n\n", b"\r", b"\xc2\xa0"]


def some_text(random, count=700):
    """Mostly plain numbers, so that long pieces of it can be parsed at once."""
    most = random.choice([10, 10**6, 2**62])
    usual = random.sample(_GAPS[:6], random.choice([1, 1, 2]))
    tokens = [b"%d" % random.randrange(-most // 9, most) for _ in range(count)]
    gaps = random.choices(usual, k=count)
    for rare, among in ((_ODD, tokens), (_ODD, tokens), (_BAD, tokens), (_GAPS, gaps)):
        if random.random() < 0.5:
            among[random.randrange(count)] = random.choice(rare)
    text = b"".join(map(bytes.__add__, tokens, gaps))
    return text.rstrip() if random.random() < 0.3 else text


def split(data, random):
    sizes, start = random.choice([[1, 700], [641, 900, 1500], [3, 100, 2000], [10**6]]), 0
    while start < len(data):
        yield data[start : (start := start + random.choice(sizes))]


def items_of(data, io, **options):
    """By the decoder's slow way, in one piece."""
    decoder = wire.decoder(io, **options)
    return [*decoder.feed(data), *decoder.finish()]


class Expected(NamedTuple):
    status: str
    written: bytes
    steps: int
    state: dict
    error: str | None


def expected(program, items, io, budget, *, skips_bad_tokens=False):
    """As the console has it or, with `skips_bad_tokens`, a server."""
    run, encode = limit(small_step(program), budget), wire.encoder(io)
    items, at_end = iter(items), repeat(-1 if io == "bytes" else None)
    written, steps, reply = bytearray(), 0, None
    while True:
        try:
            event, reply = run.send(reply), None
        except StopIteration as end:
            return Expected("returned", written, steps, end.value, None)
        except (OutOfSteps, RunError) as error:
            failed = isinstance(error, RunError)
            told = error.message if failed else None
            return Expected("failed" if failed else "paused", written, steps, error.state, told)
        if type(event) is Out:
            try:
                written += encode(event.value)
            except RunError as error:
                return Expected("failed", written, steps, withdraw(run, event), error.message)
        while type(event) is In and type(reply) is not int:
            if (reply := next(items, next(at_end))) is None:
                return Expected("waiting", written, steps, withdraw(run, event), None)
            if isinstance(reply, wire.BadToken):
                if not skips_bad_tokens:
                    return Expected("failed", written, steps, withdraw(run, event), str(reply))
                written += b"\n" * (written[-1:] not in b"\n") + f"error: {reply}\n".encode()
        steps += event.steps if type(event) is Delay else 1
