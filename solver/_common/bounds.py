"""What follows from an upper and a lower bound on a capacitance matrix, as quadratic forms."""

import numpy as np

from .types import Array


def maxwell(upper: Array, lower: Array) -> Array:
    """The middle of the bounds. A mutual term cannot be positive, so clipping only helps."""
    middle = (upper + lower) / 2
    clipped = np.minimum(middle, 0)
    np.fill_diagonal(clipped, middle.diagonal())
    return clipped


def error_between(upper: Array, lower: Array) -> float:
    """Between the bounds, |ΔCij| ≤ √(Dii·Djj)/2 for their difference D."""
    return float(np.abs(upper.diagonal() / lower.diagonal() - 1).max() / 2)


def inverse_error(upper: Array, lower: Array, value: Array) -> float:
    """The same for inv(value), since inversion only swaps the bounds."""
    least, most, given = np.linalg.inv(np.array([upper, lower, value]))
    half = np.sqrt(np.abs((most - least).diagonal()) / 2)
    scale = np.sqrt(least.diagonal())
    miss = np.abs(given - (least + most) / 2) + half[:, None] * half
    return float((miss / scale[:, None] / scale).max())


def minimise_rest(energy: Array, given: int) -> tuple[Array, Array]:
    """Set each of the first ``given`` amplitudes to 1 in turn, and let the rest minimise a form.

    Returns all the amplitudes (m, given), and the form that is left (given, given).
    """
    rest = np.linalg.solve(energy[given:, given:], -energy[given:, :given])
    amplitudes = np.r_[np.eye(given), rest]
    return amplitudes, amplitudes.T @ energy @ amplitudes
