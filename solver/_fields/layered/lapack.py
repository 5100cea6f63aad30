"""LAPACK's banded Cholesky, called so that other threads can run meanwhile.

SciPy's Python wrappers keep the GIL. Its Cython interface has the same routines, as pointers.
"""

import ctypes
from collections.abc import Callable

from scipy.linalg import cython_lapack

from solver._common.types import Array

_capsule_name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(
    ("PyCapsule_GetName", ctypes.pythonapi)
)
_capsule_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


def _routine(name: str, arguments: int) -> Callable[..., None]:
    capsule = cython_lapack.__pyx_capi__[name]
    address = _capsule_pointer(capsule, _capsule_name(capsule))
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * arguments)(address)


_dpbtrf = _routine("dpbtrf", 6)
_dpbtrs = _routine("dpbtrs", 9)


def _integers(*values: int) -> list[object]:
    return [ctypes.byref(ctypes.c_int(value)) for value in values]


def factorise(band: Array) -> bool:
    """In place. ``band`` is (size, height), of doubles in C's order. False if it is not
    definite."""
    size, height = band.shape
    n, below, step = _integers(size, height - 1, height)
    failure = ctypes.c_int()
    _dpbtrf(b"L", n, below, band.ctypes.data, step, ctypes.byref(failure))
    return not failure.value


def substitute(factors: Array, loads: Array) -> None:
    """Turn the loads (m, size), in C's order, into the solutions."""
    size, height = factors.shape
    n, below, count, step, failure = _integers(size, height - 1, len(loads), height, 0)
    _dpbtrs(b"L", n, below, count, factors.ctypes.data, step, loads.ctypes.data, n, failure)
