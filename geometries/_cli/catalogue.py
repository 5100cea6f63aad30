"""The geometries by the names that command lines use."""

from collections.abc import Callable, Mapping
from typing import Any

import geometries
from solver import InputError, Section


def meander_fingers(*, count: int = 8, **sizes: float) -> Section:
    """The cut across ``count`` fingers of a meander, which takes that geometry's parameters."""
    return build_meander(sizes).fingers(count)


def build_meander(sizes: Mapping[str, float]) -> geometries.Meander:
    known = geometries.Meander.__dataclass_fields__
    if unknown := sizes.keys() - known.keys():
        raise InputError(f"a meander has no parameter {min(unknown)!r}; it has: {', '.join(known)}")
    return geometries.Meander(**sizes)


_PUBLIC = {name.lower(): getattr(geometries, name) for name in geometries.__all__}
_NAMED = {name: made for name, made in _PUBLIC.items() if "._named." in made.__module__}
CATALOGUE: dict[str, Callable[..., Any]] = dict(
    sorted((_NAMED | {"meander_fingers": meander_fingers}).items())
)
