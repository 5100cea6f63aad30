"""Where to refine, and by how much, so that a few solves reach the tolerance."""

from typing import NamedTuple

import numpy as np

from solver._common.types import Array
from solver._fields.domain import FREE, Domain
from solver._mesh.refine import Mesh

# The relative error that an ungraded corner of exponent λ causes is about this times (1 − λ)².
# It is a guess from typical sections. A poor one costs another solve, and never accuracy.
_CORNER_ERROR = 0.1
_AIM = 0.6  # of the gap that is allowed, since the prediction is rough
_NEARLY_FAILING = 0.7  # of that gap: excitations above it are refined for
_MOST_GAIN = 300  # by which one step tries to shrink the gap; further ahead, predictions fail
_MOST_BISECTIONS = 2  # of a smooth element in one step
_MOST_CORNER_GAIN = 40  # in powers of two, at one corner in one step


class Refinement(NamedTuple):
    """The arguments of `Mesh.refined`."""

    of_elements: Array  # (E,) how often to bisect each
    around_vertices: Array  # how often to bisect all that touch each coarse vertex


def corner_grading(domain: Domain, exponents: Array, tol: float) -> Array:
    """About how many bisections ``tol`` will need at each vertex of the metal.

    Two bisections halve an element, and the energy that it misses goes as h^(2λ). So each
    bisection divides the error by 2^λ.
    """
    on_metal = np.zeros(len(exponents), bool)
    on_metal[domain.triangles[domain.metal != FREE]] = True
    error = np.where(on_metal, _CORNER_ERROR * (1 - exponents) ** 2, 0)
    return np.ceil(np.log2(np.maximum(error / tol, 1)) / exponents).astype(int)


def refinement(mesh: Mesh, gaps: Array, allowed: float, exponents: Array, order: int) -> Refinement:
    """What should bring the sum of ``gaps`` (E, cases) within ``allowed``, for every case.

    A bisection divides an element's error by about 2^order, but only by 2^λ at a singular
    vertex. Errors are levelled down to the highest threshold that should be enough.
    """
    totals = gaps.sum(0)
    gaps = gaps[:, totals >= min(_NEARLY_FAILING * allowed, totals.max())]
    at_corners = np.r_[exponents, 1].take(mesh.triangles, mode="clip")  # new vertices are regular
    worst_corner = at_corners.argmin(1)
    exponent = at_corners.min(1)
    singular = exponent < 1
    # Both in powers of two: each element's error, and what a bisection takes off it.
    level = np.log2(np.maximum(gaps.max(1), 1e-37))
    gain = np.where(singular, exponent, order - 0.5)
    most = np.where(singular, _MOST_CORNER_GAIN / exponent, _MOST_BISECTIONS)

    target = max(_AIM * allowed, float(gaps.sum(0).max()) / _MOST_GAIN)
    for threshold in level.max() - np.arange(1, 60) / 2:
        times = np.clip(np.ceil((level - threshold) / gain), 0, most)
        fraction_left = np.exp2(-gain * times, dtype=np.float32)
        # What the cap on bisections leaves has to wait for the next step.
        if (np.where(times < most, fraction_left, 0) @ gaps).max() <= target:
            break

    around = np.zeros(len(exponents), int)
    vertices = mesh.triangles[singular, worst_corner[singular]]
    np.maximum.at(around, vertices, times[singular].astype(int))
    return Refinement(np.where(singular, 0, times).astype(int), around)
