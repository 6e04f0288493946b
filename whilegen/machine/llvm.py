"""LLVM, through llvmlite: IR text in, the address of machine code out."""

from __future__ import annotations

import ctypes
import os
import sys
from functools import cache
from importlib.util import find_spec
from typing import Any


def _preload() -> None:
    """Load LLVM with the GIL released. llvmlite would hold it, and stall an event loop."""
    spec = find_spec("llvmlite")
    if sys.platform == "win32" or spec is None or spec.origin is None:
        return
    from llvmlite.utils import get_library_name

    path = os.path.join(os.path.dirname(spec.origin), "binding", get_library_name())
    dlopen = ctypes.CFUNCTYPE(ctypes.c_void_p, ctypes.c_char_p, ctypes.c_int)
    dlopen(("dlopen", ctypes.CDLL(None)))(os.fsencode(path), os.RTLD_NOW | os.RTLD_LOCAL)


@cache
def _binding() -> Any:
    _preload()
    from llvmlite import binding

    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    return binding


def _new_target(optimise: bool) -> Any:
    llvm = _binding()
    cpu, features = llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    if cpu.startswith("znver"):
        # LLVM would test every division for 32-bit operands. Zen gains too little from that to
        # pay for a misprediction, so only the likely cases are tested, in the IR.
        features += ",-idivq-to-divl"
    host = llvm.Target.from_triple(llvm.get_process_triple())
    return host.create_target_machine(cpu=cpu, features=features, opt=2 * optimise, jit=True)


# A target that has generated code holds most of a megabyte, so one does all the generating.
_generating_target = cache(_new_target)


def object_code(text: str, optimise: bool) -> bytes:
    llvm, target = _binding(), _generating_target(optimise)
    tuning = llvm.create_pipeline_tuning_options(speed_level=2)
    tuning.slp_vectorization = tuning.loop_vectorization = tuning.loop_unrolling = False
    # A context of its own, since a context never frees the constants made in it.
    with (
        llvm.create_context() as context,
        llvm.parse_assembly(text, context) as module,
        llvm.create_pass_builder(target, tuning) as builder,
    ):
        module.triple, module.data_layout = target.triple, str(target.target_data)
        module.verify()
        if optimise:
            passes = builder.getModulePassManager()
            passes.run(module, builder)
            _free(passes)
        return bytes(target.emit_object(module))


def _free(passes: Any) -> None:
    """A pass manager's `close` finds the wrong base class's `_dispose`, and frees nothing."""
    for base in type(passes).__mro__:
        if base.__name__ == "NewPassManager" and hasattr(base, "_dispose"):
            base._dispose(passes)
            passes.detach()


class Compiled:
    """One function in executable memory, which is freed with this object."""

    def __init__(self, text: str, name: str, *, optimise: bool = True) -> None:
        llvm = _binding()
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _new_target(False))
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(object_code(text, optimise)))
        self._engine.finalize_object()
        self.address: int = self._engine.get_function_address(name)
