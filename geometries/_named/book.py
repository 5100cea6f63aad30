"""The sections of Loshchilov and Malyutin (2018), with that book's sizes as defaults."""

import math

from solver import Dielectric, InputError, Section

from .foil import Foil, sizes
from .parameters import named


@named
def splitter(
    *, centre: float = 176e-6, side: float = 20e-6, gap: float = 15e-6, height: float = 254e-6,
    eps: float = 9.9, tand: float = 0.0, thickness: float = 0.0, sigma: float = math.inf,
    box_width: float = 1e-3, box_height: float = 1e-3,
) -> Section:  # fmt: skip
    """Three strips in a box, of which the centre one feeds the others.

    Args:
        centre, side: The strips' widths in metres.
    """
    sizes(centre=centre, side=side, gap=gap, height=height)
    foil = Foil(thickness, sigma)
    section = Section.box(box_width, box_height, foil.ground).layer(
        0, height, Dielectric(eps, tand)
    )
    return foil.row(section, {"left": side, "centre": centre, "right": side}, gap, height)


@named
def transformer_pair(
    *, width: float = 71e-6, gap: float = 192e-6, height: float = 254e-6, eps: float = 9.9,
    tand: float = 0.0, thickness: float = 0.0, sigma: float = math.inf, box_width: float = 1e-3,
    box_height: float = 1e-3,
) -> Section:  # fmt: skip
    """Two coupled strips in a box: one stage of a divider."""
    sizes(width=width, gap=gap, height=height)
    foil = Foil(thickness, sigma)
    section = Section.box(box_width, box_height, foil.ground).layer(
        0, height, Dielectric(eps, tand)
    )
    return foil.row(section, {"left": width, "right": width}, gap, height)


@named
def vertical_substrate(
    *, width: float = 2.05e-3, rise: float = 0.45e-3, gap: float = 0.52e-3,
    eps_upright: float = 2.8, height: float = 2e-3, eps: float = 5.0, board_width: float = 38e-3,
) -> Section:  # fmt: skip
    """A board of thickness ``gap`` that stands on a flat one, in open space over a plane.

    Each conductor is an L: ``rise`` up a face of the first and ``width`` along the second.

    Args:
        rise, board_width: In metres: up the upright board, and across the flat one.
        eps_upright: The upright board's relative permittivity.
    """
    sizes(width=width, rise=rise, gap=gap, height=height)
    if 2 * width + gap >= board_width:
        raise InputError("the conductors do not fit on board_width")
    x = gap / 2
    top = height + rise
    return (
        Section.open()
        .rectangle(-board_width / 2, board_width / 2, 0, height, Dielectric(eps, name="flat"))
        .rectangle(-x, x, height, top, Dielectric(eps_upright, name="upright"))
        .polyline([(-x, top), (-x, height), (-x - width, height)], "left")
        .polyline([(x, top), (x, height), (x + width, height)], "right")
    )
