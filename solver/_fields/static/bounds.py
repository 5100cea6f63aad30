"""Upper and lower bounds on the capacitance matrix.

Any potential with the right values on the conductors stores at least the true energy
(Dirichlet's principle). So does any divergence-free flux with the right charges (Thomson's).
The first bounds C from above and the second from below, as quadratic forms, on any mesh. Their
gap is the integral of |εE − D|²/ε, which also says where to refine (Prager and Synge, 1947).

In two dimensions such a flux is the curl of a stream function, plus the `Flows`.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from solver._common.bounds import minimise_rest
from solver._common.types import Array
from solver._fields.domain import Domain
from solver._fields.elements import Space
from solver._fields.terminals import Unknowns, potential_unknowns
from solver._geometry.drawing import components

from .condensed import Condensed, System, least_potential
from .flows import Flows


@dataclass(frozen=True)
class Bracket:
    """Bounds on C/ε0."""

    upper: Array  # (n, n)
    lower: Array  # (n, n)
    # (E, cases): each element's share of the relative gap, for each excitation. The last solve
    # never needs them.
    gaps: Callable[[], Array]


class _Flux(NamedTuple):
    """The fluxes of least energy, for the charges that 1 V on each signal would bring."""

    stream: Array  # (unknowns, n) the single-valued stream function
    flows: Array  # (crossed elements, R, n) the flows' stream functions, on the elements' rims
    charges: Array  # (n, n)


def _stream_unknowns(domain: Domain, space: Space) -> Unknowns:
    """For a stream function, which is constant along the walls.

    One node in each separate region of the domain is held at 0; they share the last number.
    """
    along_walls = space.on_sides(domain.wall[space.mesh.sides])
    a, b = domain.shared_walls()
    merged = components(
        space.size, np.r_[along_walls[:, :-1].ravel(), a], np.r_[along_walls[:, 1:].ravel(), b]
    )
    _, one_in_each_region = np.unique(domain.regions(), return_index=True)
    is_free = np.ones(merged.max() + 1, bool)
    is_free[merged[one_in_each_region]] = False
    free = int(is_free.sum())
    number = np.where(is_free, np.cumsum(is_free) - 1, free)
    return Unknowns(number[merged][space.dofs], free, free + 1)


class _Fields(NamedTuple):
    """Both solutions, for one set of permittivities."""

    elements: Condensed
    eps: Array  # (E,) the geometric mean of each element's two
    volts: Array  # (unknowns, n)
    flux: _Flux


class EnergyBounds:
    """The two problems on one mesh, ready for any permittivities."""

    def __init__(self, domain: Domain, space: Space, flows: Flows) -> None:
        self.domain = domain
        self.space = space
        mesh = space.mesh
        self._isotropic = Condensed(space, np.ones((len(mesh.root), 2)))
        self._potential = System(space, potential_unknowns(domain, space))
        self._stream = System(space, _stream_unknowns(domain, space))
        self._crossed = np.flatnonzero(np.isin(mesh.root, flows.crossed))  # elements
        self._among_crossed = np.full(len(mesh.root), -1)
        self._among_crossed[self._crossed] = np.arange(len(self._crossed))
        offsets = space.element.nodes[space.element.rim] @ mesh.basis[self._crossed].mT
        gradients = flows.gradients[np.searchsorted(flows.crossed, mesh.root[self._crossed])]
        self._flows = offsets @ gradients  # (crossed, R, flows), each up to a constant

    def bracket(self, eps: Array, inverse: bool) -> Bracket:
        """Bound C for permittivities (E, 2). With ``inverse``, its gaps include those of inv(C).

        The bounds come from the fields themselves, so they hold however well those were solved.
        """
        # The curl swaps x and y, so the flux's weights are (1/εy, 1/εx) = (εx, εy)/(εx·εy). Both
        # problems then have the same element matrices: one times the mean ε, and one over it.
        elements, mean = self._isotropic.fitted_to(eps)
        with ThreadPoolExecutor(1) as beside:  # sorting and factorising release the GIL
            driven = beside.submit(
                least_potential, self._potential, elements.matrices, mean, self.domain.signals
            )
            flux = self._least_flux(elements.matrices, 1 / mean)
        fields = _Fields(elements, mean, driven.result().potentials, flux)
        upper, flux_energy = np.zeros((2, *flux.charges.shape))
        for _, e, d in self._at_points(fields):
            e = e.reshape(-1, len(upper))
            d = d.reshape(-1, len(upper))
            upper += e.T @ e
            flux_energy += d.T @ d
        lower = flux.charges.T @ np.linalg.solve(flux_energy, flux.charges)
        return Bracket(upper, (lower + lower.T) / 2, partial(self._gaps, fields, inverse))

    def _least_flux(self, matrices: Array, scales: Array) -> _Flux:
        stream = self._stream
        crossed = self._crossed
        flow_count = self._flows.shape[2]
        # How each flow loads the stream function's unknowns.
        loads = (matrices[crossed] * scales[crossed, None, None]) @ self._flows
        loads = loads.reshape(-1, flow_count)
        rows = stream.of_element[crossed].ravel()
        summation = sp.csc_array(
            (np.ones(len(rows)), rows, np.arange(len(rows) + 1)), shape=(stream.total, len(rows))
        )
        coupling = (summation @ loads)[:-1]
        # The stream function that spreads each flow out best, and the energy that is then left.
        responses = stream.solved(stream.assembled(matrices, scales), coupling)
        energy = self._flows.reshape(-1, flow_count).T @ loads - coupling.T @ responses
        # The flows round loops carry no charge, so they are free to lower the energy too.
        per_charge, elastance = minimise_rest(energy, self.domain.signals)
        charges = np.linalg.inv(elastance)
        amplitudes = per_charge @ charges
        values = np.zeros((stream.total, len(charges)))
        np.matmul(responses, -amplitudes, out=values[:-1])
        return _Flux(values, self._flows @ amplitudes, charges)

    def _at_points(self, fields: _Fields) -> Iterator[tuple[Array, Array, Array]]:
        """Some elements at a time, with √ε·∇V and ∇ψ/√ε as (E, 2Q, n), whose squares sum to the
        energies."""
        for elements, slopes in fields.elements.pieces:
            root_eps = np.sqrt(fields.eps[elements])[:, None, None]
            volts = fields.volts.take(self._potential.of_element[elements], axis=0)
            stream = fields.flux.stream.take(self._stream.of_element[elements], axis=0)
            positions = self._among_crossed[elements]
            stream[positions >= 0] += fields.flux.flows[positions[positions >= 0]]
            yield elements, slopes @ (volts * root_eps), slopes @ (stream / root_eps)

    def _gaps(self, fields: _Fields, inverse: bool) -> Array:
        """The integral of |εE − D|²/ε over each element."""
        excitations = _excitations(fields.flux.charges, inverse)
        n, cases = excitations.shape
        gaps = np.empty((len(fields.eps), cases), np.float32)
        for elements, e, d in self._at_points(fields):
            points = e.shape[1] // 2
            e[:, :points] += d[:, points:]  # less the curl, which is (−∂y, ∂x)
            e[:, points:] -= d[:, :points]
            difference = (e.reshape(-1, n) @ excitations).reshape(len(elements), -1, cases)
            gaps[elements] = np.einsum("eqc,eqc->ec", difference, difference)
        return gaps


def _excitations(charges: Array, inverse: bool) -> Array:
    """(n, cases): voltages of unit energy. Each signal is driven alone, which tests C, and with
    ``inverse`` each is also charged alone, which tests inv(C)."""
    cases = np.eye(len(charges)) / np.sqrt(np.diag(charges))
    if inverse:
        elastance = np.linalg.inv(charges)
        cases = np.c_[cases, elastance / np.sqrt(np.diag(elastance))]
    return cases
