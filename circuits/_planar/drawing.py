"""A `Layout`, in the planar solver's terms."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np
import shapely

from geometries._layout.layout import Layout
from geometries._layout.polygons import filled, polygons_of
from solver import InputError
from solver._planar.preparation import Drawn, DrawnPort, DrawnVia
from solver._planar.stack import ETA, Stack


def drawn(
    layout: Layout,
    stack: Stack,
    first: int,
    inner: Collection[str],
    sheets: Sequence[float],
    grounds_lid: bool,
) -> Drawn:
    """``first`` is the level of "metal". ``grounds_lid`` says whether vias also reach the
    ceiling."""
    shapes = {
        layer: [
            shapely.transform(one, lambda xy: xy / stack.unit) for one in polygons_of(layout, layer)
        ]
        for layer in layout.outlines
    }
    count = len(stack.levels)
    second = shapes.get("metal2", [])
    links = shapes.get("links", [])
    if not shapes.get("metal"):
        raise InputError('the layout has no outlines on its layer "metal"')
    if links and not second:
        raise InputError('"links" join "metal" to "metal2", and the layout has no "metal2"')
    metal = shapely.union_all(shapes["metal"])
    for bond in shapes.get("bonds", []):
        strip, *feet = _bond(bond, metal, stack)
        second.append(strip)
        links += feet

    def by_level(on_first: shapely.Geometry, on_second: shapely.Geometry) -> list[shapely.Geometry]:
        return [on_first if level == first else on_second for level in range(count)]

    vias = [DrawnVia(one, range(count + grounds_lid)) for one in shapes.get("vias", [])]
    vias += [DrawnVia(one, range(1, 2)) for one in links]
    ports = [
        DrawnPort(name, complex(*point) / stack.unit, name in inner)
        for name, point in layout.ports.items()
    ]
    films = [
        (shapely.transform(polygon, lambda xy: xy / stack.unit), ohms / ETA)
        for outline, ohms in zip(layout.outlines.get("resistors", ()), sheets, strict=True)
        for polygon in filled(outline, "a resistor")
    ]
    return Drawn(
        by_level(metal, shapely.union_all(second)),
        films,
        vias,
        ports,
        [first, 1 - first][:count],
    )


def bond_width(layout: Layout) -> float:
    """Of the widest, in metres."""
    return max(2 * min(map(abs, _axes(bond)[1:])) for bond in polygons_of(layout, "bonds"))


def _axes(rectangle: shapely.Polygon) -> tuple[complex, complex, complex]:
    """Its centre, and the halves of its longer and its shorter side."""
    corners = shapely.get_coordinates(rectangle.minimum_rotated_rectangle)[:4] @ [1, 1j]
    short, long = sorted(np.diff(corners[:3]).tolist(), key=abs)
    return complex(corners.mean()), long / 2, short / 2


def _bond(
    outline: shapely.Polygon, metal: shapely.Geometry, stack: Stack
) -> Iterator[shapely.Polygon]:
    """A flat ribbon, and then a post under each of its ends."""
    centre, along, across = _axes(outline)
    direction = along / abs(along)

    def rectangle(middle: complex, half_length: float, half_width: float) -> shapely.Polygon:
        signs = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]])
        corners = middle + direction * (signs @ [half_length, 1j * half_width])
        return shapely.Polygon(np.c_[corners.real, corners.imag])

    yield rectangle(centre, abs(along) + abs(across), abs(across))
    for end in centre - along, centre + along:
        point = shapely.Point(end.real, end.imag)
        if not metal.contains(point):
            raise InputError(f"a bond ends at {stack.place(end)}, where there is no metal")
        half = 0.5 * min(abs(across), metal.boundary.distance(point))
        yield rectangle(end, half, half)
