"""Calling native code, as a builtin function that works on the register list itself.

ctypes would cost microseconds to move the variables in and out, which is more than a short inner
loop takes. So one small trampoline, compiled once, does that through CPython's stable C API, in
tens of nanoseconds. It commits variables, position and step count before it returns, so a signal
handler never sees them apart. The frame is on the heap, since a thread's stack may be small.
"""

from __future__ import annotations

import ctypes
from array import array
from functools import cache

from ..compiler.executable import Executable
from ..compiler.llvm import ATTRIBUTES
from ..compiler.routines import Routine
from ..runtime.registers import NATIVE_STEPS, POSITION, STEPS
from .interface import FRAME_FUEL, FRAME_HEADER, FRAME_POSITION, WIDE_WORDS, Entry, Stop
from .wide_variables import WIDE_VARIABLES

_METH_FASTCALL = 0x80
_C_API = {
    "PyBytes_AsString": "ptr",
    "PyErr_NoMemory": "ptr",
    "PyEval_RestoreThread": "void",
    "PyEval_SaveThread": "ptr",
    "PyList_GetItem": "ptr",
    "PyList_SetItem": "i32",
    "PyLong_AsLongLong": "i64",
    "PyLong_AsLongLongAndOverflow": "i64",
    "PyLong_AsUnsignedLongLongMask": "i64",
    "PyLong_FromLongLong": "ptr",
    "PyLong_FromUnsignedLongLong": "ptr",
    "PyMem_Free": "void",
    "PyMem_Malloc": "ptr",
    "PyNumber_Lshift": "ptr",
    "PyNumber_Or": "ptr",
    "PyNumber_Rshift": "ptr",
    "PyTuple_GetItem": "ptr",
    "Py_DecRef": "void",
    "Py_IncRef": "void",
}

# `self` is a tuple of the table (see `Version`), the integer 64, and what must stay alive.
_TRAMPOLINE = f"""
define internal i64 @word(ptr %table, i64 %index) alwaysinline {{
  %at = getelementptr i64, ptr %table, i64 %index
  %value = load i64, ptr %at, align 1
  ret i64 %value
}}

define internal i64 @item(ptr %array, i64 %index) alwaysinline {{
  %at = getelementptr ptr, ptr %array, i64 %index
  %object = load ptr, ptr %at
  %value = PyLong_AsLongLong(ptr %object)
  ret i64 %value
}}

define internal i64 @get(ptr %registers, i64 %slot) alwaysinline {{
  %object = PyList_GetItem(ptr %registers, i64 %slot)
  %value = PyLong_AsLongLong(ptr %object)
  ret i64 %value
}}

define internal i1 @set(ptr %registers, i64 %slot, i64 %value) alwaysinline {{
  %object = PyLong_FromLongLong(i64 %value)
  %made = icmp ne ptr %object, null
  br i1 %made, label %store, label %done
store:
  %ignored = PyList_SetItem(ptr %registers, i64 %slot, ptr %object)
  br label %done
done:
  ret i1 %made
}}

define ptr @enter(ptr %self, ptr %arguments, i64 %count) {ATTRIBUTES} {{
start:
  %packed = PyTuple_GetItem(ptr %self, i64 0)
  %table = PyBytes_AsString(ptr %packed)
  %address = call i64 @word(ptr %table, i64 0)
  %head = call i64 @word(ptr %table, i64 1)
  %variables = call i64 @word(ptr %table, i64 2)
  %written = call i64 @word(ptr %table, i64 3)
  %wides = call i64 @word(ptr %table, i64 4)
  %rows = getelementptr i64, ptr %table, i64 5
  %wide.rows = getelementptr [3 x i64], ptr %rows, i64 %variables
  %has.wides = icmp ne i64 %wides, 0
  %registers = load ptr, ptr %arguments
  %wide.size = mul i64 %wides, {WIDE_WORDS}
  %words = add i64 %variables, %wide.size
  %size = add i64 %words, {FRAME_HEADER}
  %bytes = shl i64 %size, 3
  %frame = PyMem_Malloc(i64 %bytes)
  %values = getelementptr i64, ptr %frame, i64 {FRAME_HEADER}
  %wide.values = getelementptr i64, ptr %values, i64 %variables
  %overflow = alloca i32
  %refused = icmp eq ptr %frame, null
  br i1 %refused, label %no.memory, label %unpack
unpack:
  %i = phi i64 [0, %start], [%i.next, %fits]
  %fitting = phi i1 [true, %start], [%fitting.next, %fits]
  %unpacked = icmp eq i64 %i, %variables
  br i1 %unpacked, label %judge, label %read
read:
  %row = getelementptr [3 x i64], ptr %rows, i64 %i
  %slot = call i64 @word(ptr %row, i64 0)
  %object = PyList_GetItem(ptr %registers, i64 %slot)
  %value = PyLong_AsLongLongAndOverflow(ptr %object, ptr %overflow)
  %overflowed = load i32, ptr %overflow
  %small = icmp eq i32 %overflowed, 0
  br i1 %small, label %fits, label %answer
fits:
  %cell = getelementptr i64, ptr %values, i64 %i
  store i64 %value, ptr %cell
  %low = call i64 @word(ptr %row, i64 1)
  %high = call i64 @word(ptr %row, i64 2)
  %above = icmp sge i64 %value, %low
  %below = icmp sle i64 %value, %high
  %expected = and i1 %above, %below
  %fitting.next = and i1 %fitting, %expected
  %i.next = add i64 %i, 1
  br label %unpack
judge:
  br i1 %fitting, label %narrow.read, label %answer
narrow.read:
  br i1 %has.wides, label %wide.read, label %budget
wide.read:
  %bits.in = PyTuple_GetItem(ptr %self, i64 1)
  %read.stop = call i64 @read.wide(
    ptr %registers, ptr %wide.rows, i64 %wides, ptr %wide.values, ptr %bits.in)
  switch i64 %read.stop, label %answer [i64 {Stop.DONE:d}, label %budget i64 -1, label %no.memory]
budget:
  %steps = call i64 @get(ptr %registers, i64 {STEPS})
  %stop = call i64 @item(ptr %arguments, i64 1)
  %fuel = sub i64 %stop, %steps
  %fuelled = icmp sge i64 %fuel, 0
  br i1 %fuelled, label %prepare, label %answer
prepare:
  %position.at = getelementptr i64, ptr %frame, i64 {FRAME_POSITION}
  %fuel.at = getelementptr i64, ptr %frame, i64 {FRAME_FUEL}
  store i64 %head, ptr %position.at
  store i64 %fuel, ptr %fuel.at
  %run = inttoptr i64 %address to ptr
  %release = call i64 @item(ptr %arguments, i64 2)
  %context.address = call i64 @item(ptr %arguments, i64 3)
  %context = inttoptr i64 %context.address to ptr
  %hold = icmp eq i64 %release, 0
  br i1 %hold, label %holding, label %releasing
holding:
  %held = call i64 %run(ptr %frame, ptr %context)
  br label %pack
releasing:
  %thread = PyEval_SaveThread()
  %released = call i64 %run(ptr %frame, ptr %context)
  PyEval_RestoreThread(ptr %thread)
  br label %pack
pack:
  %outcome = phi i64 [%held, %holding], [%released, %releasing], [%outcome, %write]
  %j = phi i64 [0, %holding], [0, %releasing], [%j.next, %write]
  %packed.all = icmp eq i64 %j, %written
  br i1 %packed.all, label %narrow.written, label %write
write:
  %row.j = getelementptr [3 x i64], ptr %rows, i64 %j
  %slot.j = call i64 @word(ptr %row.j, i64 0)
  %value.j = call i64 @word(ptr %values, i64 %j)
  %stored = call i1 @set(ptr %registers, i64 %slot.j, i64 %value.j)
  %j.next = add i64 %j, 1
  br i1 %stored, label %pack, label %no.memory
narrow.written:
  br i1 %has.wides, label %wide.write, label %commit
wide.write:
  %bits.out = PyTuple_GetItem(ptr %self, i64 1)
  %write.stop = call i64 @write.wide(
    ptr %registers, ptr %wide.rows, i64 %wides, ptr %wide.values, ptr %bits.out)
  switch i64 %write.stop, label %no.memory [i64 {Stop.DONE:d}, label %commit]
commit:
  %position = load i64, ptr %position.at
  %left = load i64, ptr %fuel.at
  %taken = sub i64 %fuel, %left
  %native = call i64 @get(ptr %registers, i64 {NATIVE_STEPS})
  %steps.now = add i64 %steps, %taken
  %native.now = add i64 %native, %taken
  %ok.position = call i1 @set(ptr %registers, i64 {POSITION}, i64 %position)
  %ok.steps = call i1 @set(ptr %registers, i64 {STEPS}, i64 %steps.now)
  %ok.native = call i1 @set(ptr %registers, i64 {NATIVE_STEPS}, i64 %native.now)
  %ok.both = and i1 %ok.position, %ok.steps
  %ok = and i1 %ok.both, %ok.native
  br i1 %ok, label %answer, label %no.memory
answer:
  %reason = phi i64 [{Stop.TOO_WIDE:d}, %read], [{Stop.UNEXPECTED:d}, %judge],
                    [{Stop.NO_FUEL:d}, %budget], [%read.stop, %wide.read], [%outcome, %commit]
  PyMem_Free(ptr %frame)
  %result = PyLong_FromLongLong(i64 %reason)
  ret ptr %result
no.memory:
  PyMem_Free(ptr %frame)
  %nothing = PyErr_NoMemory()
  ret ptr null
}}
"""


class _MethodDef(ctypes.Structure):
    _fields_ = (
        ("name", ctypes.c_char_p),
        ("function", ctypes.c_void_p),
        ("flags", ctypes.c_int),
        ("doc", ctypes.c_char_p),
    )


_new_builtin = ctypes.PYFUNCTYPE(
    ctypes.py_object, ctypes.c_void_p, ctypes.py_object, ctypes.c_void_p
)(("PyCFunction_NewEx", ctypes.pythonapi))


def _linked_text() -> str:
    text = _TRAMPOLINE + WIDE_VARIABLES
    for name, returns in _C_API.items():
        address = ctypes.cast(ctypes.pythonapi[name], ctypes.c_void_p).value
        text = text.replace(f" {name}(", f" call {returns} inttoptr (i64 {address} to ptr)(")
    return text


TRAMPOLINE = Routine(_linked_text)


@cache
def _method(trampoline: Executable) -> _MethodDef:
    return _MethodDef(b"native_loop", trampoline.address, _METH_FASTCALL, None)


def entry(trampoline: Executable, code: Executable, table: bytes) -> Entry:
    """The builtin that starts `code` at the head that `table` is for."""
    table, shared = array("q", [code.address]).tobytes() + table, _method(trampoline)
    # The builtin owns this tuple, so the machine code lives exactly as long as it can be called.
    builtin: Entry = _new_builtin(ctypes.addressof(shared), (table, 64, code, shared), None)
    return builtin
