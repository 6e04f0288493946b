"""LLVM IR that parses and prints decimal text, for little-endian processors.

Both take eight digits at a time, as the bytes of one word with the first digit lowest, so that the
length of a number costs no branch. For that they read or write up to `OVERRUN` bytes past the end.
"""

from __future__ import annotations

from ..compiler.llvm import ATTRIBUTES
from ..runtime.buffers import LEAST_OUTPUT, MAX_STRING
from ..runtime.registers import LEAST_WORD

OVERRUN = 16
MOST_NUMBER_BYTES = 20
STRING_BYTES = 8 + 4 * MAX_STRING + 8  # A row of the table of strings: a length, then UTF-8.

_HELPER = f"alwaysinline {ATTRIBUTES}"
_BLANKS = sum(1 << byte for byte in b" \t\n")


def _each_byte(value: int) -> int:
    return int.from_bytes(bytes([value]) * 8, "little", signed=True)


def parser_text() -> str:
    """`parse(text, size, words, powers of ten)` returns how many words it wrote, or -1 if the text
    is not plain. After them it writes the number of line feeds. Blanks must follow the text."""
    return f"""
declare i64 @llvm.cttz.i64(i64, i1)

; Eight bytes, in which each digit has become its value.
define internal i64 @load_digits(ptr %at) {_HELPER} {{
  %bytes = load i64, ptr %at, align 1
  %digits = xor i64 %bytes, {_each_byte(ord("0"))}
  ret i64 %digits
}}

; How many of them are digits, before the first that is none.
define internal i64 @count_digits(i64 %digits) {_HELPER} {{
  %raised = add i64 %digits, {_each_byte(0x80 - 10)}
  %either = or i64 %raised, %digits
  %others = and i64 %either, {_each_byte(0x80)}
  %bits = call i64 @llvm.cttz.i64(i64 %others, i1 false)
  %count = lshr i64 %bits, 3
  ret i64 %count
}}

; The value of the first 1 to 8 digits. Each product joins neighbours: pairs, then fours, then all.
define internal i64 @value_of(i64 %digits, i64 %count) {_HELPER} {{
  %bits = shl i64 %count, 3
  %unused = sub i64 64, %bits
  %ones = shl i64 %digits, %unused
  %twos.product = mul i64 %ones, {10 << 8 | 1}
  %twos.shifted = lshr i64 %twos.product, 8
  %twos = and i64 %twos.shifted, {0x00FF00FF00FF00FF}
  %fours.product = mul i64 %twos, {100 << 16 | 1}
  %fours.shifted = lshr i64 %fours.product, 16
  %fours = and i64 %fours.shifted, {0x0000FFFF0000FFFF}
  %all.product = mul i64 %fours, {10000 << 32 | 1}
  %all = lshr i64 %all.product, 32
  ret i64 %all
}}

; A blank, a line feed, or the carriage return before one.
define internal i1 @is_gap(ptr %at) {_HELPER} {{
entry:
  %byte = load i8, ptr %at
  %wide = zext i8 %byte to i64
  %small = icmp ule i8 %byte, 32
  %bits = lshr i64 {_BLANKS}, %wide
  %bit = trunc i64 %bits to i1
  %blank = select i1 %small, i1 %bit, i1 false
  br i1 %blank, label %yes, label %rare
yes:
  ret i1 true
rare:
  %two = load i16, ptr %at, align 1
  %line.end = icmp eq i16 %two, {int.from_bytes(bytes([13, 10]), "little")}
  ret i1 %line.end
}}

define i64 @parse(ptr %text, i64 %size, ptr noalias %words, ptr %powers) {ATTRIBUTES} {{
entry:
  %end = getelementptr i8, ptr %text, i64 %size
  br label %next
next:
  %at = phi ptr [%text, %entry], [%after.gap, %gap.taken]
  %count = phi i64 [0, %entry], [%gap.count, %gap.taken]
  %lines = phi i64 [0, %entry], [%more.lines, %gap.taken]
  %place = getelementptr i64, ptr %words, i64 %count
  %has.more = icmp ult ptr %at, %end
  br i1 %has.more, label %token, label %done
token:
  %first = load i8, ptr %at
  %negative = icmp eq i8 %first, {ord("-")}
  %sign = zext i1 %negative to i64
  %start = getelementptr i8, ptr %at, i64 %sign
  %head = call i64 @load_digits(ptr %start)
  %head.length = call i64 @count_digits(i64 %head)
  %is.none = icmp eq i64 %head.length, 0
  br i1 %is.none, label %gap, label %number
number:
  %head.value = call i64 @value_of(i64 %head, i64 %head.length)
  %is.long = icmp eq i64 %head.length, 8
  br i1 %is.long, label %long, label %store
long:
  %value = phi i64 [%head.value, %number], [%longer, %fits]
  %length = phi i64 [8, %number], [%longer.length, %fits]
  %rest.at = getelementptr i8, ptr %start, i64 %length
  %rest = call i64 @load_digits(ptr %rest.at)
  %rest.length = call i64 @count_digits(i64 %rest)
  %has.ended = icmp eq i64 %rest.length, 0
  br i1 %has.ended, label %store, label %append
append:
  %power.at = getelementptr i64, ptr %powers, i64 %rest.length
  %power = load i64, ptr %power.at
  %scaled = mul i64 %value, %power
  %rest.value = call i64 @value_of(i64 %rest, i64 %rest.length)
  %longer = add i64 %scaled, %rest.value
  %longer.length = add i64 %length, %rest.length
  %may.have.wrapped = icmp ugt i64 %longer.length, 19
  %is.wide = icmp slt i64 %longer, 0
  %is.unfit = or i1 %may.have.wrapped, %is.wide
  br i1 %is.unfit, label %refuse, label %fits
fits:
  %goes.on = icmp eq i64 %rest.length, 8
  br i1 %goes.on, label %long, label %store
store:
  %magnitude = phi i64 [%head.value, %number], [%value, %long], [%longer, %fits]
  %digits = phi i64 [%head.length, %number], [%length, %long], [%longer.length, %fits]
  %negated = sub i64 0, %magnitude
  %signed = select i1 %negative, i64 %negated, i64 %magnitude
  store i64 %signed, ptr %place
  %more.count = add i64 %count, 1
  %after.number = getelementptr i8, ptr %start, i64 %digits
  br label %gap
gap:
  %gap.at = phi ptr [%at, %token], [%after.number, %store]
  %gap.count = phi i64 [%count, %token], [%more.count, %store]
  %is.gap = call i1 @is_gap(ptr %gap.at)
  br i1 %is.gap, label %gap.taken, label %refuse
gap.taken:
  %gap.byte = load i8, ptr %gap.at
  %is.line = icmp eq i8 %gap.byte, 10
  %line = zext i1 %is.line to i64
  %more.lines = add i64 %lines, %line
  %after.gap = getelementptr i8, ptr %gap.at, i64 1
  br label %next
done:
  store i64 %lines, ptr %place
  ret i64 %count
refuse:
  ret i64 -1
}}
"""


def printer_text() -> str:
    """`print(words, count, text, table of strings, 1 or 0)` returns how many bytes it wrote. The
    last argument is the number of line feeds after each value."""
    return f"""
declare i64 @llvm.cttz.i64(i64, i1)
declare i64 @llvm.abs.i64(i64, i1)

; The eight digits of a value below 10^8. It is cut in halves three times, each in its own lane.
define internal i64 @digits_of(i64 %value) {_HELPER} {{
  %narrow = trunc i64 %value to i32
  %fours.narrow = udiv i32 %narrow, 10000
  %fours.high = zext i32 %fours.narrow to i64
  %fours.taken = mul i64 %fours.high, 10000
  %fours.low = sub i64 %value, %fours.taken
  %fours.moved = shl i64 %fours.low, 32
  %fours = or i64 %fours.moved, %fours.high
  %twos.product = mul i64 %fours, {2**20 // 100 + 1}
  %twos.shifted = lshr i64 %twos.product, 20
  %twos.high = and i64 %twos.shifted, {0x0000007F0000007F}
  %twos.taken = mul i64 %twos.high, 100
  %twos.low = sub i64 %fours, %twos.taken
  %twos.moved = shl i64 %twos.low, 16
  %twos = or i64 %twos.moved, %twos.high
  %ones.product = mul i64 %twos, {2**10 // 10 + 1}
  %ones.shifted = lshr i64 %ones.product, 10
  %ones.high = and i64 %ones.shifted, {0x000F000F000F000F}
  %ones.taken = mul i64 %ones.high, 10
  %ones.low = sub i64 %twos, %ones.taken
  %ones.moved = shl i64 %ones.low, 8
  %ones = or i64 %ones.moved, %ones.high
  ret i64 %ones
}}

; Writes a value below 10^8 without leading zeros, and returns the address after it.
define internal ptr @put_first(ptr %at, i64 %value) {_HELPER} {{
  %digits = call i64 @digits_of(i64 %value)
  %keeping.last = or i64 %digits, {1 << 56}
  %zero.bits = call i64 @llvm.cttz.i64(i64 %keeping.last, i1 true)
  %skipped.bits = and i64 %zero.bits, 56
  %text = or i64 %digits, {_each_byte(ord("0"))}
  %trimmed = lshr i64 %text, %skipped.bits
  store i64 %trimmed, ptr %at, align 1
  %skipped = lshr i64 %zero.bits, 3
  %length = sub i64 8, %skipped
  %after = getelementptr i8, ptr %at, i64 %length
  ret ptr %after
}}

; The same, with them.
define internal ptr @put_eight(ptr %at, i64 %value) {_HELPER} {{
  %digits = call i64 @digits_of(i64 %value)
  %text = or i64 %digits, {_each_byte(ord("0"))}
  store i64 %text, ptr %at, align 1
  %after = getelementptr i8, ptr %at, i64 8
  ret ptr %after
}}

define internal ptr @put_number(ptr %at, i64 %word) {_HELPER} {{
entry:
  store i8 {ord("-")}, ptr %at
  %sign = lshr i64 %word, 63
  %start = getelementptr i8, ptr %at, i64 %sign
  %value = call i64 @llvm.abs.i64(i64 %word, i1 false)
  %is.short = icmp ult i64 %value, {10**8}
  br i1 %is.short, label %short, label %long
short:
  %after.short = call ptr @put_first(ptr %start, i64 %value)
  ret ptr %after.short
long:
  %upper = udiv i64 %value, {10**8}
  %low = urem i64 %value, {10**8}
  %has.two = icmp ult i64 %upper, {10**8}
  br i1 %has.two, label %two, label %three
two:
  %after.upper = call ptr @put_first(ptr %start, i64 %upper)
  br label %last
three:
  %high = udiv i64 %upper, {10**8}
  %middle = urem i64 %upper, {10**8}
  %after.high = call ptr @put_first(ptr %start, i64 %high)
  %after.middle = call ptr @put_eight(ptr %after.high, i64 %middle)
  br label %last
last:
  %low.at = phi ptr [%after.upper, %two], [%after.middle, %three]
  %after.low = call ptr @put_eight(ptr %low.at, i64 %low)
  ret ptr %after.low
}}

define internal ptr @put_string(ptr %at, i64 %word, ptr %table) {_HELPER} {{
entry:
  %number = sub i64 %word, {LEAST_WORD}
  %row = getelementptr [{STRING_BYTES} x i8], ptr %table, i64 %number
  %length = load i64, ptr %row, align 1
  %string = getelementptr i8, ptr %row, i64 8
  br label %copy
copy:
  %done = phi i64 [0, %entry], [%more.done, %copy]
  %from = getelementptr i8, ptr %string, i64 %done
  %to = getelementptr i8, ptr %at, i64 %done
  %bytes = load i64, ptr %from, align 1
  store i64 %bytes, ptr %to, align 1
  %more.done = add i64 %done, 8
  %goes.on = icmp ult i64 %more.done, %length
  br i1 %goes.on, label %copy, label %copied
copied:
  %after = getelementptr i8, ptr %at, i64 %length
  ret ptr %after
}}

define i64 @print(ptr %words, i64 %count, ptr noalias %text, ptr %table, i64 %feeds) {ATTRIBUTES} {{
entry:
  br label %next
next:
  %done = phi i64 [0, %entry], [%more.done, %written]
  %at = phi ptr [%text, %entry], [%after.feed, %written]
  %has.more = icmp ult i64 %done, %count
  br i1 %has.more, label %value, label %finish
value:
  %word.at = getelementptr i64, ptr %words, i64 %done
  %word = load i64, ptr %word.at
  %is.string = icmp slt i64 %word, {LEAST_OUTPUT}
  br i1 %is.string, label %string, label %number
number:
  %after.number = call ptr @put_number(ptr %at, i64 %word)
  br label %written
string:
  %after.string = call ptr @put_string(ptr %at, i64 %word, ptr %table)
  br label %written
written:
  %after = phi ptr [%after.number, %number], [%after.string, %string]
  store i8 10, ptr %after
  %after.feed = getelementptr i8, ptr %after, i64 %feeds
  %more.done = add i64 %done, 1
  br label %next
finish:
  %first = ptrtoint ptr %text to i64
  %last = ptrtoint ptr %at to i64
  %size = sub i64 %last, %first
  ret i64 %size
}}
"""
