"""Choose the `MetalModel` whose cross-sections are the exact ones."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from scipy.optimize import least_squares, lsq_linear

from solver._common.constants import MU0
from solver._common.types import Array
from solver._geometry.materials import is_lossy
from solver._planar.green.ladder import Ladder
from solver._planar.green.thickness import (
    MetalModel,
    Thickening,
    filling_permittivities,
    loss_kernels,
    static_kernel,
    static_ladder,
)
from solver._planar.stack import ETA, Stack

from .cuts import Cut
from .section import K, SheetSection, image_weights

_WANTED = 3e-4  # the miss in C or L that weighs as much as one step of a parameter, below
_SIDE_STEP = 1.0  # in its logarithm
_MOST_SIDE = 4.0  # more would stand for a coarse mesh, and no longer for the thickness
_FRINGE_STEP = 1.0
_STRETCH_STEPS = {1: 0.1, 2: 0.5}  # by the number of levels
_SKINS = 6  # skin depths in the metal's thickness, at the least, where its loss is fitted
_LOSS_CUTS = 3


class ExactSections(Protocol):
    """Of the real metal, with its etch, mask and plating."""

    def capacitances(self, cut: Cut) -> tuple[Array, Array]:
        """C/ε0, with the dielectrics and without."""

    def losses(self, cut: Cut, f: float) -> tuple[Array, Array]:
        """R in Ω/m, and G/(ω·ε0), at f Hz."""


class Fitted(NamedTuple):
    model: MetalModel
    miss: float  # the relative error that is left in L and C


class Calibration:
    """For the cuts with their weights, and a band around the wavenumber ``middle``."""

    def __init__(
        self, stack: Stack, cuts: Sequence[tuple[Cut, float]], exact: ExactSections, middle: float
    ) -> None:
        self._stack = stack
        self._cuts = [cut for cut, _ in cuts]
        self._weights = np.array([weight for _, weight in cuts])
        self._exact = exact
        self._middle = middle
        self._capacitances = [exact.capacitances(cut) for cut in self._cuts]
        self._to_images = image_weights(max(level.thickness for level in stack.levels)).T

    def fitted(self, order: int) -> Fitted:
        stack = self._stack
        sections = [SheetSection(cut, order, stack.separation) for cut in self._cuts]
        slabs = [slab.material.eps for slab in stack.slabs]
        fillings = [level.filling.eps for level in stack.levels]
        filled, empty = zip(*self._capacitances, strict=True)
        electric, in_c = self._fit(
            sections, filled, lambda t: static_ladder(stack, K, t, slabs, fillings)
        )
        magnetic, in_l = self._fit(sections, empty, lambda t: static_ladder(stack, K, t))
        losses = (1.0, 1.0)
        if any(is_lossy(level.metal) for level in stack.levels):
            losses = self._fit_loss(sections, magnetic)
        has_lossy_filling = any(level.filling.tand for level in stack.levels)
        filled_part = self._fit_filling(sections, electric) if has_lossy_filling else 1.0
        return Fitted(MetalModel(electric, magnetic, *losses, filled_part), (in_c + in_l) / 2)

    def _images(self, ladder: Ladder) -> Array:
        return np.asarray(static_kernel(self._stack, ladder) @ self._to_images)

    def _thickening(self, steps: Array) -> Thickening:
        count = len(self._stack.levels)
        sides, fringes, stretches = np.split(steps, [count, 2 * count])
        return Thickening(
            np.exp(_SIDE_STEP * sides), _FRINGE_STEP * fringes, _STRETCH_STEPS[count] * stretches
        )

    def _fit(
        self,
        sections: Sequence[SheetSection],
        exact: Sequence[Array],
        ladder: Callable[[Thickening], Ladder],
    ) -> tuple[Thickening, float]:
        whitening = [np.linalg.inv(np.linalg.cholesky(matrix)) for matrix in exact]

        def misses(steps: Array) -> list[Array]:
            images = self._images(ladder(self._thickening(steps)))
            pairs = zip(sections, whitening, strict=True)
            return [w @ one.capacitance(images) @ w.T - np.eye(len(w)) for one, w in pairs]

        def residuals(steps: Array) -> Array:
            pairs = zip(misses(steps), self._weights, strict=True)
            weighted = [miss.ravel() * math.sqrt(weight / len(miss)) for miss, weight in pairs]
            return np.r_[np.concatenate(weighted) / _WANTED, steps]

        levels = self._stack.levels
        low = np.full(2 * len(levels) + len(self._stack.stops) - 1, -6.0)
        for n, level in enumerate(levels):  # so that the kernel stays positive
            low[len(levels) + n] = -min(0.7 / max(level.thickness, 1e-9), 6)
        high = np.full(len(low), 6.0)
        high[: len(levels)] = math.log(_MOST_SIDE) / _SIDE_STEP
        steps = least_squares(residuals, 0 * low, bounds=(low, high), diff_step=1e-4, xtol=1e-4).x
        worst = np.array([np.abs(np.linalg.eigvalsh(miss)).max() for miss in misses(steps)])
        return self._thickening(steps), float(self._weights @ worst)

    @cached_property
    def _loss_k0(self) -> Array:
        stack = self._stack
        lossy = [level for level in stack.levels if is_lossy(level.metal)]
        if not lossy:
            return np.array([self._middle])
        depth = min(level.thickness for level in lossy) * stack.unit / _SKINS
        sigma = min(level.metal.sigma for level in lossy)
        f = min(1 / (math.pi * MU0 * sigma * depth**2), 1e12)
        return np.array([max(stack.wavenumber(f), self._middle)])

    @cached_property
    def _losses(self) -> list[tuple[Array, Array]]:
        f = float(self._stack.hertz(self._loss_k0)[0])
        return [self._exact.losses(cut, f) for cut in self._cuts[:_LOSS_CUTS]]

    def _fit_filling(self, sections: Sequence[SheetSection], electric: Thickening) -> float:
        """A mask, for one, lines a gap but does not fill it. G is about linear in that fraction."""
        stack = self._stack
        slabs = [stack.permittivity(slab.material, self._loss_k0) for slab in stack.slabs]
        ladders = (
            static_ladder(
                stack, K, electric, slabs, filling_permittivities(stack, self._loss_k0, x, False)
            )
            for x in (0.0, 1.0)
        )
        images = [self._images(ladder)[:, :, 0] for ladder in ladders]
        rows = [1.0]  # it is expected to be 1, give or take 1
        wanted = [1.0]
        for section, (_, exact), weight in zip(sections, self._losses, self._weights, strict=False):
            empty, full = (-section.capacitance(own).imag for own in images)
            scale = math.sqrt(weight) / (0.01 * np.linalg.norm(exact))
            rows += (scale * (full - empty)).ravel().tolist()
            wanted += (scale * (exact - empty)).ravel().tolist()
        return float(np.clip(np.dot(rows, wanted) / np.dot(rows, rows), 0, 2))

    def _fit_loss(
        self, sections: Sequence[SheetSection], magnetic: Thickening
    ) -> tuple[float, float]:
        """The weights of the faces and of the sides. The planes' own loss needs no fit."""
        stack = self._stack
        k0 = self._loss_k0
        ladder = static_ladder(stack, K, magnetic)
        skins = [stack.sheet_impedances(level, k0)[1].real.item() for level in stack.levels]
        kernels = [np.tensordot(skins, own, 1) for own in loss_kernels(stack, K, magnetic)]
        in_planes = 0 * kernels[0]
        for node, plane in (0, stack.floor), (len(stack.slabs), stack.ceiling):
            if plane is not None:
                currents = np.array([ladder.shorted(v.node, node) for v in stack.levels])
                resistance = stack.wall_impedance(plane, plane.thickness, k0).real
                in_planes += resistance * currents[:, None] * currents

        rows = [[1 / 0.3, 0], [0, 1 / 5]]  # what each is expected to be: 1, give or take so much
        wanted = [1 / 0.3, 1 / 5]
        for section, (ohms, _), weight in zip(sections, self._losses, self._weights, strict=False):
            exact = ohms * stack.unit / ETA
            currents = section.unit_currents(self._images(ladder))
            currents = currents @ np.linalg.inv(np.linalg.cholesky(exact)).T
            faces, sides, planes = (
                (currents.T @ section.matrix(kernel @ self._to_images) @ currents).ravel()
                for kernel in (*kernels, in_planes)
            )
            scale = math.sqrt(weight / len(exact)) / 0.01
            rows += (scale * np.c_[faces, sides]).tolist()
            wanted += (scale * (np.eye(len(exact)).ravel() - planes)).tolist()
        faces, sides = lsq_linear(np.array(rows), np.array(wanted), ([0.1, 0], np.inf)).x
        return float(faces), float(sides)
