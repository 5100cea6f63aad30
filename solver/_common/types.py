"""Annotations that all the packages share. Arrays' shapes stand in comments and docstrings."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    from numpy.typing import NDArray

    Array: TypeAlias = NDArray[Any]
else:
    Array = Any  # so that a command can start gmsh before it imports numpy

Quantity: TypeAlias = float | str  # a number in SI, or a text with a unit
Band: TypeAlias = str | Sequence[Quantity] | Array  # its low and its high end
Json: TypeAlias = dict[str, object]
