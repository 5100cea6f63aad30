"""What a part of a cross-section is made of, and the role it plays."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from enum import Enum
from typing import Any, ClassVar, NamedTuple, TypeAlias

from solver._common.checks import as_frequency, as_length, in_metres, positive
from solver._common.constants import MU0
from solver._common.errors import InputError, InputWarning, warn
from solver._common.types import Array
from solver._common.units import quantity

FACES = ("top", "bottom", "sides")  # of a piece of metal, by where its surface looks
FACE_ROUGHNESS = tuple(f"roughness_{face}" for face in FACES)
METAL_LENGTHS = ("roughness", *FACE_ROUGHNESS, "huray_radius", "thickness", "london")
_ROUGHNESS_MODELS = ("hammerstad", "gradient")


@dataclass(frozen=True)
class Dielectric:
    """An insulator.

    Args:
        eps: Relative permittivity; along x if ``eps_y`` is given.
        tand: Loss tangent.
        eps_y: Relative permittivity along y, for a uniaxial material.
        f_ref: The frequency in Hz at which ``eps`` and ``tand`` hold. With it the material
            follows the causal Djordjevic-Sarkar law; without it both are constant.
        sigma: Conductivity in S/m, as of silicon or a cable's screen. It adds to the loss.
        eps_foil: The part of ``eps`` that stands for rough foil's slowing of the wave, as in a
            maker's design Dk. It is taken off where the gradient model gives that slowing itself.
        name: For messages and files.
    """

    eps: float
    tand: float = 0.0
    _: KW_ONLY
    eps_y: float | None = None
    f_ref: float | None = None
    sigma: float = 0.0
    eps_foil: float = field(default=0.0, repr=False)
    name: str = ""

    def __post_init__(self) -> None:
        positive("the permittivity eps", self.eps)
        positive("sigma", self.sigma, zero=True)
        positive("tand", self.tand, zero=True)
        if self.eps_y is not None:
            positive("the permittivity eps_y", self.eps_y)
        if positive("eps_foil", self.eps_foil, zero=True) >= self.eps:
            raise InputError("eps_foil is a part of eps, so it must be less")
        if self.f_ref is not None:
            vars(self)["f_ref"] = f_ref = as_frequency("f_ref", self.f_ref)
            if f_ref < 45:
                warn(
                    f"f_ref is {f_ref:g} Hz; for {f_ref:g} GHz, write {f_ref:g}e9 or {f_ref:g}GHz",
                    InputWarning,
                )
        if self.eps < 1e-6:
            warn(
                f"eps is {self.eps:g}, but it is relative: 1 for vacuum, not 8.85e-12", InputWarning
            )

    def __str__(self) -> str:
        return f"dielectric {self.name!r}" if self.name else f"dielectric of eps {self.eps:g}"


class Layer(NamedTuple):
    """Of metal, in SI. ``mu`` is relative, and ``london`` is 0 for a normal metal."""

    thickness: float
    sigma: float
    mu: float = 1.0
    london: float = 0.0

    def depth(self, f: Array | float) -> Any:
        """How far the field reaches into it: the skin depth, or the London depth if less."""
        skin = math.pi * f * MU0 * self.mu * self.sigma
        return (skin + (self.london**-2 if self.london else 0)) ** -0.5


@dataclass(frozen=True)
class Metal:
    """What conductors, grounds and floating metal have in common."""

    _role: ClassVar[str]

    name: str = ""
    _: KW_ONLY
    sigma: float = math.inf
    roughness: float = 0.0
    huray_radius: float = 0.0
    huray_ratio: float = 0.0
    thickness: float = math.inf
    mu: float = 1.0
    london: float = 0.0
    plating: Any = ()
    plated: Any = FACES
    roughness_model: str = "hammerstad"
    roughness_top: float | None = None
    roughness_bottom: float | None = None
    roughness_sides: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not (self.name or self._role == "ground"):
            raise InputError(f"{type(self).__name__} needs a name, as text; got {self.name!r}")
        for key in METAL_LENGTHS:
            vars(self)[key] = in_metres(key, getattr(self, key))
        for key in ("sigma", "thickness"):
            positive(key, getattr(self, key), endless=True)
        for key in ("roughness", "huray_radius", "huray_ratio", "london", *FACE_ROUGHNESS):
            if key not in FACE_ROUGHNESS or getattr(self, key) is not None:
                positive(key, getattr(self, key), zero=True)
        if bool(self.huray_radius) != bool(self.huray_ratio):
            raise InputError(f"{self}: give huray_radius and huray_ratio together")
        if self.roughness and self.huray_radius:
            raise InputError(f"{self}: give roughness (Hammerstad) or the Huray pair, not both")
        if is_rough(self) and math.isinf(self.sigma):
            raise InputError(f"{self}: roughness needs a conductivity, sigma")
        if self.roughness_model not in _ROUGHNESS_MODELS:
            raise InputError(f"{self}: roughness_model must be {' or '.join(_ROUGHNESS_MODELS)}")
        vars(self).update(plating=_layers(self.plating), plated=_faces(self.plated))
        if (positive("mu", self.mu) != 1 or self.plating) and not is_lossy(self):
            raise InputError(f"{self}: mu and plating need a conductivity, sigma")
        self._warn_of_typos()

    def _warn_of_typos(self) -> None:
        sigma = self.sigma
        if sigma < 1e-5:
            warn(
                f"sigma is {sigma:g} S/m, and looks like a resistivity; 1/sigma is {1 / sigma:.3g}",
                InputWarning,
            )
        elif 1 <= sigma <= 110 and self._role == "conductor":  # a ground may be the sea
            warn(
                f"sigma is {sigma:g} S/m, and copper has 5.8e7. Is it in MS/m, or in % IACS?",
                InputWarning,
            )
        if (size := max(self.huray_radius, *map(self._rms, FACES))) > 1e-4:
            warn(
                f"the roughness is {size:g} m, and foil has about 1e-6. Is its unit missing?",
                InputWarning,
            )
        if self.mu < 1e-2:
            warn(f"mu is {self.mu:g}, but it is relative: 1 for copper, not 1.26e-6", InputWarning)
        if (size := max([self.london, *(layer.thickness for layer in self.plating)])) > 0.01:
            warn(
                f"{self} has a London depth or plating of {size:g} m. Is its unit missing?",
                InputWarning,
            )

    def _rms(self, face: str) -> float:
        own = getattr(self, f"roughness_{face}")
        return self.roughness if own is None else own

    def __str__(self) -> str:
        return f"{self._role} {self.name!r}" if self.name else self._role


def _layers(plating: Any) -> tuple[Layer, ...]:
    """From (thickness, sigma) or (thickness, sigma, mu) for each, or mappings of those, or a
    text such as "4um/1.4e7/100|0.1um/4.1e7"."""
    if isinstance(plating, str):
        texts = (layer.split("/") for layer in plating.split("|"))
        plating = [(size, *(quantity(text, "plating") for text in rest)) for size, *rest in texts]
    try:
        given = [Layer(**one) if isinstance(one, Mapping) else Layer(*one) for one in plating]
    except TypeError:
        raise InputError(
            "plating must list (thickness, sigma) or (thickness, sigma, mu) for each layer, such "
            f"as [(4e-6, 1.4e7, 100), (0.1e-6, 4.1e7)], not {plating!r}"
        ) from None
    return tuple(
        Layer(
            as_length("a plating's thickness", layer.thickness),
            positive("a plating's sigma", layer.sigma),
            positive("a plating's mu", layer.mu),
        )
        for layer in given
    )


def _faces(given: str | Iterable[str]) -> tuple[str, ...]:
    names = re.findall(r"\w+", given.lower()) if isinstance(given, str) else list(given)
    if not names or not set(names) <= set(FACES):
        raise InputError(f"plated must name some of {', '.join(FACES)}, not {given!r}")
    return tuple(face for face in FACES if face in names)


class Conductor(Metal):
    """A signal conductor: one row of the matrices. Parts with one name are one conductor.

    Args:
        name: For results, messages and files.
        sigma: Conductivity in S/m. Without it the metal is perfect.
        roughness: RMS roughness in metres.
        roughness_top, roughness_bottom, roughness_sides: The RMS roughness in metres of the faces
            that look that way, if they differ.
        roughness_model: "hammerstad", or "gradient" for that of Gold and Helmreich.
        huray_radius: Nodule radius in metres, for Huray's model.
        huray_ratio: The nodules' area over the flat area, for Huray's model.
        thickness: In metres, for metal that is drawn only as a wall of the section.
        mu: Relative permeability.
        london: A superconductor's London depth in metres. ``sigma`` is then that of its normal
            electrons, if any.
        plating: Layers on the drawn metal, from the inside out, each as (thickness, sigma) or
            (thickness, sigma, mu), in metres and S/m.
        plated: The faces that have them, such as ("top", "sides"). By default all do.
    """

    _role = "conductor"


class Ground(Metal):
    """The reference. It takes the arguments of `Conductor`, and needs no name."""

    _role = "ground"


class Floating(Metal):
    """Metal with no net charge or current, and no row. It takes the arguments of `Conductor`."""

    _role = "floating"


class Boundary(Enum):
    """An edge of the section that is not metal."""

    OPEN = "open"
    SYMMETRY = "symmetry"
    PERIODIC = "periodic"

    def __str__(self) -> str:
        return self.value


Part: TypeAlias = Dielectric | Metal | Boundary


def identity(part: Part | None) -> object:
    """What two parts must share if they are to occupy one place."""
    return net_of(part) if isinstance(part, Metal) else part


def axes_of(dielectric: Dielectric) -> tuple[float, float]:
    """Its permittivity along x and along y."""
    return dielectric.eps, dielectric.eps_y or dielectric.eps


def role_of(metal: Metal | type[Metal]) -> str:
    """One of "conductor", "ground" and "floating"."""
    return metal._role


def net_of(metal: Metal) -> tuple[str, str]:
    """Parts of one net are at one potential. All grounds are one net."""
    return role_of(metal), "" if isinstance(metal, Ground) else metal.name


def is_lossy(metal: Metal) -> bool:
    """Whether the field enters it."""
    return math.isfinite(metal.sigma) or metal.london > 0


def is_rough(metal: Metal) -> bool:
    return bool(metal.huray_radius) or any(map(metal._rms, FACES))


def bulk_of(metal: Metal) -> Layer:
    """A superconductor that was given no ``sigma`` has no normal current."""
    sigma = metal.sigma if math.isfinite(metal.sigma) else 0.0
    return Layer(metal.thickness, sigma, metal.mu, metal.london)
