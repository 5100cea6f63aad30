"""Cables."""

import math

from solver import Conductor, Dielectric, Ground, InputError, Section
from solver._common.checks import positive, real

from .foil import sizes
from .parameters import named


@named
def coax(
    *, inner: float = 0.45e-3, outer: float = 1.5e-3, shield: float = 0.2e-3, offset: float = 0.0,
    eps: float = 2.1, tand: float = 0.0, sigma: float = math.inf, roughness: float = 0.0,
    f_ref: float | None = None,
) -> Section:  # fmt: skip
    """A wire of radius ``inner``, ``offset`` from the axis of a tube of inner radius ``outer``.

    Args:
        inner, outer: The wire's radius and the tube's inner one, in metres.
        shield: The tube's thickness in metres.
    """
    sizes(inner=inner, outer=outer, shield=shield)
    if inner + abs(real("offset", offset)) >= outer:
        raise InputError("inner + |offset| must be less than outer")
    side = 1.5 * (outer + shield)
    return (
        Section((-side, side), (-side, side), "symmetry", "symmetry", "symmetry", "symmetry")
        .circle(0, 0, outer + shield, Ground(sigma=sigma, roughness=roughness))
        .circle(0, 0, outer, Dielectric(eps, tand, f_ref=f_ref))
        .circle(offset, 0, inner, Conductor("inner", sigma=sigma, roughness=roughness))
    )


@named
def sleeved_wires(
    *, radius: float = 0.322e-3, sleeve: float = 0.732e-3, distance: float = 1.564e-3,
    height: float = math.inf, eps: float = 2.25, tand: float = 0.0, sigma: float = math.inf,
    f_ref: float | None = None,
) -> Section:  # fmt: skip
    """Two wires in sleeves of outer radius ``sleeve``, with their centres ``distance`` apart.

    In open space the right wire is the return. At a ``height`` over a plane both are signals.

    Args:
        radius, sleeve: Of a wire and of its sleeve, in metres.
        distance, height: In metres: between the centres, and from them to the plane.
    """
    sizes(radius=radius, sleeve=sleeve, distance=distance)
    if sleeve < radius:
        raise InputError("sleeve is an outer radius, so it cannot be less than radius")
    alone = math.isinf(positive("height", height, endless=True))
    section = Section.open(plane=not alone)
    y = 0 if alone else height
    for x in (-distance / 2, distance / 2):
        section = section.circle(x, y, sleeve, Dielectric(eps, tand, f_ref=f_ref))
    right = (Ground if alone else Conductor)("right", sigma=sigma)
    section = section.circle(-distance / 2, y, radius, Conductor("left", sigma=sigma))
    return section.circle(distance / 2, y, radius, right)
