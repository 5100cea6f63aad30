"""Our errors and warnings, and how a warning reaches the user."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class InputError(ValueError):
    """A file or an argument cannot be used. The message names the cause and the place."""


class SetupError(RuntimeError):
    """gmsh cannot be loaded. The message gives the command that mends it."""


class AccuracyWarning(UserWarning):
    """A result is given, but it misses its tolerance or lies outside its model's range."""


class Finding(AccuracyWarning):
    """Something that the input left open was worked out from it. Commands show it as a note."""


class InputWarning(AccuracyWarning):
    """The input is usable, but looks like a typo or a placeholder."""


class Note(str):
    """A remark on what was assumed. It is a text, with a kind.

    Attributes:
        kind: A word such as "roughness" or "placeholder", which stays when the wording changes.
    """

    kind: str

    def __new__(cls, text: str, kind: str = "assumption") -> "Note":
        self = super().__new__(cls, text)
        self.kind = kind
        return self


_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


@contextmanager
def collecting() -> Iterator[list[str]]:
    """Gather our warnings instead of giving them. Unlike ``catch_warnings``, it is thread-safe."""
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)


def warn(message: str, kind: type[Warning] = AccuracyWarning) -> None:
    """Give a warning at the line of the user's code that led here."""
    if (messages := _collected.get()) is not None:
        messages.append(message)
        return
    level, frame = 1, sys._getframe()
    ours = ("solver", "geometries", "circuits", "quasitem", "functools")
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in ours:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, kind, level)
