"""Batches: the extension of the protocol through which a driver moves I/O in bulk.

`batch` is the public face. A *word* is an integer of 64 bits. `decimal` converts between text and
words, and `words` from Python's integers, each with machine code where that is to be had.
"""

from .batch import Batch

__all__ = ["Batch"]
