"""Machine code that reads a list of integers through CPython's stable C API."""

from __future__ import annotations

import ctypes
from array import array
from collections.abc import Sequence

from ..compiler.llvm import ATTRIBUTES
from .function import NativeFunction

_TYPE_OFFSET = object.__basicsize__ - ctypes.sizeof(ctypes.c_void_p)  # An object's last field.


def _api(name: str) -> str:
    return f"inttoptr (i64 {ctypes.cast(ctypes.pythonapi[name], ctypes.c_void_p).value} to ptr)"


def _text() -> str:
    """Returns how many items it read. It stops at any but a plain `int`, so no Python code runs."""
    return f"""
define i64 @read(ptr %list, i64 %count, ptr noalias %words) {ATTRIBUTES} {{
entry:
  %overflow = alloca i32
  br label %next
next:
  %done = phi i64 [0, %entry], [%more.done, %integer]
  %has.more = icmp ult i64 %done, %count
  br i1 %has.more, label %item, label %finish
item:
  %object = call ptr {_api("PyList_GetItem")}(ptr %list, i64 %done)
  %is.missing = icmp eq ptr %object, null
  br i1 %is.missing, label %finish, label %present
present:
  %type.at = getelementptr i8, ptr %object, i64 {_TYPE_OFFSET}
  %type = load i64, ptr %type.at
  %is.integer = icmp eq i64 %type, {id(int)}
  br i1 %is.integer, label %integer, label %finish
integer:
  %word = call i64 {_api("PyLong_AsLongLongAndOverflow")}(ptr %object, ptr %overflow)
  %place = getelementptr i64, ptr %words, i64 %done
  store i64 %word, ptr %place
  %more.done = add i64 %done, 1
  %overflowed = load i32, ptr %overflow
  %fits = icmp eq i32 %overflowed, 0
  br i1 %fits, label %next, label %finish
finish:
  ret i64 %done
}}
"""


class NativeWords:
    def __init__(self) -> None:
        self._reader = NativeFunction(_text, ctypes.py_object, ctypes.c_int64, ctypes.c_void_p)

    def __call__(self, items: Sequence[object]) -> array[int] | None:
        """None if the code is not ready, or an item is no `int` that fits in a word."""
        if not self._reader.is_ready():
            return None
        words = array("q", [0]) * len(items)
        address, count = words.buffer_info()
        return words if self._reader.call(items, count, address) == count else None
