import time

import pytest

from whilegen.machine.batch import decimal, words
from whilegen.machine.batch.decimal_native import NativeDecimal
from whilegen.machine.batch.words_native import NativeWords


@pytest.fixture(scope="package")
def converters():
    text, lists, give_up = NativeDecimal(), NativeWords(), time.monotonic() + 60
    while not (text.can_parse() and text.can_print() and lists([1])):
        assert time.monotonic() < give_up
        time.sleep(0.005)
    return text, lists


@pytest.fixture(scope="module", params=["python", "native"])
def engine(request, converters, patient):
    """On "native", values are converted by machine code from the first on."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(decimal._native, "after", lambda count: converters[0])
        patch.setattr(words._native, "after", lambda count: converters[1])
        yield request.param
