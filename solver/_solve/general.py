"""The general path: any geometry, on a mesh of triangles."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from solver._common.arrays import matrix_error
from solver._common.errors import InputError, InputWarning, as_notes, collecting, warn
from solver._common.progress import Progress
from solver._geometry.materials import Dielectric, axes_of
from solver._gmsh import client
from solver._mesh.boundaries import completed
from solver._mesh.coarse import Coarse
from solver._mesh.exterior import with_open_space
from solver._mesh.layout import Triangulation, lay_out
from solver._result.extraction import Extraction
from solver._result.inputs import Inputs
from solver._result.meshed import Meshed, OnDemand
from solver._result.solved import SectionModel

from .solved import LineMatrices, Solved, in_si
from .source import Source
from .typos import missing_air

if TYPE_CHECKING:
    from solver._fields.static.adapt import Solution

_FACET_MARGIN = 1.5  # the true curve need not be made of circular arcs


def solve_on_a_mesh(source: Source, tol: float, check: Callable[[int], None]) -> Solved:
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
        list(mesh.names),
        C,
        C1,
        L,
        error,
        tol,
        as_notes(notes),
        source.title,
        OnDemand(Meshed(solution, mesh)),
        None,
        inputs,
    )
    return Solved(Extraction.of(model), layout)


def again_on_a_mesh(source: Source, tol: float) -> Solved:
    """For what the quick path has solved, and has already checked and warned of."""
    with collecting():
        return solve_on_a_mesh(source, tol, lambda _: None)


def on_the_same_mesh(model: SectionModel, layout: Triangulation, source: Source) -> LineMatrices:
    """Of a geometry that differs a little from the one that was solved."""
    mesh = finished(layout.moved(source.read().drawing).mesh(), model.tol)
    return in_si(*model.solution.on(mesh))


def finished(mesh: Coarse, tol: float) -> Coarse:
    """Label, check and extend a variant of a mesh whose notes are already known."""
    labelled, _ = completed(mesh)
    return with_open_space(labelled, tol)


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
