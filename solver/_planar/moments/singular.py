"""The kernel between points and a patch that is too near for its Gauss rule.

The kernel is integrated against each of the patch's interpolating polynomials. That gives values
which, in the plain rule, yield the true integrals, so the rest of the work does not change.

A line of constant ξ is a quadratic r(η) in the complex plane. So the kernel's singularity along it
is a root of r(η) = point. The substitution η = Re root + Im root·sinh u spreads the points around
that (Johnston and Elliott, Int. J. Numer. Methods Eng. 62, 2005). The lines are spread likewise.
"""

from functools import cache

import numpy as np

from solver._common.types import Array
from solver._planar.green.near import looked_up
from solver._planar.mesh.patches import Patches

from .basis import gauss, orthonormal

_CLEAR = 3.2  # the size of Bernstein's ellipse from which the plain rule serves
_TINY = 1e-7
# The most span in u that each rule takes, with its numbers of lines and of points on each.
_LINES = ((2.0, 0), (4.5, 3), (np.inf, 7))  # these lines are more than the plain rule's
_POINTS = ((4.5, 4), (8.0, 8), (np.inf, 14))
_OWN_LINES = 8  # to each side of a point on the patch itself
_OWN_POINTS = 20


def corrected(
    values: Array,
    points: Array,
    patches: Patches,
    table: Array,
    count: int,
    are_own: bool,
    rise: float,
) -> bool:
    """Correct the kernel's ``values`` (terms, points, patches, count²) in place, and say whether
    any needed it. ``are_own`` says that the points are those of these very patches. ``rise`` is
    the height between their two levels."""
    centres = patches.nodes[:, 1, 1]
    radii = np.abs(patches.nodes - centres[:, None, None]).max((1, 2))
    is_close = np.abs(points[:, None] - centres) < 2.2 * radii
    if are_own:
        point = np.arange(len(points))
        patch = point // count**2
        is_close[point, patch] = False
        powers = _from_each(points, patches.powers[patch])
        at = gauss(count)[0][point // count % count]
        values[:, point, patch] = _integrated(powers, *_around(at), _OWN_POINTS, table, count)

    point, patch = np.nonzero(is_close)
    powers = _from_each(points[point], patches.powers[patch])
    across, along = _singularities_above(powers, rise) if rise else _nearest_singularities(powers)
    is_near = np.minimum(_ellipse(across), _ellipse(along)) < _CLEAR
    line_rule = np.searchsorted([most for most, _ in _LINES], np.ptp(_limits(across), axis=0))
    point_rule = np.searchsorted([most for most, _ in _POINTS], np.ptp(_limits(along), axis=0))
    rules = np.where(is_near, line_rule * len(_POINTS) + point_rule, -1)
    for rule in np.unique(rules[is_near]).tolist():
        chosen = np.flatnonzero(rules == rule)
        lines = count + _LINES[rule // len(_POINTS)][1]
        on_each = count + _POINTS[rule % len(_POINTS)][1]
        offsets, weights, _ = _spread(across[chosen], lines)
        xi = across[chosen, None].real + offsets
        found = _integrated(powers[chosen], xi, weights, on_each, table, count, rise)
        values[:, point[chosen], patch[chosen]] = found
    return are_own or bool(is_near.any())


def _from_each(points: Array, powers: Array) -> Array:
    """The coefficients of r − point. ``powers`` is a copy."""
    powers[:, 0, 0] -= points
    return powers


def _at(powers: Array, x: Array) -> Array:
    """A quadratic whose coefficients lie along the first axis."""
    return powers[0] + x * (powers[1] + x * powers[2])


def _root(powers: Array) -> Array:
    """Of a quadratic: the one that lies nearer to the interval from 0 to 1."""
    constant, linear, square = powers
    radical = np.sqrt(linear * linear - 4 * square * constant)
    radical *= np.where((linear.conj() * radical).real < 0, -1, 1)
    large = -(linear + radical) / 2 + 1e-30
    first = constant / large
    second = large / (square + 1e-12 * large)
    return np.where(_foci(first) <= _foci(second), first, second)


def _foci(root: Array) -> Array:
    return np.abs(root) + np.abs(root - 1)


def _ellipse(root: Array) -> Array:
    """Gauss's rule of n points leaves an error of about this to the power −2n."""
    major = np.maximum(_foci(root), 1)
    return major + np.sqrt(major**2 - 1)


def _nearest_singularities(powers: Array) -> tuple[Array, Array]:
    """In ξ and in η, along the two lines through the nearest point of each patch's rim."""
    by_xi = powers.transpose(1, 2, 0)
    by_eta = powers.transpose(2, 1, 0)
    sides = np.stack([by_xi[0], by_xi.sum(0), by_eta[0], by_eta.sum(0)], axis=1)
    feet = np.clip(_root(sides).real, 0, 1)
    side = np.abs(_at(sides, feet)).argmin(0)
    foot = feet[side, np.arange(len(side))]
    xi = np.where(side < 2, side, foot)
    eta = np.where(side < 2, foot, side - 2)
    return _root(_at(by_eta, eta)), _root(_at(by_xi, xi))


def _singularities_above(powers: Array, rise: float) -> tuple[Array, Array]:
    """Likewise for a point on another level, which may lie over the patch and not beside it."""
    eta = np.full(len(powers), 0.5)
    for _ in range(2):
        in_xi = _at(powers.transpose(2, 1, 0), eta)
        in_eta = _at(powers.transpose(1, 2, 0), np.clip(_root(in_xi).real, 0, 1))
        eta = np.clip(_root(in_eta).real, 0, 1)
    return _lifted(_root(in_xi), in_xi, rise), _lifted(_root(in_eta), in_eta, rise)


def _lifted(root: Array, line: Array, rise: float) -> Array:
    """Where the distance in space is zero, and not that in the plane."""
    speed = np.abs(line[1] + line[2]) + _TINY
    return np.asarray(root.real + 1j * np.hypot(root.imag, rise / speed))


def _scale(root: Array) -> Array:
    """Beyond the interval's end, a root on the real axis needs no finer scale than its distance."""
    beyond = np.maximum(np.abs(root.real - 0.5) - 0.5, 0)
    return np.maximum(np.abs(root.imag), 0.1 * beyond + _TINY)


def _limits(root: Array) -> Array:
    """Of u."""
    return np.arcsinh(np.array([-root.real, 1 - root.real]) / _scale(root))


def _spread(root: Array, count: int) -> tuple[Array, Array, Array]:
    """A rule for each root: its points as offsets from the root's real part, its weights, and the
    points themselves. Each is (..., count), in single precision."""
    at, weights = (part.astype(np.float32) for part in gauss(count))
    low, high = _limits(root).astype(np.float32)[..., None]
    scale = _scale(root).astype(np.float32)[..., None] / 2
    rising = np.exp(low + (high - low) * at)
    falling = scale / rising
    rising *= scale
    offsets = rising - falling
    rising += falling
    rising *= (high - low) * weights
    return offsets, rising, offsets + root.real.astype(np.float32)[..., None]


def _around(xi: Array) -> tuple[Array, Array]:
    """Lines and their weights, crowded towards a ξ at which the integrand has a logarithm."""
    at, weights = gauss(_OWN_LINES)
    lengths = np.c_[-xi, 1 - xi][..., None]
    lines = xi[:, None, None] + lengths * at**3
    spread = np.abs(lengths) * 3 * at**2 * weights
    return lines.reshape(len(xi), -1), spread.reshape(len(xi), -1)


@cache
def _to_values(count: int) -> Array:
    """From the moments of (2x − 1)ⁿ to the values at the Gauss points that would give them."""
    at, _ = gauss(count)
    values = orthonormal(at, count)
    in_powers = np.linalg.solve(np.vander(2 * at - 1, count, increasing=True), values)
    return (in_powers @ values.T).astype(np.float32)


def _monomials(x: Array, weights: Array, count: int) -> Array:
    """(count, ...): the weights times each power of 2x − 1."""
    centred = 2 * x - 1
    powers = np.empty((count, *x.shape), np.float32)
    powers[0] = weights
    for n in range(1, count):
        np.multiply(powers[n - 1], centred, out=powers[n])
    return powers


def _integrated(
    powers: Array,
    xi: Array,
    line_weights: Array,
    on_each: int,
    table: Array,
    count: int,
    rise: float = 0.0,
) -> Array:
    """(terms, pairs, count²), from lines at ``xi`` (pairs, lines)."""
    lines = _at(powers.transpose(1, 2, 0)[..., None], xi)
    root = _root(lines)
    offsets, weights, eta = _spread(_lifted(root, lines, rise) if rise else root, on_each)

    # r − point = (η − root)·(slope + square·(η − root)), which keeps its digits near the root.
    square = lines[2]
    slope = lines[1] + square * (2 * root - 1j * root.imag)
    parts = [slope.real, slope.imag, square.real, square.imag, root.imag]
    slope_x, slope_y, square_x, square_y, height = np.array(parts, np.float32)[..., None]
    squares = (slope_x + square_x * offsets) ** 2
    squares += (slope_y + square_y * offsets) ** 2
    squares *= offsets**2 + height**2

    kernels = np.moveaxis(looked_up(table, squares), 0, 2)
    along = kernels @ np.moveaxis(_monomials(eta, weights, count), 0, 3)
    across = np.moveaxis(_monomials(xi, line_weights, count), 0, 1)
    moments = across @ along.reshape(*xi.shape, -1)
    moments = moments.reshape(len(xi), count, len(table), count).transpose(2, 0, 1, 3)
    both = np.kron(_to_values(count), _to_values(count))
    return moments.reshape(len(table), len(xi), -1) @ both
