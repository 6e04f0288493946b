import io

from hypothesis import given
from hypothesis import strategies as st

from whilegen import InputError
from whilegen.adapters.streams import Reader, RewindingReader, Writer

pieces = st.sampled_from(["7", "-12", " ", "\n", "\r\n", ",", "x", "−", " ", "1 2 3 " * 120])


class Trickle(io.BytesIO):
    def read1(self, size):
        return super().read1(1)


def get(reader, count):
    values = []
    for _ in range(count):
        try:
            values.append(reader.get())
        except InputError as error:
            values.append(str(error))
    return values


@given(st.lists(pieces), st.sampled_from(["utf-8", "utf-16", "cp1252"]), st.integers(1, 400))
def test_a_reader_rewinds_to_where_one_that_reads_a_byte_at_a_time_stands(parts, codec, count):
    data = "".join([*parts, " 5" * 401]).encode(codec, "replace")
    trickle = Trickle(data)
    slow, quick = (
        kind(stream, "lines", None, Writer(None, "lines"), None, lambda warning: None)
        for kind, stream in ((Reader, trickle), (RewindingReader, io.BytesIO(data)))
    )
    assert get(quick, count) == get(slow, count)
    assert (quick.rewind(), quick.leftovers()) == (trickle.tell(), slow.leftovers())
