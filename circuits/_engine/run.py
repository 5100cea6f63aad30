"""Run a program on every core.

The kernel releases the GIL and plain threads share its work. Unlike numba's own thread pools,
that is safe from any thread and after a fork.
"""

import math
import os
from array import array
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar
from functools import cache, partial

import numpy as np

from solver._common.errors import InputError
from solver._common.memory import require_memory
from solver._common.types import Array
from solver._common.units import engineering

from . import choice
from .choice import Engine, chooser
from .program import COMPLEX_BYTES, FIELDS, MAX_S, KernelJob, Matrix, Program
from .sampling import sample_chains

# All in the units of Program.cost.
_WORTH_A_THREAD = 400_000
_BATCH = 60_000  # the least that a thread takes at a time
_SLAB = 1_000_000_000  # between chances for Ctrl-C
_PLAIN_SLAB = 2_000_000  # for numpy, between looks for the kernel
_ALIGNMENT = 64  # bytes: a cache line, and the widest vector

alone = ContextVar("alone", default=False)  # set by workers that already share the cores


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(max(choice.threads() - 1, 1), "quasitem")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)


def run(program: Program, result: Matrix) -> Array:
    """The scattering matrix ``result`` at each of the program's frequencies."""
    engine = chooser.engine()
    if engine.kernel is None:
        if (s := _without_kernel(program, result)) is not None:
            return s
        engine = chooser.engine()
    sample_chains(program, partial(_run, engine))
    return _run(engine, program, result)


def _allocated(f: Array, ports: int, workspace: int) -> Array:
    if (size := COMPLEX_BYTES * (len(f) * ports * ports + workspace)) > 1e8:
        require_memory(size, f"{len(f):,} frequencies of {ports} ports", "sweep fewer at a time")
    return np.empty((len(f), ports, ports), complex)


def _run(engine: Engine, program: Program, result: Matrix) -> Array:
    kernel, width, cores = engine
    assert kernel is not None
    if alone.get():
        cores = 1
    f = program.f
    ports = len(result.order)
    out = _allocated(f, ports, cores * width * (program.space + program.scratch))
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


def _without_kernel(program: Program, result: Matrix) -> Array | None:
    """None if the kernel comes meanwhile, for that does it all sooner than numpy does the rest."""
    from . import plain

    f = program.f
    out = _allocated(f, len(result.order), program.space + program.scratch)
    step = max(_PLAIN_SLAB // (program.cost + program.space), 1)
    for first in range(0, len(f), step):
        if first and chooser.engine().kernel is not None:
            return None
        chosen = slice(first, first + step)
        out[chosen] = plain.run(program, result, chosen)
        if not np.abs(out[chosen]).max() < MAX_S:
            raise _not_finite(f[chosen], out[chosen])
    return out


def _not_finite(f: Array, s: Array) -> InputError:
    """For the block of frequencies in which the kernel found a pole."""
    levels = np.nan_to_num(np.abs(s), nan=np.inf).max(axis=(1, 2))
    return InputError(
        f"the network has no finite S-parameters at {engineering(f[levels.argmax()], 'Hz')}: an "
        "active part oscillates, or a value is absurdly large"
    )
