"""What a file holds, and how its layers become a layout's."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module
from types import ModuleType

import shapely

from geometries._layout.labels import Label, Point
from geometries._layout.polygons import LAYERS, outlines_of
from solver._common.errors import InputError, InputWarning, SetupError, warn
from solver._common.types import Array

FORMAT = 1  # of what we add to DXF, SVG, GDSII, Gerber and footprints: the ports' exact places
_KEPT_APART = ("bonds", "resistors")  # each outline is a thing of its own


@dataclass
class Contents:
    """In metres.

    Attributes:
        shapes: By the file's names for its layers.
        faults: Why a layer cannot be used. That matters only if it is wanted.
        doubts: Warnings about a layer, likewise.
        roles: What its layers are, if the file says so in some other way than by their names.
        ports: Those whose places it gives exactly.
    """

    shapes: dict[str, list[shapely.Geometry]] = field(default_factory=lambda: defaultdict(list))
    faults: dict[str, str] = field(default_factory=dict)
    doubts: dict[str, str] = field(default_factory=dict)
    roles: dict[str, str] = field(default_factory=dict)
    labels: list[Label] = field(default_factory=list)
    ports: dict[str, Point] = field(default_factory=dict)

    def outlines(self, layers: str | Mapping[str, str] | None) -> dict[str, list[Array]]:
        """``layers`` names the file's layer of metal, or gives a role to each that is wanted."""
        by_role: dict[str, list[shapely.Geometry]] = defaultdict(list)
        for name, role in self._chosen(layers).items():
            if name in self.faults:
                raise InputError(self.faults[name])
            if name in self.doubts:
                warn(self.doubts[name], InputWarning)
            by_role[role] += self.shapes[name]
        found = {
            role: [
                outline
                for shape in (shapes if role in _KEPT_APART else [shapely.union_all(shapes)])
                for outline in outlines_of(shape)
            ]
            for role, shapes in by_role.items()
        }
        if not found.get("metal"):
            raise InputError("there is no metal in it")
        return {role: outlines for role, outlines in found.items() if outlines}

    def _chosen(self, layers: str | Mapping[str, str] | None) -> dict[str, str]:
        names = list(dict.fromkeys([*(k for k, v in self.shapes.items() if v), *self.faults]))
        listed = ", ".join(map(repr, names)) or "none"
        if layers is None:
            roles = self.roles or {name: name.lower() for name in names if name.lower() in LAYERS}
            if "metal" not in roles.values() and len(names) > 1:
                raise InputError(f"say which of its layers is the metal; it has: {listed}")
            roles = roles or dict.fromkeys(names, "metal")
            if others := [name for name in names if name not in roles]:
                warn(f"these layers are left out: {', '.join(map(repr, others))}", InputWarning)
            return roles
        roles = dict(layers) if isinstance(layers, Mapping) else {layers: "metal"}
        known = {name.lower(): name for name in names}
        known |= {name.removesuffix("/0"): name for name in names}  # GDSII's usual datatype
        for name, role in roles.items():
            if str(name).lower() not in known:
                raise InputError(f"it has no outlines on a layer {name!r}; it has: {listed}")
            if role not in LAYERS:
                raise InputError(f"a layer cannot be {role!r}; it may be: {', '.join(LAYERS)}")
        return {known[str(name).lower()]: role for name, role in roles.items()}


def check_format(number: object) -> None:
    if str(number) != str(FORMAT):
        raise InputError(f"it is of our format {number}, which needs a newer quasitem")


def optional(package: str, kind: str) -> ModuleType:
    try:
        return import_module(package)
    except ImportError:
        raise SetupError(
            f'{kind} needs the package {package}: pip install {package}, or ".[layouts]" in '
            "quasitem's folder"
        ) from None
