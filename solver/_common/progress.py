"""Word of progress on standard error, once a job has proved to be a long one."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from .alarms import every

_PATIENCE = 2.0  # seconds before the first word
_SILENCE = 10.0  # and between words, within one step

_is_a_detail = ContextVar("is_a_detail", default=False)


@contextmanager
def in_silence() -> Iterator[None]:
    """Jobs that start in this block say nothing, for they are details of one that does."""
    token = _is_a_detail.set(True)
    try:
        yield
    finally:
        _is_a_detail.reset(token)


class Progress:
    def __init__(self, job: str) -> None:
        self.job = job
        self.start = time.monotonic()
        self._is_silent = _is_a_detail.get()

    def __call__(self, message: str, *, long: bool = False) -> None:
        """Say ``message`` if the job has been slow so far, or its next step is ``long``."""
        elapsed = time.monotonic() - self.start
        if (long or elapsed > _PATIENCE) and sys.stderr and not self._is_silent:
            print(f"{self.job}, {elapsed:.0f} s: {message}", file=sys.stderr)

    @contextmanager
    def step(self, message: str, *, long: bool = False) -> Iterator[None]:
        """Say ``message`` as a call does, and again for as long as the block runs."""
        self(message, long=long)
        with every(_SILENCE, lambda: self(f"still {message}")):
            yield
