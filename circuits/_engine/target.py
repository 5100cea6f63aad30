"""How many frequencies the processor's vectors hold."""

from llvmlite import binding
from numba import config


def _features() -> str:
    if config.CPU_FEATURES is not None:
        return str(config.CPU_FEATURES)
    try:
        return str(binding.get_host_cpu_features().flatten())
    except RuntimeError:
        return ""


# Eight with AVX-512, and otherwise four: one AVX2 register or two of NEON's.
WIDTH = 8 if "+avx512f" in _features() else 4
