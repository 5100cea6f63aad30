"""The caller's side of the gmsh process: start it once, ask it things, give up on it in time."""

import atexit
import contextlib
import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from typing import Any

from solver._common.alarms import every
from solver._common.errors import InputError, SetupError, advice
from solver._common.files import import_path

from .install import remedy

TIMEOUT = 20.0  # seconds that gmsh gets for one request, unless the caller allows more
_START = (
    "import sys; sys.path[:] = sys.argv[2:]; "
    "from solver._gmsh.worker import serve; serve(sys.argv[1])"
)


class _Worker:
    def __init__(self) -> None:
        self.scratch = tempfile.mkdtemp(prefix="quasitem-")
        self.process: Any = subprocess.Popen(
            [sys.executable, "-c", _START, self.scratch, *import_path()],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            start_new_session=True,
        )
        self.ready = False

    def ask(self, request: tuple[str, tuple[object, ...]], timeout: float) -> tuple[str, Any]:
        """Return a status and a value. The clock starts once gmsh has loaded."""
        if not self.ready:
            status, detail = self._exchange(None, 120)
            if status != "done":
                raise SetupError(
                    f"gmsh cannot be loaded ({detail or status}). To mend that, run:\n"
                    f"  {remedy(status == 'absent')}"
                )
            self.ready = True
        return self._exchange(request, timeout)

    def _exchange(self, request: object, timeout: float) -> tuple[str, Any]:
        late = threading.Event()

        def give_up() -> None:
            late.set()
            self._kill()

        try:
            with every(timeout, give_up):
                if request is not None:
                    pickle.dump(request, self.process.stdin)
                    self.process.stdin.flush()
                return pickle.load(self.process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            return "late" if late.is_set() else "crashed", None

    def _kill(self) -> None:
        with contextlib.suppress(OSError):
            if os.name == "posix":
                os.killpg(self.process.pid, signal.SIGKILL)
            self.process.kill()

    def hang_up(self) -> None:
        for pipe in (self.process.stdin, self.process.stdout):
            with contextlib.suppress(OSError):
                pipe.close()

    def close(self) -> None:
        if self.process.returncode is None:
            self._kill()
        self.hang_up()
        self.process.wait()
        shutil.rmtree(self.scratch, ignore_errors=True)


_worker: _Worker | None = None
_lock = threading.RLock()


def start() -> _Worker:
    """Start gmsh loading, if it is not running, without waiting for it."""
    global _worker
    with _lock:
        if _worker is not None and _worker.ready and _worker.process.poll() is not None:
            stop()
        if _worker is None:
            _worker = _Worker()
        return _worker


@atexit.register
def stop() -> None:
    """End the gmsh process. The next request starts a fresh one."""
    global _worker
    with _lock:
        if _worker is not None:
            _worker.close()
        _worker = None


def call(job: str, *arguments: object, timeout: float = TIMEOUT, discard: bool = False) -> Any:
    """Run a function of the worker. With ``discard``, the process is not used again."""
    with _lock:
        try:
            status, value = start().ask((job, arguments), timeout)
        except BaseException:
            stop()
            raise
        if status != "done" or discard or (job == "read" and "curves" not in value):
            stop()
    if status == "late":
        raise InputError(
            f"gmsh did not finish within the time limit of {timeout:g} s. Look for an endless "
            f"loop{advice(', or allow more with --timeout')}"
        )
    if status != "done":
        raise InputError(f"gmsh failed: {value}" if value else "gmsh crashed on this geometry")
    return value


def _forget() -> None:
    """A forked child must not share its parent's worker."""
    global _worker, _lock
    if _worker is not None:
        # The parent may have forked in the middle of a request, holding the pipes' locks.
        null = os.open(os.devnull, os.O_RDWR)
        for pipe in (_worker.process.stdin, _worker.process.stdout):
            os.dup2(null, pipe.fileno(), inheritable=False)
        os.close(null)
        _inherited.append(_worker)
    _worker = None
    _lock = threading.RLock()


_inherited: list[_Worker] = []  # kept so that the child never closes or waits for them
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget)
