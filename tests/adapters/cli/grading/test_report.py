import csv
import json

import pytest

from whilegen.adapters.cli.grading.judge import Grade
from whilegen.adapters.cli.grading.report import FORMATS


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-A1", "@SUM(A1)", " =1", "007", "1e5", "3-4"])
def test_a_cell_stays_text(text):
    _, row = csv.reader(FORMATS["csv"]([(text, Grade("differs", text, (-1, 2)))]).splitlines())
    assert row == [f"'{text}", "differs", "'-1 2", f"'{text}"]


@pytest.mark.parametrize("form", ["table", "csv"])
def test_a_row_is_one_harmless_line(form):
    text = FORMATS[form]([('a\n=b,"\x1b[2J', Grade("passes", "\r\t=c"))])
    assert len(text.splitlines()) == 2 and not set(text) & set("\x1b\r\t")


def test_json_keeps_everything():
    rows = [("=a\n", Grade("differs", "why", (2**70,))), ("b", Grade("proved"))]
    assert json.loads(FORMATS["json"](rows)) == [
        {"file": "=a\n", "grade": "differs", "input": [2**70], "message": "why"},
        {"file": "b", "grade": "proved", "input": None, "message": ""},
    ]
