"""Run a program on every core.

The kernel releases the GIL and plain threads share its work. Unlike numba's own thread pools,
that is safe from any thread and after a fork.
"""

import math
import os
import threading
from array import array
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar
from functools import cache
from typing import Any

import numpy as np

from solver._common.errors import InputError, warn
from solver._common.memory import require_memory
from solver._common.types import Array
from solver._common.units import engineering

from .program import COMPLEX_BYTES, FIELDS, MAX_S, KernelJob, Matrix, Program
from .sampling import sample_chains

# All in the units of Program.cost.
_WORTH_A_THREAD = 400_000
_BATCH = 60_000  # the least that a thread takes at a time
_SLAB = 1_000_000_000  # between chances for Ctrl-C
_ALIGNMENT = 64  # bytes: a cache line, and the widest vector

_lock = threading.Lock()
alone = ContextVar("alone", default=False)  # set by workers that already share the cores


@cache
def _kernel() -> tuple[Any, int, int]:
    """The compiled kernel or None, its number of lanes, and the number of threads to use."""
    try:
        from .load import kernel
        from .target import host

        with _lock:  # threads that arrive together wait for one compile, which `kernel` remembers
            return kernel(), host().width, _threads()
    except Exception as error:  # another numba or LLVM may fail in any way
        reason = f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0]}"
        warn(
            f"the sweep kernel cannot be built or loaded ({reason}), so sweeps take a much slower "
            "path. Their results are the same. Another version of numba may mend it",
            RuntimeWarning,
        )
        return None, 1, 1


def _threads() -> int:
    asked = os.environ.get("NUMBA_NUM_THREADS", "").strip()
    if asked.isdecimal():
        return max(int(asked), 1)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(max(_threads() - 1, 1), "quasitem")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)


def run(program: Program, result: Matrix) -> Array:
    """The scattering matrix ``result`` at each of the program's frequencies."""
    if _kernel()[0] is not None:
        sample_chains(program, _run)
    return _run(program, result)


def _run(program: Program, result: Matrix) -> Array:
    kernel, width, cores = _kernel()
    if alone.get():
        cores = 1
    f = program.f
    ports = len(result.order)
    workspace = cores * width * (program.space + program.scratch)
    if (size := COMPLEX_BYTES * (len(f) * ports * ports + workspace)) > 1e8:
        require_memory(size, f"{len(f):,} frequencies of {ports} ports", "sweep fewer at a time")
    out = np.empty((len(f), ports, ports), complex)
    if kernel is None:
        return _without_kernel(program, result, out)
    length = len(program.rows) // FIELDS
    cost = program.cost + ports * ports
    least_batch = max(_BATCH // (cost * width), 1)
    fields = KernelJob(
        next=0,
        stop=0,
        least_batch=least_batch,
        fractions=4 * cores,
        frequencies=program.address(f),
        out=program.address(out),
        rows=program.listed(array("q", program.rows)),
        length=length,
        space=program.space,
        scratch=program.scratch,
        position=result.position,
        step=result.step,
        ports=ports,
    )
    job = array("q", [*fields, *result.order])
    job_at = program.listed(job)

    def work() -> int:
        floats = 2 * width * (program.space + program.scratch) + length
        memory = np.zeros(floats + _ALIGNMENT // 8)
        start = memory.ctypes.data
        return kernel(job_at, start + -start % _ALIGNMENT)

    batches = math.ceil(len(f) / (least_batch * width))
    threads = min(cores, len(f) * cost // _WORTH_A_THREAD + 1, batches)
    slab = width * max(_SLAB // (cost * width), cores)
    for start in range(0, len(f), slab):
        job[0], job[1] = start, min(start + slab, len(f))  # its next and its stop
        others = [_pool().submit(work) for _ in range(threads - 1)]
        failures = [work(), *(other.result() for other in others if not other.cancel())]
        if (first := max(failures)) >= 0:
            raise _not_finite(f[first : first + width], out[first : first + width])
    return out


def _without_kernel(program: Program, result: Matrix, out: Array) -> Array:
    from . import plain

    plain.run(program, result, out)
    if not np.abs(out).max() < MAX_S:
        raise _not_finite(program.f, out)
    return out


def _not_finite(f: Array, s: Array) -> InputError:
    """For the block of frequencies in which the kernel found a pole."""
    levels = np.nan_to_num(np.abs(s), nan=np.inf).max(axis=(1, 2))
    return InputError(
        f"the network has no finite S-parameters at {engineering(f[levels.argmax()], 'Hz')}: an "
        "active part oscillates, or a value is absurdly large"
    )
