"""What is too large to solve, and what the solution should be read with."""

import math

import numpy as np
import shapely

from solver._common.errors import InputError, Note, RangeWarning
from solver._common.types import Array
from solver._common.units import engineering

from .artwork import Artwork
from .moments.far import box_modes, open_nodes
from .moments.system import Structure, kappa_for
from .stack import Stack

MOST_UNKNOWNS = 40_000
_MOST_NODES = 4000  # of the far part, in the open
_MOST_MODES = 8000  # and in a box
_TALLEST_VIA = 0.1  # in wavelengths
_ADVICE = (
    "Solve it in parts and cascade them, lower the top of the band, or leave out far ground pours "
    "and vias"
)


def unknowns(patches: int, order: int) -> int:
    """About so many."""
    return 2 * order**2 * patches


def _size(artwork: Artwork, stack: Stack, top: float) -> str:
    x0, y0, x1, y1 = shapely.total_bounds([face for level in artwork.faces for face, _ in level])
    if artwork.walls is not None:
        (x0, x1), (y0, y1) = np.real(artwork.walls), np.imag(artwork.walls)
    width, height = (engineering(side * stack.unit, "m", 3) for side in (x1 - x0, y1 - y0))
    wavelengths = math.hypot(x1 - x0, y1 - y0) * top * stack.index / (2 * math.pi)
    return f"{width} by {height}, or {wavelengths:.3g} wavelengths across"


def check_before_meshing(artwork: Artwork, stack: Stack, top: float, longest: float) -> None:
    """From the least that its outlines could need."""
    faces = [face for level in artwork.faces for face, _ in level]
    rings = (shapely.get_coordinates(ring) @ [1, 1j] for ring in shapely.get_rings(faces))
    turning = sum(
        np.abs(np.angle((steps := np.diff(ring)) / np.roll(steps, 1))).sum() for ring in rings
    )
    by_size = sum(max(4 * face.area / longest**2, 2 * face.length / longest) for face in faces)
    check_unknowns(round(max(turning, by_size)), artwork, stack, top, "at least")


def check_unknowns(patches: int, artwork: Artwork, stack: Stack, top: float, how: str) -> None:
    if (count := unknowns(patches, 3)) > MOST_UNKNOWNS:
        vias = f", with {len(artwork.vias):,} vias" if artwork.vias else ""
        raise InputError(
            f"the layout is too large: it needs {how} {count:,} unknowns, and the limit is "
            f"{MOST_UNKNOWNS:,}. It is {_size(artwork, stack, top)}{vias}. {_ADVICE}"
        )


def check_waves(structure: Structure, artwork: Artwork, stack: Stack, top: float) -> None:
    kappa = kappa_for(structure, stack, top)
    if structure.walls is None:
        is_too_wide = math.prod(open_nodes(structure.patches, kappa)) > _MOST_NODES
    else:
        size = structure.walls[1] - structure.walls[0]
        is_too_wide = kappa**2 * size.real * size.imag > 2 * _MOST_MODES
        is_too_wide = is_too_wide or len(box_modes(structure.walls, kappa)[0]) > _MOST_MODES
    if is_too_wide:
        what = "layout" if structure.walls is None else "box"
        feeds = ", with a feed of 12 heights or more at each port" if what == "layout" else ""
        raise InputError(
            f"the {what} is too large: it is {_size(artwork, stack, top)}, and the limit is about "
            f"5 by 5{feeds}. {_ADVICE}"
        )


def tall_vias(artwork: Artwork, stack: Stack, top: float) -> list[Note]:
    heights = np.diff([stack.height(node) for node in stack.stops])
    tallest = max((heights[span] for via in artwork.vias for span in via.spans), default=0.0)
    if (wavelengths := tallest * top * stack.index / (2 * math.pi)) < _TALLEST_VIA:
        return []
    remark = (
        f"a via is {wavelengths:.2g} wavelengths tall at the top of the band, but its current is "
        f"taken as uniform, which holds to about {_TALLEST_VIA}"
    )
    return [Note(remark, "via", RangeWarning)]


def box_resonances(artwork: Artwork, stack: Stack, low: float, high: float) -> Array:
    """The wavenumbers at which the empty box rings, within the band. There the potential that a
    charge gives, or the field that a current gives, has a pole for one of the box's modes."""
    if artwork.walls is None or stack.ceiling is None:
        return np.zeros(0)
    kx, ky = box_modes(artwork.walls, high * stack.index / 3)
    k0 = np.linspace(max(low, high / 100), high, 2001)[:, None]
    gammas = [np.sqrt(kx**2 + ky**2 - s.material.eps * k0**2 + 1e-30j) for s in stack.slabs]
    found = []
    for is_tm in True, False:
        # The voltage on the lid, for a short on the floor, is real and is 0 at a resonance.
        voltage, current = 0j, 1 + 0j
        for gamma, (thickness, material) in zip(gammas, stack.slabs, strict=True):
            own = gamma / material.eps if is_tm else 1 / gamma
            turn = gamma * thickness
            cosh, sinh = (
                (np.exp(1j * turn.imag) + s * np.exp(-turn - turn.real)) / 2 for s in (1, -1)
            )
            voltage, current = (
                cosh * voltage + own * sinh * current,
                sinh / own * voltage + cosh * current,
            )
        signs = np.sign(np.real(voltage))[:, (kx * ky > 0) | (not is_tm)]
        found += k0[np.nonzero(np.diff(signs, axis=0))[0], 0].tolist()
    return np.unique(found)


def resonance_notes(resonances: Array, stack: Stack) -> list[Note]:
    if not len(resonances):
        return []
    listed = ", ".join(engineering(f, "Hz", 3) for f in stack.hertz(resonances[:4]))
    more = f" and {len(resonances) - 4} more" if len(resonances) > 4 else ""
    remark = (
        f"the box resonates in the band, near {listed}{more}. S holds those resonances, but their "
        "width leaves out the side walls' loss, and the ports' calibration is poor near them"
    )
    return [Note(remark, "resonance", RangeWarning)]
