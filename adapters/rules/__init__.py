"""A program as a function from named inputs to named outputs, for one row or for whole columns.

What a rule means is `signature.py` and `Runner.alone`: a new machine for each row. That is slow to
set up, so `looping.py` puts the program in a loop over rows, which `runner.py` drives a row at a
time and `table.py` in batches. A row for which that loop cannot vouch is run again, alone.
"""

from .rule import Rule

__all__ = ["Rule"]
