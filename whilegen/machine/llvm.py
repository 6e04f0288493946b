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


class Compiled:
    """One function as machine code for this processor, which is freed with this object."""

    def __init__(self, text: str, name: str) -> None:
        llvm = _binding()
        target = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
            cpu=llvm.get_host_cpu_name(), features=llvm.get_host_cpu_features().flatten(), jit=True
        )
        # A context of its own, since a context never frees the constants made in it.
        self._context = llvm.create_context()
        module = llvm.parse_assembly(text, self._context)
        module.triple, module.data_layout = target.triple, str(target.target_data)
        module.verify()
        tuning = llvm.create_pipeline_tuning_options(speed_level=2)
        tuning.slp_vectorization = tuning.loop_vectorization = tuning.loop_unrolling = False
        builder = llvm.create_pass_builder(target, tuning)
        builder.getModulePassManager().run(module, builder)
        if os.environ.get("WG_ASM"):
            print(target.emit_assembly(module))
        self._engine = llvm.create_mcjit_compiler(module, target)
        self._engine.finalize_object()
        self.address: int = self._engine.get_function_address(name)

    def __del__(self) -> None:
        # The engine's module must go before its context, whatever order a collector would pick.
        if hasattr(self, "_engine"):
            self._engine.close()
