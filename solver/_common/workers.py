"""Worker processes, with one thread each."""

import contextlib
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, as_completed
from typing import Any

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def cores() -> int:
    """That this process may use."""
    from loky import cpu_count

    return int(cpu_count())


def in_parallel(
    task: Callable[..., object], jobs: Sequence[tuple], workers: int
) -> Iterator[tuple[int, Any]]:
    """Each job's number and result, as they finish. If a worker dies, the rest are done here."""
    left = dict(enumerate(jobs))
    if min(workers, len(jobs)) > 1:
        pool = new_pool(min(workers, len(jobs)))
        try:
            with contextlib.suppress(BrokenExecutor):
                numbers = {pool.submit(task, *job): k for k, job in left.items()}
                for future in as_completed(numbers):
                    yield numbers[future], future.result()
                    del left[numbers[future]]
        finally:
            pool.shutdown(kill_workers=bool(left))
    for k, job in left.items():
        yield k, task(*job)


def new_pool(workers: int) -> Any:
    """loky's workers need no ``__main__`` guard, and take lambdas and a notebook's functions."""
    from loky import ProcessPoolExecutor

    return ProcessPoolExecutor(
        workers, initializer=_follow, initargs=(os.getpid(),), env=ONE_THREAD
    )


def _follow(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end when it has gone."""

    def watch() -> None:
        if os.name == "posix":
            while os.getppid() == parent:
                time.sleep(0.2)
        else:  # Windows goes on giving a dead parent's number
            import psutil

            with contextlib.suppress(psutil.NoSuchProcess):
                psutil.Process(parent).wait()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
