"""The processor that the kernel is compiled for."""

import os
from functools import cache
from typing import Any, NamedTuple

from llvmlite import binding

VARIABLES = ("NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES", "NUMBA_ENABLE_AVX")


class Processor(NamedTuple):
    triple: str
    cpu: str
    features: str

    @property
    def width(self) -> int:
        """Frequencies to a vector: eight with AVX-512, or one AVX2 register or two of NEON's."""
        return 8 if "+avx512f" in self.features else 4

    def machine(self) -> Any:
        """LLVM's code generator, with the options that numba gives its own."""
        binding.initialize_native_target()
        binding.initialize_native_asmprinter()
        target = binding.Target.from_triple(self.triple)
        reloc = {"x86": "static", "ppc": "pic"}.get(target.name[:3], "default")
        return target.create_target_machine(self.cpu, self.features, 3, reloc, jit=True)


@cache
def host() -> Processor:
    """This processor, or the one that numba's `VARIABLES` name."""
    name, chosen, avx = map(os.environ.get, VARIABLES)
    cpu = name or binding.get_host_cpu_name()
    try:
        features = "" if cpu == "generic" else binding.get_host_cpu_features().flatten()
    except RuntimeError:  # not every system tells
        features = ""
    if avx == "0":
        features = features.replace("+avx", "-avx")
    return Processor(binding.get_process_triple(), cpu, features if chosen is None else chosen)
