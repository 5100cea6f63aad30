"""Keep BLAS to one thread in our own work.

Our matrices are small, so its threads gain nothing. And they wait for one another by spinning, so
on a busy machine each call lasts until the last of them has had its turn.
"""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from threadpoolctl import ThreadpoolController


class _Limit:
    """The setting is the whole process's, so the first to enter makes it and the last restores
    it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._libraries: list = []
        self._has_scipy: bool | None = None
        self._before: list[int] = []

    def enter(self) -> None:
        with self._lock:
            has_scipy = "scipy.linalg" in sys.modules  # which brings a BLAS of its own
            if has_scipy != self._has_scipy:
                found = ThreadpoolController().select(user_api="blas").lib_controllers
                known = {library.filepath for library in self._libraries}
                self._libraries += [library for library in found if library.filepath not in known]
                self._has_scipy = has_scipy
            for library in self._libraries[len(self._before) :]:
                self._before.append(library.get_num_threads())
                library.set_num_threads(1)
            self._users += 1

    def leave(self) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                for library, count in zip(self._libraries, self._before, strict=True):
                    library.set_num_threads(count)
                self._before = []


_limit = _Limit()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """It is a decorator too."""
    _limit.enter()
    try:
        yield
    finally:
        _limit.leave()
