"""Batches: the extension of the protocol through which a driver moves I/O in bulk.

`batch` is the public face. `decimal` converts between text and words, with the machine code of
`decimal_ir` where that is to be had.
"""

from .batch import Batch

__all__ = ["Batch"]
