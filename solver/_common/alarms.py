"""Act if a block of code is slow. One thread watches them all, for starting a thread for each took
a tenth of a small solve. It ends when there has been nothing to watch for a while."""

import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

_TICK, _LINGER = 0.05, 0.5  # seconds


@dataclass(eq=False)
class _Alarm:
    due: float
    seconds: float
    action: Callable[[], None]


class _Watcher:
    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.alarms = set[_Alarm]()
        self.is_running = False

    def add(self, alarm: _Alarm) -> None:
        with self.lock:
            self.alarms.add(alarm)
            if not self.is_running:
                threading.Thread(target=self._watch, daemon=True).start()
                self.is_running = True

    def _watch(self) -> None:
        last_needed = time.monotonic()
        while True:
            time.sleep(_TICK)
            with self.lock:
                now = time.monotonic()
                for alarm in [alarm for alarm in self.alarms if alarm.due <= now]:
                    alarm.due = now + alarm.seconds
                    with suppress(OSError, ValueError):  # such as a closed standard error
                        alarm.action()
                last_needed = now if self.alarms else last_needed
                if now > last_needed + _LINGER:
                    self.is_running = False
                    return


_watcher = _Watcher()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: _Watcher.__init__(_watcher))


@contextmanager
def every(seconds: float, action: Callable[[], None]) -> Iterator[None]:
    """Call ``action`` in another thread each time that so long has passed, until the block ends."""
    alarm = _Alarm(time.monotonic() + seconds, seconds, action)
    try:
        _watcher.add(alarm)
        yield
    finally:
        with _watcher.lock:
            _watcher.alarms.discard(alarm)
