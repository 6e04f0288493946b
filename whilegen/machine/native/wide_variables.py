"""The part of the trampoline that turns Python's integers into several words, and back.

The lowest word comes first.
"""

from __future__ import annotations

from .interface import WIDE_WORDS, Stop

_WIDE = f"i{64 * WIDE_WORDS}"
_WIDE_ROW = f"[{1 + 2 * WIDE_WORDS} x i64]"

# These get the rows of the wide variables, their words in the frame, and the Python integer 64.
# They return a Stop, which is DONE if all is well, or -1 with a MemoryError set.
WIDE_VARIABLES = f"""
define internal i64 @read.wide(ptr %registers, ptr %rows, i64 %count, ptr %words, ptr %bits)
    alwaysinline {{
start:
  %overflow = alloca i32
  br label %next
next:
  %i = phi i64 [0, %start], [%i.next, %judge]
  %finished = icmp eq i64 %i, %count
  br i1 %finished, label %answer, label %read
read:
  %row = getelementptr {_WIDE_ROW}, ptr %rows, i64 %i
  %home = getelementptr [{WIDE_WORDS} x i64], ptr %words, i64 %i
  %slot = call i64 @word(ptr %row, i64 0)
  %whole = PyList_GetItem(ptr %registers, i64 %slot)
  Py_IncRef(ptr %whole)
  br label %split
split:
  %j = phi i64 [0, %read], [%j.next, %shifted]
  %rest = phi ptr [%whole, %read], [%upper, %shifted]
  %at = getelementptr i64, ptr %home, i64 %j
  %is.top = icmp eq i64 %j, {WIDE_WORDS - 1}
  br i1 %is.top, label %top, label %lower
lower:
  %word = PyLong_AsUnsignedLongLongMask(ptr %rest)
  store i64 %word, ptr %at
  %upper = PyNumber_Rshift(ptr %rest, ptr %bits)
  Py_DecRef(ptr %rest)
  %refused = icmp eq ptr %upper, null
  br i1 %refused, label %answer, label %shifted
shifted:
  %j.next = add i64 %j, 1
  br label %split
top:
  %signed = PyLong_AsLongLongAndOverflow(ptr %rest, ptr %overflow)
  store i64 %signed, ptr %at
  Py_DecRef(ptr %rest)
  %overflowed = load i32, ptr %overflow
  %fits = icmp eq i32 %overflowed, 0
  br i1 %fits, label %judge, label %answer
judge:
  %value = load {_WIDE}, ptr %home, align 1
  %low.at = getelementptr i64, ptr %row, i64 1
  %high.at = getelementptr i64, ptr %row, i64 {1 + WIDE_WORDS}
  %low = load {_WIDE}, ptr %low.at, align 1
  %high = load {_WIDE}, ptr %high.at, align 1
  %above = icmp sge {_WIDE} %value, %low
  %below = icmp sle {_WIDE} %value, %high
  %expected = and i1 %above, %below
  %i.next = add i64 %i, 1
  br i1 %expected, label %next, label %answer
answer:
  %reason = phi i64 [{Stop.DONE:d}, %next], [-1, %lower], [{Stop.TOO_WIDE:d}, %top],
                    [{Stop.UNEXPECTED:d}, %judge]
  ret i64 %reason
}}

define internal i64 @write.wide(ptr %registers, ptr %rows, i64 %count, ptr %words, ptr %bits)
    alwaysinline {{
start:
  br label %next
next:
  %i = phi i64 [0, %start], [%i.next, %write]
  %finished = icmp eq i64 %i, %count
  br i1 %finished, label %answer, label %top
top:
  %home = getelementptr [{WIDE_WORDS} x i64], ptr %words, i64 %i
  %signed = call i64 @word(ptr %home, i64 {WIDE_WORDS - 1})
  %first = PyLong_FromLongLong(i64 %signed)
  br label %made
made:
  %j = phi i64 [{WIDE_WORDS - 1}, %top], [%j.next, %release]
  %upper = phi ptr [%first, %top], [%joined, %release]
  %refused = icmp eq ptr %upper, null
  br i1 %refused, label %answer, label %more
more:
  %is.whole = icmp eq i64 %j, 0
  br i1 %is.whole, label %write, label %shift
shift:
  %j.next = sub i64 %j, 1
  %word = call i64 @word(ptr %home, i64 %j.next)
  %shifted = PyNumber_Lshift(ptr %upper, ptr %bits)
  %lower = PyLong_FromUnsignedLongLong(i64 %word)
  %has.shifted = icmp ne ptr %shifted, null
  %has.lower = icmp ne ptr %lower, null
  %has.both = and i1 %has.shifted, %has.lower
  br i1 %has.both, label %join, label %release
join:
  %both = PyNumber_Or(ptr %shifted, ptr %lower)
  br label %release
release:
  %joined = phi ptr [null, %shift], [%both, %join]
  Py_DecRef(ptr %upper)
  Py_DecRef(ptr %shifted)
  Py_DecRef(ptr %lower)
  br label %made
write:
  %row = getelementptr {_WIDE_ROW}, ptr %rows, i64 %i
  %slot = call i64 @word(ptr %row, i64 0)
  %ignored = PyList_SetItem(ptr %registers, i64 %slot, ptr %upper)
  %i.next = add i64 %i, 1
  br label %next
answer:
  %reason = phi i64 [{Stop.DONE:d}, %next], [-1, %made]
  ret i64 %reason
}}
"""
