"""The modes of a uniform line, from its S-parameters (F, 2n, 2n) with the near ends first."""

import numpy as np

from solver._common.types import Array

_LOSSY = 3  # nepers, beyond which growth tells a mode's direction better than its power does


def abcd(s: Array) -> Array:
    """Normalised, for symmetric lines."""
    n = s.shape[-1] // 2
    r = s[..., :n, :n]
    t = s[..., n:, :n]
    plus = np.eye(n) + r
    minus = np.eye(n) - r
    half = np.linalg.inv(t) / 2
    return np.block(
        [
            [plus @ half @ minus + t / 2, plus @ half @ plus - t / 2],
            [minus @ half @ minus - t / 2, minus @ half @ plus + t / 2],
        ]
    )


def forward_modes(s: Array) -> tuple[Array, Array, Array]:
    """exp(γl) (F, n), and the voltages and normalised currents (F, n, n) of each mode.

    The ABCD matrix has the eigenvalues exp(±γl). Forward modes are those that carry power forward.
    """
    n = s.shape[1] // 2
    values, vectors = np.linalg.eig(abcd(s))
    flow = (vectors[:, :n].conj() * vectors[:, n:]).sum(1).real
    grown = np.log(np.maximum(np.abs(values), 1e-300))
    forward = np.argsort(-np.where(np.abs(grown) > _LOSSY, grown, flow), axis=1)[:, :n]
    vectors = np.take_along_axis(vectors, forward[:, None], axis=2)
    return np.take_along_axis(values, forward, axis=1), vectors[:, :n], vectors[:, n:]
