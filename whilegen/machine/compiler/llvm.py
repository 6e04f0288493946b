"""LLVM, through llvmlite, for the helper process: IR text in, machine code out.

The code runs at any address and refers to nothing outside itself, so the host needs no linker.
For that a module has one function that is not inlined, with `ATTRIBUTES`, and no global data.
"""

from __future__ import annotations

from functools import cache
from typing import Any

# No tables for a `switch`, no calls of `memset`, and no constants loaded into vector registers.
ATTRIBUTES = 'nounwind noimplicitfloat "no-jump-tables"="true" "no-builtins"'


class NeedsLinking(ValueError):
    """LLVM has made code that calls a library, or reads a table."""


@cache
def _binding() -> Any:
    from llvmlite import binding

    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    binding.initialize_native_asmparser()
    binding.set_option("whilegen", "-unroll-runtime-multi-exit")  # Every check is an exit.
    return binding


@cache
def _target(level: int) -> Any:
    llvm = _binding()
    cpu, features = llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    if cpu.startswith("znver"):
        # LLVM would test every division for 32-bit operands. Zen gains too little from that to
        # pay for a misprediction, so only the likely cases are tested, in the IR.
        features += ",-idivq-to-divl"
    host = llvm.Target.from_triple(llvm.get_process_triple())
    return host.create_target_machine(cpu, features, level, reloc="pic", codemodel="small")


def machine_code(text: str, *, optimise: bool = True) -> bytes:
    llvm, target = _binding(), _target(2 if optimise else 1)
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
        return _text_section(bytes(target.emit_object(module)))


def _text_section(object_file: bytes) -> bytes:
    code = []
    for section in _binding().ObjectFileRef.from_data(object_file).sections():
        name = section.name() or b""
        if name.startswith((b".rela.text", b".rel.text", b".rodata", b"__const", b"__literal")):
            raise NeedsLinking(f"LLVM made code that needs linking, for {name.decode()}")
        if section.is_text() and section.size():
            code.append(bytes(section.data()))
    (only,) = code
    return only


def _free(passes: Any) -> None:
    """A pass manager's `close` finds the wrong base class's `_dispose`, and frees nothing."""
    for base in type(passes).__mro__:
        if base.__name__ == "NewPassManager" and hasattr(base, "_dispose"):
            base._dispose(passes)
            passes.detach()
