"""The only module that talks to gmsh. It runs in its own process and answers pickled requests."""

import glob
import importlib.util
import os
import pickle
import queue
import re
import shutil
import signal
import sys
import threading
from typing import Any, BinaryIO

import numpy as np

from solver._common.types import Array
from solver._geometry import curves

from .install import SYSTEM_MODULES

gmsh: Any = None

_GROWTH = 1.0  # of a triangle's size with its distance from a short segment
_MESH_OPTIONS = {
    "Algorithm": 5,  # Delaunay, which copes best with steep gradings
    "RandomFactor": 1e-13,  # the default would move points across the thinnest layers
    "MeshSizeExtendFromBoundary": 0,
    "MeshSizeFromPoints": 0,
    "LcIntegrationPrecision": 1e-3,
}


def read(scripts: list[str], limit: int) -> dict[str, Any]:
    """Run scripts. Return their log and, unless they failed, the curves, surfaces and groups."""
    gmsh.option.setNumber("General.AbortOnError", 0)
    gmsh.logger.start()
    try:
        for script in scripts:
            gmsh.merge(script)
    except Exception as error:  # gmsh raises nothing more specific
        return {"log": [*gmsh.logger.get(), f"Error: {error}"]}
    finally:
        log = gmsh.logger.get()
        gmsh.logger.stop()
    tags = [tag for _, tag in gmsh.model.getEntities(1)]
    if any(entry.startswith("Error") for entry in log):
        return {"log": log}
    if len(tags) > limit:
        return {"log": [f"Error: it has {len(tags)} curves; the limit is {limit}"]}
    heights: list[float] = []
    pieces = {tag: _pieces(tag, heights) for tag in tags}
    return {
        "log": log,
        "curves": pieces,
        "slack": max((_slack(tag, pieces[tag]) for tag in tags), default=0.0),
        "thickness": float(np.ptp(heights)) if heights else 0.0,
        "surfaces": {
            tag: [abs(c) for _, c in gmsh.model.getBoundary([(2, tag)], False, False)]
            for _, tag in gmsh.model.getEntities(2)
        },
        # A group with nothing in it vanishes, but its name is needed to say so.
        "names": {
            (dim, int(tag)): gmsh.model.getPhysicalName(dim, int(tag))
            for tag in re.findall(r"in physical \w+ (\d+)", "\n".join(log))
            for dim in (1, 2)
        },
        "points": [gmsh.model.getPhysicalName(*group) for group in gmsh.model.getPhysicalGroups(0)],
        "version": (gmsh.GMSH_API_VERSION_MAJOR, gmsh.GMSH_API_VERSION_MINOR),
        "groups": [
            (
                dim,
                tag,
                gmsh.model.getPhysicalName(dim, tag),
                [abs(int(entity)) for entity in gmsh.model.getEntitiesForPhysicalGroup(dim, tag)],
            )
            for dim, tag in gmsh.model.getPhysicalGroups()
            if dim in (1, 2)
        ],
    }


def _pieces(tag: int, heights: list[float]) -> Array:
    """A curve in the xy plane. The z of its points is added to ``heights``."""

    def curve(t: Array) -> Array:
        return np.reshape(gmsh.model.getValue(1, tag, t), (-1, 3))

    (start,), (stop,) = gmsh.model.getParametrizationBounds(1, tag)
    ends = curve(np.array([start, stop]))
    heights += ends[:, 2].tolist()
    if gmsh.model.getType(1, tag) == "Line":
        return curves.line(ends[:1, :2], ends[1:, :2])
    points = curve(np.linspace(start, stop, 9))
    heights += points[:, 2].tolist()
    if np.ptp(points[:, 2]) > 1e-9 * np.ptp(points, axis=0).max():
        return curves.line(ends[:1, :2], ends[1:, :2])  # it will be refused
    return curves.fit(lambda t: curve(t)[:, :2], start, stop)


def _slack(tag: int, pieces: Array) -> float:
    """How far a curve's ends pass beside the vertices that OpenCASCADE says they are at."""
    vertices = [
        gmsh.model.getValue(0, abs(v), [])[:2] for _, v in gmsh.model.getBoundary([(1, tag)], False)
    ]
    if not vertices or not np.ptp(pieces.reshape(-1, 2), axis=0).any():
        return 0.0
    ends = pieces[[0, -1]]
    t = np.array([[0.0], [1.0]])
    to_vertices = np.array(vertices) - curves.positions(ends, t)  # (ends, vertices, 2)
    to_own = to_vertices[[0, 1], curves.norm(to_vertices).argmin(1)]
    along = curves.tangents(ends, t)[:, 0]
    return float(
        np.max(np.abs(curves.cross(along, to_own)) / np.maximum(curves.norm(along), 1e-300))
    )


def read_mesh(path: str) -> tuple[Array, list[tuple[Any, ...]]]:
    """The points, and the cells in blocks of one entity and kind.

    A block is its dimension, kind, corners, order, nodes, and its groups' numbers and names.
    """
    gmsh.merge(path)
    tags, coordinates, _ = gmsh.model.mesh.getNodes(returnParametricCoord=False)
    order = np.argsort(tags)
    blocks = []
    for dim, entity in gmsh.model.getEntities():
        numbers = [abs(int(tag)) for tag in gmsh.model.getPhysicalGroupsForEntity(dim, entity)]
        groups = [(number, gmsh.model.getPhysicalName(dim, number)) for number in numbers]
        kinds, _, all_nodes = gmsh.model.mesh.getElements(dim, entity)
        for kind, nodes in zip(kinds, all_nodes, strict=True):
            if dim > 0:
                name, _, degree, count, _, corners = gmsh.model.mesh.getElementProperties(kind)
                cells = order[np.searchsorted(tags, nodes, sorter=order)].reshape(-1, count)
                blocks.append((dim, name, corners, degree, cells, groups))
    return coordinates.reshape(-1, 3), blocks


def triangulate(points: Array, segments: Array) -> tuple[Array, Array]:
    """Triangulate a box around ``points``, keeping ``segments`` as edges.

    Returns the new points, which are numbered after the given ones, and the triangles.
    """
    geo = gmsh.model.geo
    low, high = points.min(0), points.max(0)
    margin = 0.5 * (high - low).max()
    left, bottom = low - margin
    right, top = high + margin
    every = np.r_[points, [(left, bottom), (right, bottom), (right, top), (left, top)]]
    box = len(points) + np.array([(0, 1), (1, 2), (2, 3), (3, 0)])
    for tag, (x, y) in enumerate(every.tolist(), 1):
        geo.addPoint(x, y, 0, 0, tag)
    for tag, (a, b) in enumerate((np.r_[box, segments] + 1).tolist(), 1):
        geo.addLine(a, b, tag)
        geo.mesh.setTransfiniteCurve(tag, 2)
    geo.addPlaneSurface([geo.addCurveLoop([1, 2, 3, 4])], 1)
    geo.synchronize()
    gmsh.model.mesh.embed(1, list(range(5, 5 + len(segments))), 2, 1)
    _grow_from(points, segments)
    for name, value in _MESH_OPTIONS.items():
        gmsh.option.setNumber(f"Mesh.{name}", value)
    gmsh.model.mesh.generate(2)

    given, _, _ = gmsh.model.mesh.getNodes(0)  # one for each point, in the order of their tags
    inner, xyz, _ = gmsh.model.mesh.getNodes(2, 1)
    tags = np.r_[given, inner].astype(int)
    nodes = gmsh.model.mesh.getElementsByType(2)[1].astype(int)
    index = np.full(max(tags.max(), nodes.max()) + 1, -1)
    index[tags] = np.arange(len(tags))
    if len(given) != len(every) or (index[nodes] < 0).any():
        raise RuntimeError("it had to split a curve")
    return np.r_[every[-4:], xyz.reshape(-1, 3)[:, :2]], index[nodes].reshape(-1, 3)


def _grow_from(points: Array, segments: Array) -> None:
    """Let sizes grow linearly from each point's segments, with one field for each octave."""
    lengths = curves.norm(points[segments[:, 0]] - points[segments[:, 1]])
    sizes = np.full(len(points), np.inf)
    np.minimum.at(sizes, segments, lengths[:, None])
    octaves = np.ceil(np.log2(sizes))
    field = gmsh.model.mesh.field
    growing = []
    for octave in np.unique(octaves):
        distance = field.add("Distance")
        size = field.add("Threshold")
        field.setNumbers(distance, "PointsList", np.flatnonzero(octaves == octave) + 1)
        settings = {"InField": distance, "DistMin": 0, "DistMax": 4, "SizeMin": 2**octave}
        for name, value in (settings | {"SizeMax": 2**octave + 4 * _GROWTH}).items():
            field.setNumber(size, name, value)
        growing.append(size)
    least = field.add("Min")
    field.setNumbers(least, "FieldsList", growing)
    field.setAsBackgroundMesh(least)


def load() -> None:
    """Import gmsh from this environment or, where it has no wheel, from the system."""
    global gmsh
    spec = importlib.util.find_spec("gmsh")
    for pattern in SYSTEM_MODULES:
        for path in glob.glob(pattern) if spec is None else ():
            spec = importlib.util.spec_from_file_location("gmsh", path)
    if spec is None or spec.loader is None:
        raise ModuleNotFoundError("No module named 'gmsh'")
    gmsh = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(gmsh)
    gmsh.initialize([], False)
    gmsh.finalize()


def _listen(requests: "queue.SimpleQueue[Any]", source: BinaryIO, scratch: str) -> None:
    """Pass requests on. When the caller has gone, end at once, even if gmsh is stuck."""
    try:
        while True:
            requests.put(pickle.load(source))
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        if os.name == "posix":
            os.killpg(0, signal.SIGKILL)
        os._exit(0)


def serve(scratch: str) -> None:
    """Answer requests from standard input on standard output, which gmsh must not share."""
    source = os.fdopen(os.dup(0), "rb")
    sink = os.fdopen(os.dup(1), "wb")
    null = os.open(os.devnull, os.O_RDWR)
    os.dup2(null, 0)
    os.dup2(null, 1)
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, source, scratch), daemon=True).start()

    def answer(status: str, value: object) -> None:
        pickle.dump((status, value), sink)
        sink.flush()

    try:
        load()
    except Exception as error:  # a missing library is an OSError or an AttributeError
        answer("absent" if isinstance(error, ModuleNotFoundError) else "broken", str(error))
        sys.exit()
    answer("done", None)
    while True:
        gmsh.initialize([], False)  # before the request, so that the caller does not wait for it
        gmsh.clear()
        gmsh.onelab.clear()
        gmsh.option.setNumber("General.Terminal", 0)
        job, arguments = requests.get()
        try:
            outcome = "done", globals()[job](*arguments)
        except Exception as error:
            outcome = "failed", str(error)
        # gmsh keeps included files open until it is cleared. Windows could not delete them, and
        # that is the first thing that the caller does with an answer.
        if job != "triangulate":
            gmsh.clear()
        answer(*outcome)
        gmsh.finalize()
