"""Square off a track's round end, so that a port can lie on it."""

import numpy as np
import shapely

_EVEN = 1.3  # the most by which the chords of a half circle differ
_ON_AXIS = 0.1  # radii, that the port may be beside the track's middle


def squared_off(metal: shapely.Geometry, point: complex) -> shapely.Geometry | None:
    """With its end at the point, which lies from the half circle's centre to its tip. None if there
    is no such end."""
    if metal.is_empty:
        return None
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(metal)))
    ring = min(rings, key=shapely.Point(point.real, point.imag).distance)
    corners = shapely.get_coordinates(ring)[:-1] @ [1, 1j]
    middles = (corners + np.roll(corners, -1)) / 2
    corners = np.roll(corners, -int(np.abs(middles - point).argmin()))
    chords = np.abs(np.roll(corners, -1) - corners)
    is_alike = np.abs(np.log(chords / chords[0])) < np.log(_EVEN)
    after = int(is_alike.argmin())
    before = int(is_alike[::-1].argmin())
    if before + after < 4:
        return None
    arc = corners[np.arange(-before, after + 1)]
    centre = (arc[0] + arc[-1]) / 2
    outward = -1j * (arc[-1] - centre)  # as long as the radius
    on_circle = (arc - centre) / outward
    if np.abs(np.abs(on_circle) - 1).max() > 0.02 or on_circle.real.min() < -0.02:
        return None
    place = (point - centre) / outward
    if abs(place.imag) > _ON_AXIS or not -_ON_AXIS < place.real < 1 + _ON_AXIS:
        return None

    def across(start: float, stop: float, half: float) -> shapely.Polygon:
        box = centre + outward * (
            np.array([start, stop, stop, start]) + half * np.array([-1j, -1j, 1j, 1j])
        )
        return shapely.Polygon(np.c_[box.real, box.imag])

    return metal.union(across(-0.2, 1.2, 1)).difference(across(place.real, 1.3, 1.01))
