"""A meander coupled to a solid strip, as an equivalent pair of uniform lines."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solver import RLGC, Dielectric, Ground, InputError, Section, extract
from solver._common.arrays import frequencies, wide_band
from solver._common.checks import positive, whole
from solver._common.constants import EPS0, LIGHT, MU0
from solver._common.types import Array
from solver._result.extraction import model_of
from solver._rlgc.rlgc import LineSource

from .foil import Foil, sizes
from .parameters import in_si, warn_of_typos

if TYPE_CHECKING:
    from solver._result.extraction import Extraction

_EDGE_CELL, _GROWTH = 0.02, 4.0  # the grid of the three-dimensional solve
# A square corner resists as 0.56 squares, so a finger and its link are this many widths shorter
# than length + pitch.
_CORNERS = 3 - 2 * 0.56
# From the meander and the strip to two fingers and the strip.
_EVEN = np.array([(1, 0), (1, 0), (0, 1)])
_ODD = np.array([1, -1, 0])


@dataclass(frozen=True, kw_only=True)
class Meander(LineSource):
    """A meander and a solid strip on the two faces of a spacer, over a grounded substrate.

    `circuits.Line` takes a Meander as it takes a solved section.

    Args:
        width, pitch, length: In metres: each finger's width, their centre distance, and the
            meander's extent across the line, which is also the strip's width.
        height, eps: The thickness in metres and the relative permittivity of the substrate,
            between the plane and the meander.
        spacer, spacer_eps: The same of the layer between the meander and the strip.
        cover: The air between the strip and an upper plane in metres, if there is one.
        tand: The loss tangent of both layers.
        thickness, sigma: Of all the metal, in metres and S/m; by default it is thin and perfect.
            The meander stands up into the spacer, and the strip stands on it.
    """

    width: float = 0.2e-3
    pitch: float = 0.4e-3
    length: float = 6e-3
    height: float = 1e-3
    eps: float = 10.0
    spacer: float = 0.25e-3
    spacer_eps: float = 10.0
    cover: float = math.inf
    tand: float = 0.0
    thickness: float = 0.0
    sigma: float = math.inf

    def __post_init__(self) -> None:
        vars(self).update(in_si(vars(self)))
        warn_of_typos("meander", vars(self))
        sizes(width=self.width, pitch=self.pitch, length=self.length)
        sizes(height=self.height, spacer=self.spacer)
        positive("cover", self.cover, endless=True)
        if self.width >= self.pitch or self.length <= 2 * self.width:
            raise InputError("width must be less than pitch, and less than half of length")
        if positive("thickness", self.thickness, zero=True) >= min(self.spacer, self.cover):
            raise InputError("thickness must be less than spacer, and less than cover")
        if math.isfinite(positive("sigma", self.sigma, endless=True)) and not self.thickness:
            raise InputError("sigma needs a thickness, or the meander has no finite resistance")

    def fingers(self, count: int) -> Section:
        """The cut across ``count`` fingers, with the strip grounded: their own matrices.

        Args:
            count: How many.
        """
        foil = self._foil
        section = foil.trace(self._stack(foil), -math.inf, math.inf, self._top, None)
        widths = {f"finger{k + 1}": self.width for k in range(whole("count", count, 1))}
        return foil.row(section, widths, self.pitch - self.width, self.height)

    def rlgc(self, tol: float = 1e-4, *, f: ArrayLike | None = None) -> RLGC:
        """The conductors "meander" and "strip", per metre along the line: as coefficients, or as a
        table at ``f``, which may be "auto".

        One period of thin, perfect metal is solved in three dimensions, to about 0.5%. What
        thickness and conductivity change comes from cuts in two, which are solved to ``tol``.
        ``f_max`` is where a finger is a twentieth of a wave long.

        Args:
            tol: The error allowed in those cuts.
            f: Frequencies in Hz, or "auto".
        """
        C, L = self._thin()
        names = ("meander", "strip")
        cuts = self._cuts(self._foil, tol, self.thickness > 0)
        f_max = LIGHT / math.sqrt(max(self.eps, self.spacer_eps)) / (20 * self.length)
        f_max = min(f_max, cuts.link.f_max)
        if self.thickness:
            thin = self._cuts(Foil(), tol, True)
            C = C + self._shunt(cuts) - self._shunt(thin)
            # The length of finger that gives the true L, for its ends carry less.
            length = (L[0, 0] - thin.link.L[0, 0]) * 2 * self.pitch / (_ODD @ thin.fingers.L @ _ODD)
            L = L + self._series(cuts, length, lambda cut: cut.L)
            L = L - self._series(thin, length, lambda cut: cut.L)
        Gd = -2 * np.pi * C.imag + 0.0
        length = self.length - _CORNERS * self.width
        if f is None or math.isinf(self.sigma):
            R0 = Rs = None
            if math.isfinite(self.sigma):
                R0 = self._series(cuts, length, lambda cut: cut.rlgc().R0)
                Rs = self._series(cuts, length, lambda cut: cut.rlgc().Rs)
            line = RLGC(L, C.real, R0, Rs, Gd=Gd, names=names, f_max=f_max)
            if f is None:
                return line

        is_auto = isinstance(f, str) and f == "auto"
        at = wide_band() if is_auto else np.unique(frequencies(f))
        R = None
        if math.isfinite(self.sigma):
            tables = {cut: cut.rlgc("auto" if is_auto else at) for cut in (cuts.link, cuts.fingers)}
            R = self._series(cuts, length, lambda cut: tables[cut].R)
            L = L + self._series(cuts, length, lambda cut: tables[cut].L - cut.L)
        G = at[:, None, None] * Gd
        between = "spline" if is_auto else "linear"
        return RLGC.table(
            at, R=R, L=L, G=G, C=C.real, names=names, f_max=f_max, interpolation=between
        )

    def _line(self, dispersion: bool | float | str) -> RLGC:
        if dispersion:
            raise InputError("dispersion needs the result of extract, for a uniform cross-section")
        return self._as_line

    @cached_property
    def _as_line(self) -> RLGC:
        return self.rlgc(f="auto" if math.isfinite(self.sigma) else None)

    def _thin(self) -> tuple[Array, Array]:
        """The complex C, and L. A period has two fingers, and a link at each side."""
        from .periodic import PeriodicGrid, graded

        half = self.length / 2
        w = self.width
        p = self.pitch
        smallest = _EDGE_CELL * min(w, p - w, 2 * self.spacer, 2 * self.height)
        x = graded([-half, w - half, half - w, half], smallest, _GROWTH)
        z = graded([0, w, p, p + w, 2 * p], smallest, _GROWTH)
        grid = PeriodicGrid(x, z, max(self._top, self.length))
        across = (x[1:] + x[:-1])[:, None] / 2
        along = (z[1:] + z[:-1]) / 2
        in_link = np.where(along < p, across > half - w, across < w - half)
        meander = (along % p < w) | in_link
        is_metal = np.array([meander, np.ones_like(meander)])
        tiny = smallest / 100
        at_the_edge = np.broadcast_to(x[:, None] > half - tiny, (len(x), len(z) - 1))
        in_second_gap = (x[:, None] > w - half - tiny) & ((z[:-1] > p + w - tiny) | (z[:-1] == 0))
        on_the_right = np.array([at_the_edge | in_second_gap, at_the_edge])

        loss = 1 - 1j * self.tand if self.tand else 1.0
        electric = partial(self._green, self.eps * loss, self.spacer_eps * loss)
        C = EPS0 * grid.capacitance(electric, is_metal)
        L = MU0 * grid.inductance(partial(self._green, 1, 1), is_metal, on_the_right)
        return (C + C.T) / 2, (L + L.T) / 2

    def _green(self, substrate: complex, spacer: complex, k: Array) -> Array:
        """(K, 2, 2): the potentials of both layers, from a charge of wavenumber k in each."""
        gap = np.minimum(k * self.spacer, 300)
        mutual = -spacer / np.sinh(gap)
        own = spacer / np.tanh(gap)
        below = substrate / np.tanh(k * self.height)
        above = 1 / np.tanh(k * self.cover)
        return np.linalg.inv(
            np.transpose(k * np.array([[below + own, mutual], [mutual, own + above]]))
        )

    def _cuts(self, foil: Foil, tol: float, every: bool) -> _CrossSections:
        """Only the link, unless ``every`` one is needed."""
        half = self.length / 2
        w = self.width
        p = self.pitch
        y = self.height

        def under_the_strip(stack: Section, reach: float, **spans: tuple[float, float]) -> Any:
            for name, span in spans.items():
                stack = foil.trace(stack, *span, y, name)
            return extract(foil.trace(stack, -reach, reach, self._top, "strip"), tol)

        cut = self._stack(foil)
        cell = self._stack(foil, p)
        link = under_the_strip(cut, half, meander=(half - w, half))
        if not every:
            return _CrossSections(link)
        return _CrossSections(
            link,
            solid=under_the_strip(cut, half, meander=(-half, half)),
            plate=under_the_strip(cell, p, meander=(-p, p)),
            fingers=under_the_strip(
                cell, p, a=(-(p + w) / 2, (w - p) / 2), b=((p - w) / 2, (p + w) / 2)
            ),
        )

    def _shunt(self, cuts: _CrossSections) -> Array:
        """Neighbouring fingers are at nearly one voltage. The rest is the fringing at the sides."""
        solid, fingers, plate = (
            C - 1j * Gd / (2 * np.pi)
            for cut in (cuts.solid, cuts.fingers, cuts.plate)
            for C, Gd, _ in [model_of(cut).dielectric_loss.coefficients()]
        )
        return solid + self.length / (2 * self.pitch) * (_EVEN.T @ fingers @ _EVEN - plate)

    def _series(
        self, cuts: _CrossSections, length: float, part: Callable[[Extraction], Array]
    ) -> Array:
        """Neighbours carry opposite currents over ``length``. The links and strip add theirs."""
        fingers = length / (2 * self.pitch) * (_ODD @ part(cuts.fingers) @ _ODD)
        return part(cuts.link) + np.multiply.outer(fingers, np.diag([1.0, 0.0]))

    @property
    def _foil(self) -> Foil:
        return Foil(self.thickness, self.sigma)

    @property
    def _top(self) -> float:
        return self.height + self.spacer

    def _stack(self, foil: Foil, half: float = math.inf) -> Section:
        """The layers: endless, or periodic between ±half."""
        wall = "periodic" if math.isfinite(half) else Ground()
        return (
            Section(
                (-half, half), (0, self._top + self.cover), wall, wall, foil.ground, foil.ground
            )
            .layer(0, self.height, Dielectric(self.eps, self.tand, name="substrate"))
            .layer(self.height, self._top, Dielectric(self.spacer_eps, self.tand, name="spacer"))
        )


class _CrossSections(NamedTuple):
    """Solved sections, each with the strip last."""

    link: Any  # across the line, through one link
    solid: Any = None  # across the line, through a finger
    plate: Any = None  # along the line, as if the meander were filled in
    fingers: Any = None  # along the line, through two fingers
