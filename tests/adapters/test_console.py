import io
import time

import pytest

from whilegen import Choose, Delay, InputError, Machine, Out, State, WhileWarning, limit, parse
from whilegen.adapters import console
from whilegen.semantics import echo, rep


class Sink(io.BytesIO):
    writes = 0

    def write(self, data):
        self.writes += 1
        return super().write(data)


def test_text_streams():
    out = io.StringIO()
    result = console.run(echo(), io.StringIO("1, −2\n0"), out)
    assert (result, out.getvalue()) == (("returned", [], 8, {}, None), "1\n-2\n")


def test_bytes_reach_a_text_stream_as_whole_characters():
    out = io.StringIO()
    console.run((Out(byte) for byte in "é€".encode()), stdout=out, io="bytes")
    assert out.getvalue() == "é€"


def test_the_standard_streams_are_the_default(monkeypatch, capsys):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"3\n")))
    print("before")
    assert console.run(echo()).status == "waiting"
    assert capsys.readouterr() == ("before\n3\n", "")


def test_a_typo_in_a_pipe_fails_at_the_input_that_reads_it():
    out, resumption = io.BytesIO(), echo()
    result = console.run(resumption, io.BytesIO(b"1\n2 1.5 3\n"), out)
    assert (result.status, out.getvalue()) == ("failed", b"1\n2\n")
    assert isinstance(result.error, InputError)
    assert str(result.error) == "input line 2: '1.5' is not an integer"
    assert resumption.gi_frame is None


def test_a_typo_that_is_never_read_does_no_harm():
    assert console.run(echo(), io.BytesIO(b"0 abc"), io.BytesIO()).status == "returned"


def test_a_console_keeps_what_it_read_ahead_for_the_next_run():
    out = io.BytesIO()
    terminal = console.Console(io.BytesIO(b"1 2 3 4 0"), out)
    machine = Machine(parse("input x; while x != 0 do { output x; input x }"))
    while terminal.run(machine.resume(2)).status == "paused":
        pass
    assert (out.getvalue(), machine.steps) == (b"1\n2\n3\n4\n", 14)


def test_every_read_after_the_end_of_bytes_gives_minus_one():
    machine = Machine(parse("input a; input b; input c"))
    result = console.run(machine.resume(), io.BytesIO(b"A"), io.BytesIO(), io="bytes")
    assert result.state == {"a": 65, "b": -1, "c": -1}


def test_an_output_that_is_no_byte_is_not_taken():
    out, machine = io.BytesIO(), Machine(parse("output 65; output 300"))
    result = console.run(machine.resume(), io.BytesIO(), out, io="bytes")
    assert (result.status, result.steps, machine.steps, out.getvalue()) == ("failed", 1, 1, b"A")


def test_output_is_batched():
    out = Sink()
    console.run(limit(rep(7), 30_000), io.BytesIO(), out)
    assert out.getvalue() == b"7\n" * 10_000
    assert out.writes < 1000


def test_output_is_flushed_before_waiting():
    out, seen = io.BytesIO(), []

    class Source(io.BytesIO):
        def read1(self, size):
            seen.append(out.getvalue())
            return super().read1(6)

    console.run(echo(), Source(b"1 2 3\n4 0\n"), out)
    assert seen == [b"", b"1\n2\n3\n"]


@pytest.mark.parametrize("silent", [Delay(), Choose()])
def test_output_is_flushed_during_silent_work(silent):
    out = io.BytesIO()

    def thinker():
        yield Out(1)
        yield Out(2)
        time.sleep(0.005)
        yield silent
        return State({"seen": len(out.getvalue())})

    assert console.run(thinker(), io.BytesIO(), out).state == {"seen": 4}


def test_output_is_flushed_when_an_exception_escapes():
    def interrupted():
        yield Out(1)
        yield Out(2)
        raise KeyboardInterrupt

    out = io.BytesIO()
    with pytest.raises(KeyboardInterrupt):
        console.run(interrupted(), io.BytesIO(), out)
    assert out.getvalue() == b"1\n2\n"


def test_a_stream_that_takes_a_little_at_a_time_gets_it_all():
    class Narrow(io.BytesIO):
        def write(self, data):
            return super().write(data[:3])

    out = Narrow()
    console.run(echo(), io.BytesIO(b"1234567890 0"), out)
    assert out.getvalue() == b"1234567890\n"


def test_an_empty_cell_is_skipped_with_a_warning():
    machine, stdout = Machine(parse("input a, b; output a + b")), io.BytesIO()
    with pytest.warns(WhileWarning, match="input line 1: an empty cell"):
        console.run(machine.resume(), io.BytesIO(b"5,,6"), stdout)
    assert stdout.getvalue() == b"11\n"
