"""A layout's mesh with its feeds, and its solution at one order."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solver._common.errors import Note
from solver._common.progress import Progress, in_silence
from solver._common.types import Array
from solver._planar.green.near import NearKernels

from .artwork import Artwork, Port
from .green.spectra import Spectra
from .green.thickness import MetalModel
from .mesh.cells import meshed
from .mesh.patches import BARREL, Patches, barrel
from .mesh.sides import ON, Kind, Outlines, Segment, distances_to
from .moments.basis import Basis, areas
from .moments.system import Structure, System
from .moments.unknowns import Gate
from .ports.plan import FeedPlan, Seat, is_near_its_wall
from .ports.removal import at_the_ports, chain_matrix, drain_matrix, embedded, port_states, power_in
from .stack import Stack


class Meshed:
    """For a band that ends at the wavenumber ``top``, with no cell longer than ``longest``."""

    def __init__(self, artwork: Artwork, stack: Stack, top: float, longest: float) -> None:
        self.artwork = artwork
        self.stack = stack
        self.outlines = {
            level: Outlines(faces, self._marks(level))
            for level, faces in enumerate(artwork.faces)
            if faces
        }
        sources = [port.middle for port in artwork.ports if is_near_its_wall(port, artwork.walls)]
        self._sheets = meshed(self.outlines, stack.separation, longest, sources)
        seats = [self._seat(port) for port in artwork.ports]
        plan = FeedPlan(artwork, seats, stack, top, longest)
        self.steps = plan.steps
        self.notes: list[Note] = plan.notes
        feeds = [feed.patches() for feed in plan.feeds if feed.cells]
        contacts = [
            Gate(level, side.points[0], side.points[-1])
            for level, own in self.outlines.items()
            for side in own.sides
            if side.kind is Kind.WALL
        ]
        self.structure = Structure(
            Patches.joined([self._sheets, *self._barrels(), *feeds]),
            [feed.terminal for feed in plan.feeds],
            [feed.drain for feed in plan.feeds],
            artwork.walls,
            contacts,
            films=artwork.films,
        )

    def _marks(self, level: int) -> list[tuple[Segment, Kind | None]]:
        marks: list[tuple[Segment, Kind | None]] = [
            ((port.gate.start, port.gate.stop), None if port.is_inner else Kind.FEED)
            for port in self.artwork.ports
            if port.gate.level == level
        ]
        for corners, spans in self.artwork.vias:
            if spans.start <= level + 1 <= spans.stop:
                marks += [(edge, Kind.VIA) for edge in pairwise([*corners, corners[0]])]
        if (walls := self.artwork.walls) is not None:
            low, high = walls
            box = [low, complex(high.real, low.imag), high, complex(low.real, high.imag), low]
            marks += [(edge, Kind.WALL) for edge in pairwise(box)]
        return marks

    def _seat(self, port: Port) -> Seat:
        level, start, stop = port.gate
        sides = self.outlines[level].sides
        side = min(
            sides, key=lambda side: abs(side.points[0] - start) + abs(side.points[-1] - stop)
        )
        own = self._sheets[self._sheets.channel == level]
        is_on_it = (distances_to(own.sides, start, stop).max(2) < ON).any(1)
        depths = ((port.middle - own.nodes[is_on_it]) / port.outward).real.max((1, 2))
        return Seat(side.at(np.array(side.stops)), 2 * float(depths.mean()))

    def _barrels(self) -> list[Patches]:
        """Each side of a via has two patches beside it, and so two barrels in each span."""
        found = []
        for corners, spans in self.artwork.vias:
            nodes = [
                barrel(np.linspace(end, (start + stop) / 2, 3))
                for start, stop in pairwise([*corners, corners[0]])
                for end in (start, stop)
            ]
            found += [Patches.of(nodes, len(self.stack.levels) + n, BARREL) for n in spans]
        return found


class Radiation(NamedTuple):
    """Each is (F, ports): a fraction of the power that is sent into that port."""

    of_layout: Array
    of_feeds: Array


class Solution:
    """Of a mesh and its standards, with the functions of one ``order``."""

    def __init__(
        self,
        mesh: Meshed,
        metal: MetalModel,
        order: int,
        band: tuple[float, float],
        progress: Progress,
    ) -> None:
        def solved(structure: Structure, progress: Progress) -> System:
            spectra = Spectra(mesh.stack, metal, bool((structure.patches.sheet == BARREL).any()))
            return System(structure, spectra, Basis(order), band, progress, kernels)

        kernels: list[NearKernels] = []
        self.system = solved(mesh.structure, progress)
        self._ports = len(mesh.artwork.ports)
        self._standards: list[System] = []
        self._steps: list[tuple[list[int], int, bool]] = []
        known: list[Structure] = []
        for ports, standard, is_inverted in mesh.steps:
            number = next((n for n, one in enumerate(known) if _are_alike(one, standard)), None)
            if number is None:
                number = len(known)
                known.append(standard)
                with in_silence():
                    self._standards.append(solved(standard, Progress("standard")))
            self._steps.append((ports, number, is_inverted))
        for near in kernels:
            near.shrink()

    def _chain(self, k0: Array, is_lossless: bool = False) -> Array:
        chains = [chain_matrix(one.response(k0, is_lossless)) for one in self._standards]
        whole = np.eye(2 * self._ports)[None]
        for ports, number, is_inverted in self._steps:
            own = np.linalg.inv(chains[number]) if is_inverted else chains[number]
            whole = whole @ embedded(own, ports, self._ports)
        return whole

    def _excited(self, k0: Array) -> tuple[Array, Array]:
        """S; and the basis's amplitudes, for a unit wave into each port."""
        response = self.system.response(k0)
        s, sources = at_the_ports(self._chain(k0), response)
        return (s + s.mT) / 2, response.amplitudes @ sources

    def s(self, k0: Array) -> Array:
        return self._excited(k0)[0]

    def radiation(self, k0: Array) -> Radiation:
        s, amplitudes = self._excited(k0)
        inner = port_states(s)
        outer = self._chain(k0, is_lossless=True) @ inner
        of_feeds = power_in(outer) - power_in(inner)
        seen: set[int] = set()
        for ports, number, _ in self._steps:
            if seen.isdisjoint(ports):  # a port's first step holds its terminal
                seen.update(ports)
                to_drains = drain_matrix(self._standards[number].response(k0, is_lossless=True))
                drained = to_drains @ outer[:, np.r_[ports, np.add(ports, self._ports)]]
                of_feeds -= (np.abs(drained) ** 2).sum(1)
        return Radiation(self.system.radiated(k0, amplitudes) - of_feeds, of_feeds)

    def current_density(self, k0: float, port: int, at: Array) -> tuple[Patches, Array]:
        """The layout's own patches; and the magnitude of J (P, Q·Q) at the points ``at``, for a
        unit wave into the port."""
        system = self.system
        amplitudes = system.patch_currents(self._excited(np.array([k0]))[1][0, :, port])
        is_shown = (system.patches.sheet != BARREL) & ~system.patches.is_feed
        patches = system.patches[is_shown]
        values = system.basis.current_values(patches, at)
        parts = [amplitudes[is_shown, None] @ part for part in (values.real, values.imag)]
        return patches, np.linalg.norm(parts, axis=0)[:, 0] / areas(patches, at)


def _are_alike(first: Structure, second: Structure) -> bool:
    def numbers(one: Structure) -> Array:
        gates = np.ravel(one.terminals)
        return np.r_[one.patches.nodes.ravel(), one.patches.channel, gates, one.walls or ()]

    a, b = numbers(first), numbers(second)
    return a.shape == b.shape and np.allclose(a, b, rtol=0, atol=1e-6)
