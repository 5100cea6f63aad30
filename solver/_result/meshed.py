"""A section's solution on a mesh of triangles, which the quick path makes only if it is needed."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from solver._fields.static.adapt import Solution
    from solver._mesh.coarse import Coarse


class Meshed(NamedTuple):
    solution: Solution
    drawn: Coarse  # the mesh without the rings of open space


class OnDemand:
    def __init__(self, given: Meshed | Callable[[], Meshed]) -> None:
        self._given = given

    @cached_property
    def meshed(self) -> Meshed:
        return self._given if isinstance(self._given, Meshed) else self._given()
