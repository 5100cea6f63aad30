"""A transmission line's cross-section in, its per-metre matrices out.

>>> from solver import Section, extract
>>> line = Section.open().layer(0, 1e-3, 9.9).strip(-0.5e-3, 0.5e-3, 1e-3, "signal")
>>> print(f"{extract(line).figures['Z0']:.1f} ohm")
49.1 ohm
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._base import AccuracyWarning, InputError, SetupError
    from ._extract import extract
    from ._materials import Conductor, Dielectric, Floating, Ground
    from ._result import Extraction
    from ._rlgc import RLGC
    from ._section import Section
    from ._seek import seek
    from ._sensitivity import sensitivities

__all__ = [
    "RLGC",
    "AccuracyWarning",
    "Conductor",
    "Dielectric",
    "Extraction",
    "Floating",
    "Ground",
    "InputError",
    "Section",
    "SetupError",
    "extract",
    "seek",
    "sensitivities",
]

# Names load on first use, so that gmsh can start up while numpy and SciPy are imported.
_HOMES = {
    "_base": ["AccuracyWarning", "InputError", "SetupError"],
    "_extract": ["extract"],
    "_materials": ["Conductor", "Dielectric", "Floating", "Ground"],
    "_result": ["Extraction"],
    "_rlgc": ["RLGC"],
    "_section": ["Section"],
    "_seek": ["seek"],
    "_sensitivity": ["sensitivities"],
}


def __getattr__(name: str) -> object:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f".{module}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
