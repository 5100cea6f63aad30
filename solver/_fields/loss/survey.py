"""Measure the lossy metal of a mesh."""

from functools import cached_property

import numpy as np

from solver._common.arrays import first_true
from solver._common.constants import MU0
from solver._common.errors import InputError, RangeWarning, warn
from solver._common.types import Array
from solver._fields.domain import GROUND, nets
from solver._fields.elements import Space
from solver._geometry.materials import Boundary, Dielectric, Metal, is_lossy, role_of
from solver._mesh.coarse import Coarse
from solver._mesh.refine import Mesh
from solver._mesh.sides import opposite_sides, side_ends

from .bodies import Bodies, Body
from .eddy import Eddy
from .grid import Fineness, Grid, magnetic_domain


def areas_and_rims(coarse: Coarse) -> tuple[Array, Array]:
    """By triangle, its area (T,) and its sides' lengths (T, 3), in metres."""
    every = np.arange(len(coarse.fill))
    identity = np.tile(np.eye(2), (len(every), 1, 1))
    mesh = Mesh(coarse.triangles, coarse.sides, every, np.zeros((len(every), 2)), identity)
    space = Space(coarse, mesh, 2)
    size = coarse.scale.size
    lengths = space.side_mass(np.ones(coarse.sides.shape, bool)).sum(axis=(1, 2))
    return space.mass(every).sum(axis=(1, 2)) * size**2, lengths.reshape(-1, 3) * size


class Survey(Bodies):
    """``drawn`` is the mesh without the rings of open space."""

    def __init__(self, drawn: Coarse) -> None:
        self.drawn = drawn
        present = set(drawn.sides.ravel().tolist()) | set(drawn.fill.tolist())
        self.metals = {
            label: part
            for label, part in enumerate(drawn.parts)
            if label in present and isinstance(part, Metal)
        }
        lossy = [label for label, metal in self.metals.items() if is_lossy(metal)]
        self._refuse_strips(lossy)
        super().__init__(self._measured(lossy) if lossy else {}, drawn.scale.size)
        self.solids = [label for label, body in self.bodies.items() if body.is_solid]

    def _measured(self, labels: list[int]) -> dict[int, Body]:
        drawn = self.drawn
        areas, lengths = areas_and_rims(drawn)
        is_open = drawn.sides == drawn.label(Boundary.OPEN)
        first, last = (end.reshape(-1, 3) for end in side_ends(drawn.triangles))
        open_points = np.r_[first[is_open], last[is_open]]
        meets_open = np.isin(first, open_points) | np.isin(last, open_points)
        bodies = {}
        for label in labels:
            metal = self.metals[label]
            inside = drawn.fill == label
            on = drawn.sides == label
            rim = lengths[on & ~inside[:, None]].sum()
            if not inside.any():
                is_endless = bool(meets_open[on].any() or np.isinf(metal.thickness))
                bodies[label] = Body(
                    metal, False, is_endless, rim * metal.thickness, metal.thickness
                )
                if role_of(metal) != "ground" and np.isinf(metal.thickness) and not metal.london:
                    warn(
                        f"{metal} is drawn only as a wall, so its resistance at low frequency is "
                        "left out; draw it as a solid, or give it a thickness",
                        RangeWarning,
                    )
                continue
            area = areas[inside].sum()
            is_endless = bool(is_open[inside].any())
            if np.isfinite(metal.thickness) and not is_endless:
                raise InputError(
                    f"{metal} is a solid or a hole, so it cannot also have thickness=, which is "
                    "for walls. Draw a tube as a ring"
                )
            bodies[label] = Body(metal, True, is_endless, area, area / rim if rim else area**0.5)
        return bodies

    def _refuse_strips(self, lossy: list[int]) -> None:
        drawn = self.drawn
        opposite = opposite_sides(drawn.twin[drawn.triangles])
        in_dielectric = np.repeat(drawn.which(Dielectric)[drawn.fill], 3)
        has_two_faces = (opposite >= 0) & in_dielectric & in_dielectric[opposite]
        if (side := first_true(np.isin(drawn.sides.ravel(), lossy) & has_two_faces)) is not None:
            metal = self.metals[drawn.sides.ravel()[side]]
            where = drawn.scale.position(drawn.points[drawn.triangles.ravel()[side]])
            what = "a London depth" if metal.london else "a conductivity"
            raise InputError(
                f"{metal} has {what} but zero thickness at {where}, so it has no finite "
                "impedance. Give it a thickness"
            )

    @cached_property
    def direct_resistance(self) -> Array:
        net, count = nets(self.drawn)
        net[net == GROUND] = count
        domain, _ = magnetic_domain(self.drawn, self.solids)
        # A net's entry in M is μ0·∫σ, with its plating and the corners of its walls.
        eddy = Eddy(Grid(domain, domain.mesh(), net), (1.0, 1.0), Fineness(2, 0, 4, np.inf, 1))
        conductance = eddy.mass.diagonal()[eddy.phi] / MU0
        for label, metal in self.metals.items():
            if not is_lossy(metal) or metal.london or self.bodies[label].is_endless:
                conductance[net[label]] = np.inf
        return np.diag(1 / conductance[: len(self.drawn.names)]) + 1 / conductance[count]
