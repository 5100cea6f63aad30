"""Signs that a section is not what its author meant. Each gives the words of a warning."""

from collections.abc import Iterator

import numpy as np

from solver._common.errors import advice
from solver._common.types import Array
from solver._geometry import curves
from solver._geometry.curves import norm
from solver._geometry.drawing import Drawing
from solver._geometry.materials import Conductor, Dielectric, Ground, Metal, is_lossy
from solver._mesh.coarse import NONE, Coarse
from solver._mesh.sides import opposite_sides, side_ends

WIDEST = 0.3  # metres: no signal conductor is wider, not even a bus bar
_THINNEST = 5e-3  # metres: and beside one so wide, nothing is this small
_IN_LINE = 0.99  # the cosine between a wall and the face that it carries on
_FACING_AWAY = 0.9  # the cosine between its outward normal and the way from ground to signal
_DENSE = 1.2  # a permittivity that is not that of air


def wrong_scale(drawing: Drawing, has_unit: bool) -> Iterator[str]:
    """A lossless section may be drawn to any scale, so its size alone is no typo."""
    shapes = [shape for shape in (*drawing.areas, *drawing.marks) if len(shape.pieces)]
    boxes = [np.ptp(drawing.pieces[shape.pieces].reshape(-1, 2), axis=0) for shape in shapes]
    signals = [
        (b.max(), s) for s, b in zip(shapes, boxes, strict=True) if isinstance(s.part, Conductor)
    ]
    size, widest = max(signals, key=lambda pair: pair[0])
    least = min((box.min() for box in boxes[: len(drawing.areas)]), default=size)
    has_loss = any(isinstance(shape.part, Metal) and is_lossy(shape.part) for shape in shapes)
    is_round = (curves.sagitta(drawing.pieces[widest.pieces]) > 1e-6 * size).all()
    if not has_unit and has_loss and size > (WIDEST if is_round else WIDEST / 3):
        yield (
            f"{widest.part} is {size:.3g} m across, since the file names no unit. If it is in "
            f"millimetres, {advice('give --unit mm', 'choose mm as its unit')} "
            "or put LengthUnit = 1e-3; in it"
        )
    elif size > WIDEST and least < min(_THINNEST, size / 500):
        yield (
            f"{widest.part} is {size:.3g} m across, beside a part of {least:.3g} m. Lengths are "
            "in metres; is a unit missing?"
        )


def missing_air(mesh: Coarse) -> Iterator[str]:
    """Look for a dielectric that just stops, at a wall that the file gave no role.

    A plane of symmetry meets a conductor at right angles and runs along the field. A forgotten
    wall carries on from a conductor's face, or lies close behind it as seen from the ground.
    """
    first, last = side_ends(mesh.triangles)
    fill = np.repeat(mesh.fill, 3)
    labels = mesh.sides.ravel()
    dense = [isinstance(part, Dielectric) and part.eps > _DENSE for part in mesh.parts]
    opposite = opposite_sides(mesh.triangles)
    walls = np.flatnonzero((opposite < 0) & (labels == NONE) & np.array(dense)[fill])
    labels = np.where((labels == NONE) & (opposite >= 0), fill[opposite], labels)
    in_field = mesh.which(Dielectric)[fill]
    signal, ground = (np.flatnonzero(mesh.which(k)[labels] & in_field) for k in (Conductor, Ground))
    if not (len(walls) and len(signal) and len(ground)):
        return
    middle = (mesh.points[first] + mesh.points[last]) / 2
    along = mesh.points[last] - mesh.points[first]
    along /= norm(along)[:, None]

    # (walls, signal sides): which share a point.
    meets = (last[walls, None] == first[signal]) | (first[walls, None] == last[signal])
    carries_on = (meets & (along[walls] @ along[signal].T > _IN_LINE)).any(1)

    # For each wall: the nearest point of a signal, and the way up to that from the ground.
    nearest = middle[signal][_nearest(middle[walls], middle[signal])]
    rise = nearest - middle[ground][_nearest(nearest, middle[ground])]
    outward = along[walls, ::-1] * (1, -1)
    offset = middle[walls] - nearest
    is_behind = (
        ((outward * rise).sum(1) > _FACING_AWAY * norm(rise))
        & ((outward * offset).sum(1) > 0)
        & (norm(offset) < 2 * norm(rise))
    )
    if len(found := walls[carries_on | is_behind]):
        yield (
            f"air seems to be missing: the {mesh.parts[fill[found[0]]]} ends at "
            f"{mesh.scale.position(middle[found[0]])}, and no field passes a curve with no role. "
            'Draw the air and tag its rim "open", or tag this curve "symmetry" if that is meant'
        )


def _nearest(points: Array, candidates: Array) -> Array:
    return np.array([norm(candidates - point).argmin() for point in points])
