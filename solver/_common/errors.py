"""Our errors, warnings and notes, and how they reach the user."""

import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class InputError(ValueError):
    """A file or an argument cannot be used. The message names the cause and the place."""


class SetupError(RuntimeError):
    """gmsh cannot be loaded. The message gives the command that mends it."""


class AccuracyWarning(UserWarning):
    """A result is given, with a caution. Filter by its subclasses, or all of them by this."""


class InputWarning(AccuracyWarning):
    """The input is usable, but looks like a typo or a placeholder."""


class RangeWarning(AccuracyWarning):
    """A model is used outside the sizes or the frequencies for which it holds."""


class ToleranceWarning(AccuracyWarning):
    """A tolerance or a target was not reached."""


class MeasurementWarning(AccuracyWarning):
    """Measured data are noisy, or do not fit what they are taken for."""


class Finding(AccuracyWarning):
    """Something that the input left open was worked out from it. Commands show it as a note."""


class Note(str):
    """A remark on a result. It is a text, with a kind.

    Attributes:
        kind: A word such as "roughness" or "placeholder", which stays when the wording changes.
        category: The class of warning as which it is given, if it is one.
        advice: The end of the text, which says what to do.
    """

    kind: str
    category: type[Warning]
    advice: str

    def __new__(
        cls,
        text: str,
        kind: str = "assumption",
        category: type[Warning] = AccuracyWarning,
        advice: str = "",
    ) -> "Note":
        self = super().__new__(cls, text + advice)
        self.kind = kind
        self.category = category
        self.advice = advice
        return self


def as_notes(texts: Iterable[str]) -> list[str]:
    """Each as a `Note`. One that has no kind yet is an assumption."""
    return [text if isinstance(text, Note) else Note(text) for text in texts]


class BandLimited:
    """A model or a table that holds only over some band."""

    def _warning(self, low: float, high: float) -> str | None:
        raise NotImplementedError


def band_warning(source: BandLimited, low: float, high: float) -> str | None:
    """Why it should not be trusted from ``low`` to ``high``, if there is a reason."""
    return source._warning(low, high)


_collected: ContextVar[list[Note] | None] = ContextVar("collected", default=None)
on_the_page = ContextVar("on_the_page", default=False)  # set by the workbench's workers


def advice(usual: str, for_the_page: str = "") -> str:
    """Words on flags and arguments, which the workbench does not have."""
    return for_the_page if on_the_page.get() else usual


def unit_advice(size: float, unit: str = "mm") -> str:
    """For a length so great that its unit must have been left out."""
    return advice(f'Give metres, or a unit, as "{size:g}{unit}"', "Is that meant?")


@contextmanager
def collecting() -> Iterator[list[Note]]:
    """Gather our warnings instead of giving them. Unlike ``catch_warnings``, it is thread-safe."""
    notes: list[Note] = []
    token = _collected.set(notes)
    try:
        yield notes
    finally:
        _collected.reset(token)


def warn(message: str, category: type[Warning] | None = None) -> None:
    """Give a warning at the line of the user's code that led here. A `Note` has its category."""
    if isinstance(message, Note):
        note = message
    else:
        note = Note(message, "warning", category or AccuracyWarning)
    if (notes := _collected.get()) is not None:
        notes.append(note)
        return
    level = 1
    frame = sys._getframe()
    ours = ("solver", "geometries", "circuits", "quasitem", "functools", "contextlib")
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in ours:
        level += 1
        frame = frame.f_back
    warnings.warn(note, note.category, level)
