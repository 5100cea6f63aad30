"""Build the kernel in a process of its own, while this one goes on.

There numba can be told not to optimise each function again inside each of its callers. That halves
the time, but it is a global setting, which would slow the user's own numba code.
"""

import atexit
import contextlib
import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from pathlib import Path

from solver._common.files import import_path

from . import store
from .target import VARIABLES

_CHILD = (
    "import sys; sys.path[:] = sys.argv[1:]; from circuits._engine.builder import serve; serve()"
)


class Builder:
    """If its kernel can be kept, the process ends its build even after we are gone.

    Raises:
        OSError: No process can be started.
    """

    def __init__(self, is_kept: bool) -> None:
        if getattr(sys, "frozen", False) or "python" not in Path(sys.executable or "").name.lower():
            raise OSError("this is an application, which would start all over again")
        env = {k: v for k, v in os.environ.items() if "NUMBA_" not in k or k in VARIABLES}
        env |= {"NUMBA_OPT": "0", "OPENBLAS_NUM_THREADS": "1"}
        env["NUMBA_CACHE_DIR"] = os.environ.get("NUMBA_CACHE_DIR", "")
        self._output = b""
        self._process = subprocess.Popen(
            [sys.executable, "-c", _CHILD, *import_path()],
            env=env,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,  # so that Ctrl-C leaves it alone
        )
        if not is_kept:
            atexit.register(self._process.kill)
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def _listen(self) -> None:
        self._output, _ = self._process.communicate()

    @property
    def is_done(self) -> bool:
        return not self._listener.is_alive()

    def code(self) -> bytes | None:
        """Wait for it. None if the build failed."""
        self._listener.join()
        return store.unsealed(self._output)


def serve() -> None:
    """The child's side. Of several that start at once, one builds and the others take its work."""
    from .build import build

    _, file = store.look_up()
    with _one_at_a_time(file):
        code, file = store.look_up()
        if code is None:
            code = build()
            store.keep(code, file)
    with contextlib.suppress(OSError):  # the parent may have ended
        sys.stdout.buffer.write(store.sealed(code))
        sys.stdout.flush()


@contextlib.contextmanager
def _one_at_a_time(file: Path | None) -> Iterator[None]:
    """The system lifts the lock if its holder dies. Without one, the only cost is a second
    build."""
    with contextlib.ExitStack() as stack:
        if file is not None:
            with contextlib.suppress(OSError):
                lock = stack.enter_context(file.with_suffix(".lock").open("ab"))
                if sys.platform == "win32":
                    import msvcrt

                    msvcrt.locking(lock.fileno(), msvcrt.LK_LOCK, 1)  # it gives up after 10 s
                else:
                    import fcntl

                    fcntl.flock(lock, fcntl.LOCK_EX)
        yield
