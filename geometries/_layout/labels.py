"""Where a port's name is written, and which port a name in a file belongs to."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from solver._common.errors import InputError, InputWarning, warn
from solver._common.types import Array
from solver._common.units import engineering

Point = tuple[float, float]
Outlines = Mapping[str, Sequence[Array]]
_ROUNDING = 2e-9  # metres
_LIKE_A_PORT = re.compile(r"(p|port|pin)?[ _-]?\d+|(in|out|input|output)\d*", re.IGNORECASE)
_OF_PORTS = re.compile("port|label|pin", re.IGNORECASE)


class Label(NamedTuple):
    """A text in a file, in metres."""

    text: str
    point: Point
    layer: str
    height: float = 0.0


def place(x: float, y: float) -> str:
    """For a message, from metres."""
    return f"x = {engineering(round(x, 9), 'm')}, y = {engineering(round(y, 9), 'm')}"


def corners_of(outlines: Outlines) -> Array:
    found = [one for layer in outlines.values() for one in layer]
    if not found:
        raise InputError("the layout has no outlines")
    return np.concatenate(found)


def text_height(outlines: Outlines) -> float:
    width, height = np.ptp(corners_of(outlines), axis=0).tolist()
    return float(max(width / 45, height / 20))


def frame(outlines: Outlines) -> Array:
    """The lower left and upper right corners, with room for the labels."""
    margin = text_height(outlines) * np.array([4, 2.5])
    corners = corners_of(outlines)
    return np.array([corners.min(0) - margin, corners.max(0) + margin])


def metal_edges(outlines: Outlines) -> tuple[Array, Array]:
    """The starts and the ends (E, 2), with the metal on their left."""
    import shapely

    rings = []
    for layer in "metal", "metal2":
        polygons = [shapely.Polygon(one) for one in outlines.get(layer, ()) if len(one) > 2]
        valid = shapely.make_valid(polygons, method="structure", keep_collapsed=False)
        whole = shapely.orient_polygons(shapely.union_all(valid).simplify(_ROUNDING))
        rings += [np.array(ring.coords) for ring in shapely.get_rings(shapely.get_parts(whole))]
    if not rings:
        raise InputError("the layout has ports, but no metal")
    return np.concatenate([ring[:-1] for ring in rings]), np.concatenate(
        [ring[1:] for ring in rings]
    )


def _offsets(starts: Array, ends: Array, name: str, size: float) -> Array:
    """From each edge's middle to where its port's name would be centred."""
    outward = np.sign(np.round((ends - starts)[:, ::-1] * (1, -1), 12))
    return np.asarray(outward * size * np.array([0.6 + 0.35 * len(name), 1.2]))


def label_positions(outlines: Outlines, ports: Mapping[str, Point]) -> dict[str, Point]:
    """Just beyond the edge that each port lies on."""
    if not ports:
        return {}
    starts, ends = metal_edges(outlines)
    size = text_height(outlines)
    positions = {}
    for name, point in ports.items():
        edge = np.abs((starts + ends) / 2 - point).sum(1).argmin()
        x, y = (point + _offsets(starts, ends, name, size)[edge]).tolist()
        positions[name] = x, y
    return positions


def ports_from(labels: Sequence[Label], outlines: Outlines) -> dict[str, Point]:
    """A text names a port if it is on a layer for ports or labels, or reads like a port's name. It
    belongs to the edge whose middle is nearest. Numbered ports come in their numbers' order."""
    starts, ends = metal_edges(outlines)
    middles = (starts + ends) / 2
    lengths = np.linalg.norm(ends - starts, axis=1)
    size = text_height(outlines)
    ports: dict[str, Point] = {}
    for text, point, layer, height in labels:
        if not (_OF_PORTS.search(layer) or _LIKE_A_PORT.fullmatch(text)):
            continue
        as_ours = np.linalg.norm(middles + _offsets(starts, ends, text, size) - point, axis=1)
        apart = as_ours if as_ours.min() < 1e-3 * size else np.linalg.norm(middles - point, axis=1)
        edge = apart.argmin()
        is_near = apart[edge] <= max(lengths[edge], 3 * height)
        beside = lengths[(ends == starts[edge]).all(1) | (starts == ends[edge]).all(1)]
        is_at_an_end = lengths[edge] < 2 * beside.min() or apart[edge] < 0.02 * lengths[edge]
        if _LIKE_A_PORT.fullmatch(text) and not is_near:
            remark = f"the text {text!r} at {place(*point)} is too far from a strip's end"
            warn(f"{remark} to be a port", InputWarning)
        if not is_near or not (is_at_an_end or _LIKE_A_PORT.fullmatch(text)):
            continue
        if text in ports:
            raise InputError(f"two ports are labelled {text!r}, one of them at {place(*point)}")
        ports[text] = float(middles[edge, 0]), float(middles[edge, 1])
    numbers = {name: re.findall(r"\d+$", name) for name in ports}
    if all(numbers.values()) and len({name.rstrip("0123456789") for name in ports}) == 1:
        return dict(sorted(ports.items(), key=lambda item: int(numbers[item[0]][0])))
    return ports
