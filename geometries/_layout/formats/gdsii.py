"""GDSII, by gdstk. A layer's name is its number and datatype, as "1/0"."""

import struct
import warnings
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path

from geometries._layout.labels import Label, Outlines, Point
from geometries._layout.polygons import LAYERS, filled
from solver._common.errors import InputError
from solver._common.files import read_bytes

from .contents import FORMAT, Contents, check_format, optional

_LIBRARY = "quasitem."  # and then the format's number
_NUMBERS = {layer: n + 1 for n, layer in enumerate(LAYERS)}
_MICRON = 1e-6
_END_OF_LIBRARY = 0x04


def write(path: Path, name: str, outlines: Outlines, ports: Mapping[str, Point]) -> None:
    """In µm, on a grid of 1 nm. Each port is a label on the metal's layer."""
    gdstk = optional("gdstk", "GDSII")
    library = gdstk.Library(f"{_LIBRARY}{FORMAT}", _MICRON, 1e-9)
    cell = library.new_cell(name)
    for layer, own in outlines.items():
        if layer not in _NUMBERS:
            raise InputError(f"GDSII has no number for our layer {layer!r}")
        cell.add(*(gdstk.Polygon(outline / _MICRON, _NUMBERS[layer]) for outline in own))
    for port, (x, y) in ports.items():
        cell.add(gdstk.Label(port, (x / _MICRON, y / _MICRON), layer=_NUMBERS["metal"]))
    library.write_gds(path, max_points=4000, timestamp=datetime(2000, 1, 1))


def _check_records(data: bytes) -> None:
    """gdstk trusts their lengths, and says little of a file that is cut short."""
    if data[:4] != b"\x00\x06\x00\x02":
        raise InputError("this is not a GDSII file")
    offset = 0
    while offset + 4 <= len(data):
        size, kind = struct.unpack_from(">HB", data, offset)
        if kind == _END_OF_LIBRARY:
            return
        if size < 4:
            break
        offset += size
    raise InputError(f"this GDSII file is damaged or cut short, at byte {min(offset, len(data)):,}")


def read(path: Path, cell: str | None) -> Contents:
    gdstk = optional("gdstk", "GDSII")
    _check_records(read_bytes(path))
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("error", "Missing reference")
            warnings.filterwarnings("ignore", "Unsupported record")
            library = gdstk.read_gds(path)
    except (OSError, RuntimeError, RuntimeWarning, ValueError) as error:
        raise InputError(f"this GDSII file cannot be read: {error}") from None
    cells = library.cells if cell else library.top_level()
    chosen = [
        one for one in cells if one.name == cell or (not cell and not one.name.startswith("$$$"))
    ]
    if len(chosen) != 1:
        listed = ", ".join(repr(one.name) for one in cells[:20]) or "none"
        raise InputError(f"say which of its cells is wanted; it has: {listed}")

    contents = Contents()
    for polygon in chosen[0].get_polygons():
        layer = f"{polygon.layer}/{polygon.datatype}"
        try:
            contents.shapes[layer] += filled(
                library.unit * polygon.points, f"an outline on the layer {layer}"
            )
        except InputError as error:
            contents.faults.setdefault(layer, str(error))
    texts = [
        (one.text, library.unit * one.origin[0], library.unit * one.origin[1])
        for one in chosen[0].get_labels()
    ]
    if library.name.startswith(_LIBRARY):
        check_format(library.name.removeprefix(_LIBRARY))
        contents.roles = {
            f"{n}/0": layer for layer, n in _NUMBERS.items() if f"{n}/0" in contents.shapes
        }
        contents.ports = {text: (x, y) for text, x, y in texts}
    else:
        contents.labels = [Label(text.strip(), (x, y), "labels") for text, x, y in texts]
    return contents
