"""The layers of a board."""

from dataclasses import dataclass
from typing import TypeAlias

from geometries._named.foil import MASK_EPS, MASK_TAND

COPPER_SIGMA = 5.8e7
ROUGHNESS = 1e-6
F_REF = 1e9
ROLES = ("signal", "plane", "mixed")
MODELS = ("causal", "constant")
# By key: the least and the most that a board could have, in SI.
RANGES = {"eps": (1, 200), "tand": (0, 0.2), "f_ref": (1e4, 5e11), "sigma": (1e4, 1e9)}
RANGES |= {"roughness": (0, 3e-5), "etch": (0, 1e-3), "over": (0, 1e-3), "between": (0, 1e-3)}


@dataclass(frozen=True)
class Copper:
    """``etch`` is how far each side of a trace's narrow face is in from its wide one. ``role`` is
    one of `ROLES`, or "" if the file does not say."""

    name: str
    thickness: float
    sigma: float = COPPER_SIGMA
    roughness: float = ROUGHNESS
    etch: float = 0.0
    role: str = ""
    kind = "copper"


@dataclass(frozen=True)
class Ply:
    """``kind`` is "core", "prepreg" or, if the file does not say, "dielectric". With the
    ``model`` "constant", Dk and Df do not vary with frequency."""

    name: str
    kind: str
    thickness: float
    eps: float
    tand: float
    f_ref: float
    material: str = ""
    model: str = ""


@dataclass(frozen=True)
class SolderMask:
    """``thickness`` is on the laminate; it may differ ``over`` copper and ``between`` traces."""

    name: str
    thickness: float
    eps: float
    tand: float
    f_ref: float
    over: float | None = None
    between: float | None = None
    model: str = ""
    kind = "mask"


Layer: TypeAlias = Copper | Ply | SolderMask
USUAL_MASK = SolderMask("mask", 20e-6, MASK_EPS, MASK_TAND, F_REF)


def kicad_name(index: int, count: int) -> str:
    """Of a copper layer, counted from 0 at the top."""
    return "F.Cu" if index == 0 else "B.Cu" if index == count - 1 else f"In{index}.Cu"
