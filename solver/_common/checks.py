"""Checks on single numbers that users give."""

import math
import re
from collections.abc import Collection
from numbers import Real
from typing import Any

from .errors import InputError, InputWarning, warn
from .types import Quantity
from .units import FREQUENCY, LENGTH, TIME, quantity


def real(name: str, value: object, *, endless: bool = False) -> float:
    """Return ``value`` as a float, refusing NaN and, unless ``endless``, infinity."""
    if type(value) is not float and (not isinstance(value, Real) or isinstance(value, bool)):
        raise InputError(f"{name} must be a real number, not {value!r}")
    number = float(value)
    if not math.isfinite(number) and not (endless and math.isinf(number)):
        raise InputError(f"{name} must be a finite number, not {number}")
    return number


def positive(name: str, value: object, *, zero: bool = False, endless: bool = False) -> float:
    """Return ``value`` as a float above 0, or from 0 if ``zero``."""
    number = real(name, value, endless=endless)
    if number < 0 or (number == 0 and not zero):
        need = "not be negative" if zero else "be positive"
        raise InputError(f"{name} must {need}, but is {number:g}")
    return number


def whole(name: str, value: object, least: int = 0, most: float = math.inf) -> int:
    """Return ``value`` as an int from ``least`` to ``most``."""
    if type(value) is int and least <= value <= most:
        return value
    number = real(name, value)
    if not number.is_integer() or number < least:
        raise InputError(f"{name} must be a whole number from {least} up, not {value!r}")
    if number > most:
        raise InputError(f"{name} is {int(number):,}; the limit is {most:,}")
    return int(number)


def in_metres(name: str, value: object) -> Any:
    """A text such as "0.35mm" as a number. Anything else is left for the caller to check."""
    return _from_text(name, value, LENGTH) if isinstance(value, str) else value


def in_hertz(name: str, value: object) -> Any:
    """The same for a text such as "2.4GHz"."""
    return _from_text(name, value, FREQUENCY) if isinstance(value, str) else value


def as_time(name: str, value: Quantity) -> float:
    return positive(name, _from_text(name, value, TIME) if isinstance(value, str) else value)


def as_length(name: str, value: Quantity, *, zero: bool = False, endless: bool = False) -> float:
    """`positive` for a length, which may be a text with a unit."""
    return positive(name, in_metres(name, value), zero=zero, endless=endless)


def as_frequency(name: str, value: Quantity, *, zero: bool = False, endless: bool = False) -> float:
    return positive(name, in_hertz(name, value), zero=zero, endless=endless)


def question_comma(name: str, text: str) -> None:
    """Warn of a comma that could also be meant to set off thousands."""
    if re.match(r"\s*[1-9]\d{0,2},\d{3}(?!\d)", text):
        warn(
            f"{name}: the comma in {text!r} is read as a decimal point. It is ambiguous: write "
            f"{text.replace(',', '.')} or {text.replace(',', '')}",
            InputWarning,
        )


def _from_text(name: str, text: str, units: dict[str, float]) -> float:
    question_comma(name, text)
    return float(text) if text.strip().lower() in ("inf", "-inf") else quantity(text, name, units)


def one_of(name: str, value: str, choices: Collection[str]) -> str:
    if value not in choices:
        raise InputError(f"{name} must be {' or '.join(map(repr, choices))}, not {value!r}")
    return value
