"""Compile the kernel: numba translates it, and LLVM optimises it as a whole."""

from typing import Any

from llvmlite import binding

from .target import Processor, host

ENTRY = "quasitem_sweep"
_TRAP = 'define void @"{}"() {{ call void @llvm.trap() unreachable }}'


def translate() -> str:
    """The kernel in LLVM's language, with the vector width of `target.host`."""
    from numba import cfunc

    from .kernel import sweep

    function = cfunc("int64(int64, int64)", error_model="numpy")(sweep)
    module = binding.parse_assembly(function.inspect_llvm())
    module.get_function(function.native_name).name = ENTRY
    return str(module)


def optimise(source: str, target: Processor) -> Any:
    """A module for ``target`` that needs neither numba nor Python, and exports only `ENTRY`."""
    machine = target.machine()
    module = binding.parse_assembly(source)
    # numba's wrapper calls into Python only to report an exception, and the kernel raises none.
    outside = (function.name for function in module.functions if function.is_declaration)
    traps = [_TRAP.format(name) for name in outside if name.startswith(("Py", "numba_"))]
    module.link_in(binding.parse_assembly("\n".join(["declare void @llvm.trap()", *traps])))
    module.triple = target.triple
    module.data_layout = str(machine.target_data)
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and value.name != ENTRY:
            value.linkage = "internal"
    options = binding.create_pipeline_tuning_options(speed_level=2)
    options.loop_unrolling = options.loop_vectorization = options.slp_vectorization = False
    for _ in range(2):  # the second round drops the checks of each call's status
        builder = binding.create_pass_builder(machine, options)
        builder.getModulePassManager().run(module, builder)
    return module


def build() -> bytes:
    """The kernel as an object file for `target.host`."""
    return host().machine().emit_object(optimise(translate(), host()))
