"""Solve a layout at rising orders, until S has settled."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from solver._common.errors import InputError, Note, ToleranceWarning
from solver._common.progress import Progress
from solver._common.threads import one_blas_thread
from solver._common.types import Array

from . import limits
from .calibration.cuts import usual_cuts
from .calibration.fit import Calibration, ExactSections, Fitted
from .curve import Curve
from .green.thickness import MetalModel
from .model import Meshed, Solution
from .preparation import Drawn, prepared
from .stack import Stack

ORDERS = range(2, 7)
_CELL = 0.25  # the longest, in wavelengths of the densest dielectric
_LONGEST = 30.0  # and at any frequency
_NEAR_DC = 1e-6  # of the band's top: the lowest frequency that is solved
_LEFT = 0.6  # of the last order's change, that is taken to be left; 0.03 to 0.5 was seen
_FLOOR = 1e-4  # that the quadrature and the reduced basis leave
_MOST_FROM_PORTS = 0.05


class Errors(NamedTuple):
    """Estimates of the worst |ΔS|, by cause."""

    mesh: float
    metal: float  # from the model of its thickness
    ports: float  # from their radiation


class PlanarSolution(NamedTuple):
    stack: Stack
    solution: Solution
    curve: Curve
    errors: Errors
    resonances: Array  # of the box, as wavenumbers
    is_closed: bool
    is_lossless: bool
    notes: list[Note]


def mesh_of(drawn: Drawn, stack: Stack, top: float) -> Meshed:
    artwork, notes = prepared(drawn, stack)
    longest = min(_CELL * 2 * math.pi / (top * stack.index), _LONGEST)
    if artwork.walls is not None:
        size = artwork.walls[1] - artwork.walls[0]
        longest = min(longest, 2 * min(size.real, size.imag))
    limits.check_before_meshing(artwork, stack, top, longest)
    mesh = Meshed(artwork, stack, top, longest)
    limits.check_unknowns(len(mesh.structure.patches), artwork, stack, top, "about")
    limits.check_waves(mesh.structure, artwork, stack, top)
    mesh.notes += notes + limits.tall_vias(artwork, stack, top)
    return mesh


@one_blas_thread()
def solve_planar(
    drawn: Drawn, stack: Stack, exact: ExactSections, band: tuple[float, float], tol: float
) -> PlanarSolution:
    """``band`` is in Hz. ``tol`` is for the mesh's part of the error, which is what refinement can
    lessen."""
    progress = Progress("layout")
    low, high = map(stack.wavenumber, band)
    low = min(max(low, _NEAR_DC * high), 0.999 * high)
    mesh = mesh_of(drawn, stack, high)
    calibration = None
    if stack.is_thick:
        metal = [
            shapely.union_all([f for f, is_film in own if not is_film])
            for own in mesh.artwork.faces
        ]
        calibration = Calibration(stack, usual_cuts(mesh.outlines, metal), exact, (low + high) / 2)

    def at(order: int) -> tuple[Solution, Fitted]:
        fitted = (
            calibration.fitted(order) if calibration else Fitted(MetalModel.uncalibrated(stack), 0)
        )
        return Solution(mesh, fitted.model, order, (low, high), progress), fitted

    solution, fitted = at(ORDERS[0])
    error = math.inf
    for order in ORDERS[1:]:
        if (
            error <= tol
            or limits.unknowns(len(mesh.structure.patches), order) > limits.MOST_UNKNOWNS
        ):
            break
        try:
            finer, fitted = at(order)
        except InputError:  # there is no room for it, so the last one has to do
            if math.isinf(error):
                raise
            break
        curve = Curve(finer.s, low, high)
        error = _LEFT * float(np.abs(curve.s - solution.s(curve.k0)).max()) + _FLOOR
        solution = finer

    is_closed = drawn.walls is not None and stack.ceiling is not None
    from_ports = 0.0 if is_closed else _port_error(solution, curve)
    errors = Errors(error, fitted.miss * float(curve.steepness.max() + 0.5), from_ports)
    resonances = limits.box_resonances(mesh.artwork, stack, low, high)
    notes = [*mesh.notes, *limits.resonance_notes(resonances, stack), *_doubts(errors, tol)]
    return PlanarSolution(
        stack,
        solution,
        curve,
        errors,
        resonances,
        is_closed,
        stack.is_lossless and not drawn.films,
        notes,
    )


def _port_error(solution: Solution, curve: Curve) -> float:
    """A feed's end radiates, where an endless feed would not. Calibration removes that loss, but
    not what the layout picks up of it. That goes as the geometric mean of what each radiates."""
    layout, feeds = np.abs(solution.radiation(curve.k0[::-4])).max(2)
    return float((0.18 * np.sqrt(layout * feeds) + 0.08 * feeds).max())


def _doubts(errors: Errors, tol: float) -> list[Note]:
    remarks = []
    if errors.mesh > tol:
        remarks.append(
            f"the tolerance of {tol:g} was not reached; the mesh leaves {errors.mesh:.2g}"
        )
    if errors.ports > max(tol, _MOST_FROM_PORTS):
        remarks.append(
            f"the substrate is so thick at the top of the band that the feeds radiate, and S may "
            f"be {errors.ports:.2g} off. A box avoids that"
        )
    return [Note(remark, "tolerance", ToleranceWarning) for remark in remarks]
