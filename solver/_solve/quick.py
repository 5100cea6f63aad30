"""The quick path: a layered section, on a grid."""

from collections.abc import Callable
from functools import partial

from solver._common.constants import MAX_CONDUCTORS
from solver._common.errors import as_notes, warn
from solver._fields.layered.static import GridSolution, solve_on_a_grid, solve_with
from solver._geometry.layered import NotLayered
from solver._input.section import Section, as_layers
from solver._result.extraction import Extraction, model_of
from solver._result.meshed import Meshed, OnDemand
from solver._result.solved import SectionModel

from .solved import LineMatrices, Solved, in_si
from .source import Source
from .typos import WIDEST


def solve_quickly(source: Source, tol: float, check: Callable[[int], None]) -> Solved:
    """Raises `NotLayered`, having said nothing, if the general path must do it."""
    section, notes, inputs, warnings = source.built()
    layers = as_layers(section)
    may_be_a_typo = layers.size > WIDEST and source.read().warnings
    if len(layers.names) > MAX_CONDUCTORS or may_be_a_typo:
        raise NotLayered
    check(len(layers.names))
    grid = solve_on_a_grid(layers, tol)
    for warning in warnings:
        warn(warning)
    C, C1, L = in_si(grid.C, grid.C1)
    mesh = OnDemand(partial(_meshed, section, tol))
    names = list(layers.names)
    model = SectionModel(
        names, C, C1, L, grid.error, tol, as_notes(notes), source.title, mesh, grid, inputs
    )
    return Solved(Extraction.of(model), None)


def on_the_same_grid(solution: GridSolution, source: Source) -> LineMatrices:
    """Of a section that differs a little from the one that was solved. Raises `NotLayered` if its
    grid has other cells, for then the difference would hold the change of grid."""
    moved = solve_with(as_layers(source.built().section), solution.system.fineness)
    before = solution.system.grid
    after = moved.system.grid
    if (before.shape, before.spans) != (after.shape, after.spans):
        raise NotLayered
    return in_si(moved.C, moved.C1)


def _meshed(section: Section, tol: float) -> Meshed:
    """For fields, pictures and dispersion."""
    from .general import again_on_a_mesh

    return model_of(again_on_a_mesh(Source(section), tol).result).mesh.meshed
