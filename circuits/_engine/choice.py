"""What runs the sweeps of this process: the kernel, once it is there, and numpy until then."""

from __future__ import annotations

import os
import sys
import threading
import time
from typing import TYPE_CHECKING, NamedTuple

from solver._common.errors import warn

if TYPE_CHECKING:
    from .load import Kernel, Loader

_PATIENCE = 2.0  # seconds without the kernel, after which a user is told why


class Engine(NamedTuple):
    kernel: Kernel | None
    width: int = 1  # frequencies to a vector
    threads: int = 1


WITHOUT_KERNEL = Engine(None)


class Chooser:
    """``settled`` is None while the kernel may still come."""

    def __init__(self) -> None:
        self.settled: Engine | None = None
        self.forget_the_build()

    def forget_the_build(self) -> None:
        """It belongs to the process that started it, and not to one that was forked from that."""
        self._lock = threading.Lock()
        self._loader: Loader | None = None
        self._tell_at = float("inf")

    def engine(self, wait: bool = False) -> Engine:
        if self.settled is None:
            with self._lock:
                self.settled = self.settled or self._tried(wait)
        return self.settled or WITHOUT_KERNEL

    def _tried(self, wait: bool) -> Engine | None:
        try:
            from .load import Loader
            from .target import host

            if self._loader is None:
                self._loader = Loader()
                self._tell_at = time.monotonic() + _PATIENCE
            if self._loader.is_building and not wait:
                self._tell()
                return None
            return Engine(self._loader.kernel(), host().width, threads())
        except Exception as error:  # another numba or LLVM may fail in any way
            reason = f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0]}"
        warn(
            f"the sweep kernel cannot be built or loaded ({reason}), so sweeps take a much slower "
            "path. Their results are the same. Another version of numba may mend it",
            RuntimeWarning,
        )
        return WITHOUT_KERNEL

    def _tell(self) -> None:
        if time.monotonic() > self._tell_at and sys.stderr and sys.stderr.isatty():
            self._tell_at = float("inf")
            print("quasitem: sweeps are slow while their kernel compiles, once", file=sys.stderr)


def threads() -> int:
    asked = os.environ.get("NUMBA_NUM_THREADS", "").strip()
    if asked.isdecimal():
        return max(int(asked), 1)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


chooser = Chooser()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=chooser.forget_the_build)
