"""What a driver may send, and pass as a count."""

import pytest

from tests.engines import ENGINES, start
from whilegen import ProtocolError, parse

numpy = pytest.importorskip("numpy")


@pytest.mark.parametrize("text", ["input x", "skip ||| skip", "extern f(); x := f()"])
@pytest.mark.parametrize("engine", ENGINES)
def test_a_numpy_array_is_no_reply_and_no_count(engine, text):
    for array in (numpy.array([0, 1]), numpy.array([1]), numpy.array(1.0)):
        run = start(engine, parse(text), {}, 9)
        next(run)
        with pytest.raises(ProtocolError, match="is answered with"):
            run.send(array)
        with pytest.raises(ProtocolError, match="max_steps must be an integer"):
            start(engine, parse(text), {}, array)
