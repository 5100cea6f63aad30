"""The impedances that a table is asked for."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from solver import InputError
from solver._common.checks import as_length, positive
from solver._common.units import OHMS, quantity

FIGURES = {"Z0": "Z0", "Zdiff": "Zdiff", "Zodd": "Z0o", "Zeven": "Z0e", "Zcomm": "Zcomm"}
HELD = ("gap", "width", "pitch")
_SIZES = (*HELD, "coplanar")
_NAMES = {alias.lower(): name for name, own in FIGURES.items() for alias in (name, own)}
_NAMES["zo"] = "Z0"

Targets: TypeAlias = str | Mapping[str, float | list[float]] | Iterable[str | tuple[str, float]]


class Target(NamedTuple):
    figure: str
    ohms: float  # or 0, where the sizes are given
    sizes: tuple[tuple[str, str], ...] = ()  # its own, as they were typed

    @property
    def is_pair(self) -> bool:
        return self.figure != "Z0"

    @property
    def held(self) -> tuple[str, float] | None:
        """The size of a pair that it holds for itself, in metres."""
        return next(((key, as_length(key, text)) for key, text in self.sizes if key in HELD), None)

    def __str__(self) -> str:
        return f"{self.figure}={self.ohms:g}" if self.ohms else self.figure


def parsed_targets(given: Targets) -> list[Target]:
    """A size, such as gap=0.13mm, belongs to the target before it."""
    found: list[Target] = []
    for item in _items(given):
        key, _, value = item.partition("=")
        key = key.strip().lower()
        if key in _SIZES and value and found:
            found[-1] = _with_size(found[-1], key, value)
        elif key in _NAMES and value:
            ohms = quantity(value, f"the target {_NAMES[key]}", OHMS)
            found.append(Target(_NAMES[key], positive(_NAMES[key], ohms)))
        else:
            raise InputError(
                f"a target is one of {', '.join(FIGURES)} and its ohms, as Z0=50, not {item!r}. "
                f"Its own {', '.join(_SIZES)} may follow, as Zdiff=90,gap=0.13mm"
            )
    if not found:
        raise InputError("give a target, such as Z0=50, or a width to find the impedance of")
    return list(dict.fromkeys(found))


def _items(given: Targets) -> list[str]:
    """Each as NAME=VALUE. A comma before a digit is a decimal point."""
    if isinstance(given, str):
        return re.split(r",(?=\s*[A-Za-z])", given)
    if isinstance(given, Mapping):
        return [f"{name}={ohms}" for name, own in given.items() for ohms in np.ravel(own)]
    texts = (one if isinstance(one, str) else f"{one[0]}={one[1]}" for one in given)
    return [item for text in texts for item in _items(text)]


def _with_size(target: Target, key: str, text: str) -> Target:
    if key in HELD and not target.is_pair:
        raise InputError(f"{target} is a single trace, whose width is sought; it has no {key}")
    if key in dict(target.sizes) or (key in HELD and target.held):
        raise InputError(f"{target} may hold only one of {', '.join(HELD)}, and each size once")
    if (size := as_length(f"the {key} of {target}", text)) > 0.02:
        raise InputError(f"the {key} of {target} is {size:g} m. Give it a unit, as {size:g}mm")
    return target._replace(sizes=(*target.sizes, (key, text.strip())))
