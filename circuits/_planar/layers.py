"""A signal layer, as the planar solver's stack and as the source of its exact cross-sections."""

import math

import numpy as np

from geometries._board.signal_layer import SignalLayer, Spans
from solver import Conductor, Dielectric, Extraction, InputError, extract
from solver._common.constants import EPS0
from solver._common.errors import collecting
from solver._common.types import Array
from solver._common.units import engineering
from solver._geometry.materials import is_lossy
from solver._planar.calibration.cuts import Cut
from solver._planar.stack import Level, Slab, Stack

_AIR = Dielectric(1.0, name="air")
_STATIC_TOL = 1e-3  # the true error is some thirty times less
_LOSS_TOL = 1e-2


def stack_of(layer: SignalLayer) -> tuple[Stack, list[int]]:
    """And the position of each of its levels among the board's layers."""
    strata, floor, ceiling = layer.strata()
    if floor is None:
        raise InputError("a layout needs a ground plane, and this layer has no reference")
    slabs = []
    levels = []
    for stratum in strata:
        material = stratum.material or _AIR
        if stratum.metal is None:
            slabs.append(Slab(stratum.thickness, material))
        else:
            _check_metal(stratum.metal, stratum.thickness)
            levels.append(Level(len(slabs), stratum.metal, stratum.thickness, material))
    if math.isfinite(layer.housing.height):
        room = layer.housing.height - sum(stratum.thickness for stratum in strata)
        if room <= 0:
            lid = engineering(layer.housing.height, "m")
            raise InputError(f"box_height is {lid}, which leaves no room above the metal")
        slabs.append(Slab(room, _AIR))
        ceiling = floor
    unit = sum(slab.thickness for slab in slabs[: levels[0].node])
    if ceiling is not None:
        unit = min(unit, sum(slab.thickness for slab in slabs[levels[-1].node :]))
    stack = Stack(
        unit,
        tuple(slab._replace(thickness=slab.thickness / unit) for slab in slabs),
        tuple(level._replace(thickness=level.thickness / unit) for level in levels),
        floor,
        ceiling,
    )
    return stack, [stratum.position for stratum in strata if stratum.metal]


def _check_metal(metal: Conductor, thickness: float) -> None:
    if is_lossy(metal) and not thickness:
        raise InputError(
            "the metal has a conductivity but no thickness, so it has no finite impedance. Give it "
            "a thickness"
        )


class LayerSections:
    """The solver's `ExactSections`, from the cross-section solver."""

    def __init__(self, layer: SignalLayer, positions: list[int], unit: float) -> None:
        self._layer = layer
        self._positions = positions
        self._unit = unit

    def _solved(self, cut: Cut, tol: float) -> tuple[Extraction, tuple[Array, ...]]:
        """And the index that puts its matrices in the cut's order."""
        traces: dict[int, Spans] = {position: {} for position in self._positions}
        for n, (level, left, right) in enumerate(cut):
            traces[self._positions[level]][f"strip {n}"] = left * self._unit, right * self._unit
        result = extract(self._layer.drawn(traces), tol)
        order = [result.names.index(f"strip {n}") for n in range(len(cut))]
        return result, np.ix_(order, order)

    def capacitances(self, cut: Cut) -> tuple[Array, Array]:
        with collecting():
            result, order = self._solved(cut, _STATIC_TOL)
        return result.C[order] / EPS0, result.C1[order] / EPS0

    def losses(self, cut: Cut, f: float) -> tuple[Array, Array]:
        with collecting():  # f may lie above the line's f_max, but only its skin is wanted
            result, order = self._solved(cut, _LOSS_TOL)
            table = result.rlgc([f])
        return table.R[0][order], table.G[0][order] / (2 * math.pi * f * EPS0)
