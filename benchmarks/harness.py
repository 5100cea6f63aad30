"""Timing, and the table of results."""

import os
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

ROOT = Path(__file__).parents[1]
RELEASE = "6708b72"


@dataclass
class Run:
    """One run of the suite. A quick one is small, and its times mean nothing."""

    quick: bool
    curves: dict[str, dict[str, Any]] = field(default_factory=dict)  # by panel, then by label

    def best(self, job: Callable[[], Any], repeats: int = 5) -> tuple[float, Any]:
        """The least time of a few calls, and the last result."""
        times = []
        for _ in range(1 if self.quick else repeats):
            start = time.perf_counter()
            result = job()
            times.append(time.perf_counter() - start)
        return min(times), result

    def in_turns(self, jobs: list[tuple[Callable[[], Any], int]], rounds: int) -> Any:
        """The least time of each (job, repeats). They take turns, so all see the same machine."""
        turns = range(1 if self.quick else rounds)
        return np.min([[self.best(*job)[0] for job in jobs] for _ in turns], axis=0)

    def row(self, case: str, measured: str, target: str = "", met: bool | None = None) -> None:
        verdict = "" if met is None or self.quick else ", met" if met else ", MISSED"
        print(f"| {case} | {measured} | {target}{verdict} |")

    def ratio(self, case: str, peer: float, ours: float, target: float = 0, more: str = "") -> None:
        digits = 0 if peer > 30 * ours else 1
        measured = f"{peer / ours:,.{digits}f}× ({seconds(ours)} against {seconds(peer)}){more}"
        self.row(case, measured, *([f"{target:g}×", peer / ours >= target] if target else []))


def seconds(value: float) -> str:
    return f"{value:.3g} s" if value >= 1 else f"{value * 1e3:.3g} ms"


def agree(case: str, ours: Any, theirs: Any, tol: float = 1e-9) -> None:
    difference = np.abs(np.subtract(ours, theirs)).max()
    if not difference <= tol:
        sys.exit(f"{case}: the answers differ by {difference:.2g}, which is more than {tol:g}")


def python(*arguments: str, **env: str) -> str:
    """What a new process prints."""
    environment = os.environ | {"PYTHONPATH": str(ROOT)} | env
    command = [sys.executable, *arguments]
    return subprocess.run(
        command, env=environment, check=True, capture_output=True, text=True
    ).stdout


@contextmanager
def release(commit: str = RELEASE) -> Iterator[str | None]:
    """A folder with a release, from git's history; None if that is not at hand."""
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True)
    with tempfile.TemporaryDirectory() as folder:
        if not archive.returncode:
            with tarfile.open(fileobj=BytesIO(archive.stdout)) as files:
                files.extractall(folder, filter="data")
        yield None if archive.returncode else folder


def peak_memory() -> float:
    """Of this process, in bytes. On Linux ``ru_maxrss`` would include the parent's."""
    status = Path("/proc/self/status")
    if status.exists():
        return 1024 * float(status.read_text().split("VmHWM:")[1].split()[0])
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
