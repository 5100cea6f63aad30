"""Load a mesh file, through gmsh for its own formats and through meshio for the others."""

from __future__ import annotations

import contextlib
import io
import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from solver._common.errors import InputError, SetupError
from solver._common.files import read_bytes, read_text, scratch_folder
from solver._common.types import Array
from solver._gmsh import client
from solver._input.groups import Group
from solver._input.roles import SETTINGS

if TYPE_CHECKING:
    from meshio import Mesh

_MESHIO_CELL = re.compile(r"(line|triangle|quad)(\d*)")
_CORNERS = {"line": 2, "triangle": 3, "quad": 4}
# gmsh runs a file as a script unless it begins like a mesh.
_MSH_HEADERS = (b"$MeshFormat", b"$Comments", b"$NOD")


class CellBlock(NamedTuple):
    """Cells of one kind. A cell lists its corners, and then the nodes within each side in turn."""

    corners: int  # 2 for a line, 3 for a triangle, 4 for a quadrilateral
    order: int  # 1 for straight sides; a side has order − 1 nodes within it
    nodes: Array  # (cells, nodes of a cell)
    groups: dict[Group, Array]  # the cells in each group


class MeshFile(NamedTuple):
    points: Array  # (N, 2) or (N, 3)
    blocks: list[CellBlock]


def load(path: Path, timeout: float) -> MeshFile:
    suffix = path.suffix.lower()
    data = read_bytes(path)
    is_fluent = data.lstrip()[:1] == b"("  # which also uses .msh
    if suffix not in (".msh", ".unv") or is_fluent:
        return _by_meshio(path, own_format=False)
    is_binary = suffix == ".msh" and data[:60].split()[2:3] == [b"1"]
    if not is_binary:
        data = _whole_text(path).encode()
    if suffix == ".msh" and not data.startswith(_MSH_HEADERS):
        raise InputError("it does not begin with $MeshFormat, so it is not a gmsh mesh")
    with scratch_folder() as folder:  # away from any option file, which gmsh would run
        copy = folder / f"mesh{suffix}"
        copy.write_bytes(data)
        readers = [lambda: _by_gmsh(copy, timeout), lambda: _by_meshio(copy, own_format=True)]
        if suffix == ".unv":
            return readers[0]()
        # In format 2 each cell names its group, and other programs write it in ways that
        # gmsh, which wants groups of whole entities, would merge.
        is_format_2 = re.match(rb"\$MeshFormat\s+2", data)
        return _first_that_works(readers[::-1] if is_format_2 else readers)


def _whole_text(path: Path) -> str:
    text = read_text(path).strip("\n")
    last = text.rstrip().rpartition("\n")[2].strip()
    if not (last.lower().startswith("$end") or last == "-1"):
        raise InputError(f"line {text.count(chr(10)) + 1}: it is cut short")
    return (text if path.suffix.lower() == ".unv" else text.strip()) + "\n"


def _first_that_works(readers: list[Callable[[], MeshFile]]) -> MeshFile:
    first, second = readers
    try:
        return first()
    except (InputError, SetupError) as error:
        try:
            return second()
        except (InputError, SetupError):
            raise error from None


def _not_flat(kind: str) -> InputError:
    return InputError(f"it holds {kind} cells; a section needs triangles or quads")


def _by_gmsh(path: Path, timeout: float) -> MeshFile:
    points, found = client.call("read_mesh", str(path), timeout=timeout)
    blocks = []
    for dim, kind, corners, order, nodes, groups in found:
        if dim == 3:
            raise _not_flat(kind.split()[0].lower())
        if path.suffix == ".unv":  # it has underscores for spaces
            before_setting = rf"_(?=(?:{'|'.join(SETTINGS)})=)"
            groups = [(number, re.sub(before_setting, " ", name)) for number, name in groups]
        every = np.arange(len(nodes))
        blocks.append(CellBlock(corners, order, nodes, {Group(dim, *g): every for g in groups}))
    return MeshFile(points, blocks)


def _by_meshio(path: Path, own_format: bool) -> MeshFile:
    import meshio

    said = io.StringIO()
    try:
        with contextlib.redirect_stderr(said), contextlib.redirect_stdout(said):
            data = meshio.gmsh.read(path) if own_format else meshio.read(path)
    except (Exception, SystemExit) as error:  # meshio raises anything, and may exit
        reason = " ".join(said.getvalue().split()) or str(error) or "not a mesh"
        raise InputError(
            f"meshio cannot read it ({reason}). Save it from gmsh as .msh instead"
        ) from None
    blocks = []
    for index, cells in enumerate(data.cells):
        if cells.dim == 0:
            continue
        if not (kind := _MESHIO_CELL.fullmatch(cells.type)):
            raise _not_flat(cells.type)
        corners = _CORNERS[kind[1]]
        order = _order(corners, cells.data.shape[1])
        blocks.append(CellBlock(corners, order, cells.data, _meshio_groups(data, index)))
    return MeshFile(np.asarray(data.points, float), blocks)


def _order(corners: int, nodes: int) -> int:
    """Of a complete Lagrange cell, or of the quadrilateral with eight nodes."""
    if corners == 2:
        return nodes - 1
    if corners == 3:
        return round((np.sqrt(8 * nodes + 1) - 3) / 2)
    return round(np.sqrt(nodes)) - 1


def _meshio_groups(data: Mesh, block: int) -> dict[Group, Array]:
    """Formats give groups as a whole number on each cell, or as named sets of cells."""
    dim = data.cells[block].dim
    groups = {}
    names = {(int(v[1]), int(v[0])): k for k, v in data.field_data.items() if np.size(v) == 2}
    whole = [key for key, blocks in data.cell_data.items() if blocks[0].dtype.kind in "iu"]
    keys = [key for key in whole if "physical" in key] or [k for k in whole if "geometr" not in k]
    if keys:
        tags = data.cell_data[keys[0]][block].ravel()
        for tag in np.unique(tags[tags != 0]).tolist():
            groups[Group(dim, tag, names.get((dim, tag), ""))] = np.flatnonzero(tags == tag)
    for position, (name, sets) in enumerate(data.cell_sets.items(), 1):
        if not name.startswith("gmsh:") and sets[block] is not None and len(sets[block]):
            number = int(data.field_data.get(name, [position])[0])
            groups[Group(dim, number, name)] = np.asarray(sets[block], int)
    return groups
