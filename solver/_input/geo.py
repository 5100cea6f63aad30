"""Read a .geo file into a drawing."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from solver._common.checks import positive, real
from solver._common.errors import InputError
from solver._common.files import scratch_folder
from solver._common.types import Array
from solver._common.units import LENGTH, quantity
from solver._geometry.drawing import Drawing, Scale, Shape, components
from solver._geometry.graph import planar_graph
from solver._gmsh import client

from .groups import Group, Pieces, Roles, split
from .roles import METALS, assign, surface_groups
from .script.copies import Copies
from .script.log import check_log

MAX_CURVES = 10_000
_REPORT = "quasitem says"
_UNSET = -1.25e300
_OCC_TOLERANCE = 1e-7


def in_file_units(
    path: Path,
    parameters: Mapping[str, float | str],
    unit: float | None,
    trust: bool,
    timeout: float,
) -> dict[str, float]:
    """Parameters as the script needs them: a length such as ``"25um"`` is converted."""
    values = {}
    for name, value in parameters.items():
        if isinstance(value, str) and value.strip()[-1:].isalpha():
            metres = quantity(value, f"parameter {name}", LENGTH)
            unit = unit or run(path, {}, trust, timeout)["unit"]
            value = metres / unit
        elif isinstance(value, str):
            value = quantity(value, f"parameter {name}")
        values[name] = real(f"parameter {name}", value)
    return values


def run(path: Path, values: Mapping[str, float], trust: bool, timeout: float) -> dict[str, Any]:
    """Run the script. To gmsh's model this adds its "unit" and its "parameters"."""
    with scratch_folder() as folder:
        copies = Copies(folder, trust, values)
        copy = copies.make(path)
        if unknown := values.keys() - set(copies.parameters):
            known = ", ".join(dict.fromkeys(copies.parameters))
            known = known or "none. Declare one as DefineConstant[ name = 1 ];"
            raise InputError(f"{path} has no parameter {min(unknown)!r}; it has: {known}")
        scripts = [folder / "before.geo", copy, folder / "after.geo"]
        copies.write(scripts[0], _opening_script(copies).encode())
        copies.write(scripts[-1], _closing_script(copies).encode())
        # gmsh keeps macros and structures for as long as its process lives.
        discard = trust or bool(copies.words & {"Macro", "Function", "Struct", "NewModel"})
        try:
            names = [str(script) for script in scripts]
            model = client.call("read", names, MAX_CURVES, timeout=timeout, discard=discard)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
    check_log(model, path, copies)
    said = dict(re.findall(rf"{_REPORT} (\w+) (\S+)", "\n".join(model["log"])))
    numbers = {name: float(text) for name, text in said.items() if float(text) != _UNSET}
    model["has_unit"] = "LengthUnit" in numbers
    model["unit"] = positive(f"{path}: LengthUnit", numbers.get("LengthUnit", 1.0))
    model["parameters"] = {name: numbers[name] for name in copies.parameters if name in numbers}
    model["scaled"] = "ScalingFactor" in copies.words
    model["occ"] = "SetFactory" in copies.words
    for name, value in values.items():
        if model["parameters"].get(name) != value:
            raise InputError(f"{path} assigns {name} again, so setting it would have no effect")
    return model


def _opening_script(copies: Copies) -> str:
    """Set the parameters."""
    lines = [f"{name} = 0;" for name in sorted(copies.stand_ins)]
    lines += [f"{copies.variable(name)} = {value!r};" for name, value in copies.values.items()]
    return "\n".join(["// gmsh refuses an empty file", *lines, ""])


def _closing_script(copies: Copies) -> str:
    """Print the unit and the parameters to the log. One that is a text is `_UNSET`."""
    lines = ["General.Verbosity = 5;"]
    for name in dict.fromkeys(["LengthUnit", *copies.parameters]):
        value = f"GetForced({copies.variable(name)}, {_UNSET!r})"
        lines.append(f'Printf("{_REPORT} {name} %.17g", {value});')
    return "\n".join([*lines, ""])


def drawing(
    model: dict[str, Any], unit: float, roles: Roles, source: str
) -> tuple[Drawing, list[str]]:
    """What `run` gave, in metres and with roles, and notes for the user."""
    members = {Group(dim, number, name): tags for dim, number, name, tags in model["groups"]}
    members = split(members, roles, lambda group: _pieces(model, group.dim, members[group]))
    parts, names, notes = assign(members, roles, unit, source)
    for name in model["points"]:
        if name.strip().lower().startswith(tuple(METALS)):
            raise InputError(f'point group "{name}": metal needs a width; draw it as a circle')
    if model["version"] < (4, 11):
        notes.append("this old gmsh may not report a group that names a missing curve or surface")
    if model["scaled"]:
        notes.append("Mesh.ScalingFactor is ignored; the unit comes from LengthUnit or --unit")
    if not model["surfaces"]:
        raise InputError("there are no surfaces; draw the space that the field fills")
    owners = surface_groups(members, parts, roles, source)
    marked = [group for group in parts if group.dim == 1]
    used = {tag for rim in model["surfaces"].values() for tag in rim}
    used |= {tag for group in marked for tag in members[group]}
    curves = {tag: model["curves"][tag] for tag in sorted(used)}
    pieces = np.concatenate(list(curves.values()))
    owner = np.repeat(list(curves), [len(curve) for curve in curves.values()])
    if not np.isfinite(pieces).all():
        raise InputError("a coordinate is not a finite number")
    size = np.ptp(pieces.reshape(-1, 2), axis=0).max()
    if model["thickness"] > 1e-9 * size or size == 0:
        raise InputError("the section must lie in a plane of constant z")
    if model["occ"] and np.ptp(pieces, axis=1).max(1).min() < 10 * _OCC_TOLERANCE:
        notes.append(
            "some features are near OpenCASCADE's absolute tolerance of 1e-7, and it may have "
            "merged others; draw in smaller units and set LengthUnit"
        )

    def along(tags: list[int]) -> Array:
        return np.concatenate([np.flatnonzero(owner == tag) for tag in tags])

    areas = tuple(
        Shape(parts[owners[tag]], along(rim), f"surface {tag} ({owners[tag]})")
        if tag in owners
        else Shape(None, along(rim), f"surface {tag}")
        for tag, rim in model["surfaces"].items()
    )
    marks = tuple(Shape(parts[group], along(members[group]), str(group)) for group in marked)
    return Drawing(pieces * unit, areas, marks, names, slack=model["slack"] * unit), notes


def _pieces(model: dict[str, Any], dim: int, tags: list[int]) -> Pieces:
    """Which of some curves or surfaces touch each other."""
    rims = [[tag] if dim == 1 else model["surfaces"][tag] for tag in tags]
    shapes = [np.concatenate([model["curves"][curve] for curve in rim]) for rim in rims]
    every = np.concatenate(shapes)
    owner = np.repeat(range(len(tags)), list(map(len, shapes)))
    graph = planar_graph(Scale.around(every).shrink(every))
    # Join each curve or surface, and both ends of each of its edges.
    links = [
        (owner[piece], len(tags) + vertex)
        for ends, sources in zip(graph.ends, graph.sources, strict=True)
        for piece in sources
        for vertex in ends
    ]
    joined = components(len(tags) + len(graph.vertices), *np.transpose(links))
    low, high = np.array([(s.min(axis=(0, 1)), s.max(axis=(0, 1))) for s in shapes]).swapaxes(0, 1)
    return Pieces(joined[: len(tags)], low, high)
