"""Load the compiled kernel, or have it built first."""

import contextlib
import ctypes
from collections.abc import Callable
from typing import TypeAlias

from llvmlite import binding

from . import store
from .build import ENTRY, build
from .builder import Builder
from .target import host

Kernel: TypeAlias = Callable[[int, int], int]


class Loader:
    """Of `kernel.sweep`, for this processor. If that is not kept, its build starts at once."""

    def __init__(self) -> None:
        self._code, self._file = store.look_up()
        self._builder = None
        if self._code is None:
            with contextlib.suppress(OSError):
                self._builder = Builder(is_kept=self._file is not None)

    @property
    def is_building(self) -> bool:
        return self._builder is not None and not self._builder.is_done

    def kernel(self) -> Kernel:
        """Wait for it. It is built here if no other process could do so."""
        code = self._code or (self._builder and self._builder.code())
        if not code:
            code = build()
            store.keep(code, self._file)
        return link(code)


def link(code: bytes) -> Kernel:
    """An object file's entry as a function, which releases the GIL."""
    engine = binding.create_mcjit_compiler(binding.parse_assembly(""), host().machine())
    engine.add_object_file(binding.ObjectFileRef.from_data(code))
    engine.finalize_object()
    address = engine.get_function_address(ENTRY)
    engine.detach()  # never freed, for a thread may still be in it at exit
    return ctypes.CFUNCTYPE(*[ctypes.c_int64] * 3)(address)
