"""The main job: geometry, mesh, fields, matrices."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple, Unpack

import numpy as np

from solver._common.arrays import matrix_error
from solver._common.checks import positive
from solver._common.constants import EPS0, MU0
from solver._common.errors import InputError, InputWarning, ToleranceWarning, warn
from solver._common.progress import Progress
from solver._common.types import Array
from solver._geometry.materials import Dielectric, axes_of
from solver._gmsh import client
from solver._input.groups import Roles
from solver._mesh.boundaries import completed
from solver._mesh.coarse import Coarse
from solver._mesh.exterior import with_open_space
from solver._mesh.layout import Triangulation, lay_out
from solver._result.extraction import Extraction
from solver._result.inputs import Inputs
from solver._result.solved import SectionModel

from .source import Geometry, Parameters, Source
from .typos import missing_air

if TYPE_CHECKING:
    from solver._fields.static.adapt import Solution


_FACET_MARGIN = 1.5  # the true curve need not be made of circular arcs


class Options(Roles, total=False):
    """How to read a file, besides its groups' roles."""

    unit: str | float | None
    trust: bool
    confined: bool
    timeout: float


def extract(
    source: Geometry,
    tol: float = 1e-4,
    *,
    parameters: Parameters | None = None,
    **options: Unpack[Options],
) -> Extraction:
    """Solve a cross-section for its per-metre matrices.

    Args:
        source: A .geo file, a mesh file, a `Section`, or a function that returns a `Section`.
        tol: The error allowed in C, C1 and L, as max |ΔMij|/√(Mii·Mjj). If it cannot be met,
            the best result comes with its own error and an `AccuracyWarning`.
        parameters: Values for a file's ``DefineConstant`` parameters or a function's arguments.
            For a file, a number is in the file's own unit; a text such as "120um" is converted.
        options: For a file, the keywords below.
        unit: The file's length unit, such as "mm". It overrides ``LengthUnit``.
        trust: Let a .geo file run commands and write files.
        confined: Refuse a .geo file that reads any other, or the environment.
        timeout: The seconds that gmsh may take for one step; 20 by default.
        conductor, ground, floating, open, symmetry, periodic: Groups, by name or number, to give
            that role. ``conductor={"core": ["wire", "screen"]}`` joins groups into one conductor.
        split: Groups to take apart into their separate pieces: "pec" gives "pec.1", "pec.2", ...
        eps, tand, sigma, mu: Mappings from groups to values.
        material: A mapping from groups to any keys, such as ``{"trace": {"london": "90nm"}}``.

    Raises:
        InputError: The geometry or an argument cannot be used.
        SetupError: gmsh cannot be loaded.
    """
    return solve(Source.of(source, parameters, options), tol).result


class Solved(NamedTuple):
    result: Extraction
    layout: Triangulation | None  # how the drawing was triangulated; None if it came as a mesh


class LineMatrices(NamedTuple):
    """(n, n) each, in SI."""

    C: Array
    C1: Array
    L: Array


def solve(source: Source, tol: float, check: Callable[[int], None] = lambda _: None) -> Solved:
    """Solve, and warn if ``tol`` was missed.

    ``check`` is given the number of conductors, before any time is spent on them.
    """
    solved = solve_to_any_error(source, tol, check)
    warn_if_missed(solved.result)
    return solved


def warn_if_missed(result: Extraction) -> None:
    if result.error > result.tol:
        warn(
            f"the tolerance of {result.tol:g} was not reached; the error is {result.error:.2g}",
            ToleranceWarning,
        )


def solve_to_any_error(
    source: Source, tol: float, check: Callable[[int], None] = lambda _: None
) -> Solved:
    """As `solve`, but with no warning of a missed tolerance."""
    if not positive("tol", tol) < 1:
        raise InputError(f"tol must be below 1, but is {tol:g}")
    layout = None
    inputs = Inputs()
    progress = Progress(source.title)
    variants: list[Coarse] = []
    if source.path and source.is_mesh:
        from solver._input.meshes.ready import read_mesh

        with progress.step("reading the mesh"):
            mesh, variants, notes = read_mesh(
                source.path, source.metres, source.roles, source.timeout
            )
        check(len(mesh.names))
    else:
        client.start()
        with progress.step("reading the geometry"):
            drawing, notes, inputs, warnings = source.read()
        check(len(drawing.names))
        for warning in warnings:
            warn(warning, InputWarning)

    # Imported only now, so that SciPy loads while gmsh does.
    from solver._fields.domain import electric_domain
    from solver._fields.static.adapt import solve_to_tolerance

    try:
        if not source.is_mesh:
            with progress.step("meshing"):
                layout, mesh = lay_out(drawing, source.timeout, tol)
        for warning in missing_air(mesh):
            warn(warning, InputWarning)
        mesh, boundary_notes = completed(mesh)
        domain = electric_domain(with_open_space(mesh, tol))
        solution = solve_to_tolerance(domain, tol, progress)
    except InputError as cause:
        raise InputError(f"{source.path or source.title}: {cause}") from None
    notes += boundary_notes
    if low := [p for p in mesh.parts if isinstance(p, Dielectric) and min(axes_of(p)) < 1]:
        notes.append(f"the {low[0]} has a permittivity below that of vacuum")
    facets = sum(_facet_error(solution, finished(variant, tol)) for variant in variants)
    if facets > tol / 10:
        notes.append(
            f"the mesh's facets limit the accuracy: if they stand for smooth curves, that "
            f"adds up to {facets:.1e}, which the error includes. Solve the .geo file instead"
        )
    C, C1, L = in_si(solution.C, solution.C1)
    error = solution.error + facets + (_slack_error(solution, layout) if layout else 0.0)
    model = SectionModel(
        list(mesh.names), C, C1, L, error, tol, notes, source.title, solution, mesh, inputs
    )
    return Solved(Extraction.of(model), layout)


def finished(mesh: Coarse, tol: float) -> Coarse:
    """Label, check and extend a variant of a mesh whose notes are already known."""
    labelled, _ = completed(mesh)
    return with_open_space(labelled, tol)


def in_si(C: Array, C1: Array) -> LineMatrices:
    """From C/ε0 and C1/ε0."""
    L = MU0 * np.linalg.inv(C1)
    return LineMatrices(EPS0 * C, EPS0 * C1, (L + L.T) / 2)


def _slack_error(solution: Solution, layout: Triangulation) -> float:
    """Curves were moved by up to their slack, to meet. That counts against the narrowest gap
    between two metals, where the field is strongest."""
    from solver._fields.validity import narrowest_gap

    slack = layout.drawing.slack
    return 2 * slack / narrowest_gap(solution.domain) if slack > 1e-12 * layout.scale.size else 0.0


def _facet_error(solution: Solution, rounded: Coarse) -> float:
    """An estimate, from how much the matrices move when facets become circular arcs."""
    mesh = solution.domain.coarse
    if np.array_equal(mesh.bulges, rounded.bulges):
        return 0.0
    given, smooth = (in_si(*solution.on(coarse)) for coarse in (mesh, rounded))
    return _FACET_MARGIN * max(map(matrix_error, given, smooth))
