"""Between S-parameters and the other matrices of a network.

Waves are Kurokawa's power waves: a = (V + z0·I)/(2√Re z0) and b = (V − z0*·I)/(2√Re z0), with I
flowing into the port. S has the shape (F, ports, ports), and z0 has (1 or F, ports).
"""

import numpy as np

from solver._common.errors import InputError
from solver._common.types import Array
from solver._common.units import engineering

_SINGULAR = 1e-13  # the least singular value of a matrix of size 1 that still has an inverse


def checked_references(z0: Array) -> Array:
    """Refuse impedances that cannot define power waves."""
    bad = ~((z0.real > 0) & np.isfinite(z0))
    if bad.any():
        row, port = np.argwhere(bad)[0]
        raise InputError(
            f"z0 must be finite with a positive real part, but is {z0[row, port]:g} on port "
            f"{port}. To short or open a port, use terminate"
        )
    return z0


def decibels(s: Array) -> Array:
    """20·log10|s|; exactly 0 gives −inf."""
    with np.errstate(divide="ignore"):
        return 20 * np.log10(np.abs(s))


def voltages_and_currents(s: Array, z0: Array) -> tuple[Array, Array]:
    """Port voltages and inward currents (F, ports, cases), for a unit wave into each port."""
    z = z0[..., None]
    one = np.eye(s.shape[-1])
    return (z.conj() * one + z * s) / np.sqrt(z.real), (one - s) / np.sqrt(z.real)


def scattering(v: Array, i: Array, z0: Array) -> Array:
    """The inverse of `voltages_and_currents`, for any independent cases."""
    z = z0[..., None]
    a = (v + z * i) / np.sqrt(z.real)
    b = (v - z.conj() * i) / np.sqrt(z.real)
    return np.linalg.solve(a.mT, b.mT).mT


def renormalised(s: Array, old: Array, new: Array) -> Array:
    """The same network's S for other reference impedances."""
    return scattering(*voltages_and_currents(s, old), new)


def impedance_matrices(f: Array, s: Array, z0: Array) -> Array:
    v, i = voltages_and_currents(s, z0)
    _require_inverse("Z", f, i * np.sqrt(z0.real)[..., None])
    return np.linalg.solve(i.mT, v.mT).mT


def admittance_matrices(f: Array, s: Array, z0: Array) -> Array:
    v, i = voltages_and_currents(s, z0)
    _require_inverse("Y", f, v / np.sqrt(np.abs(z0))[..., None])
    return np.linalg.solve(v.mT, i.mT).mT


def transfer_matrices(f: Array, s: Array) -> Array:
    """T, which takes the far end's (a, b) to the near end's (b, a)."""
    n = _half("T", s)
    s11 = s[:, :n, :n]
    s12 = s[:, :n, n:]
    s21 = s[:, n:, :n]
    s22 = s[:, n:, n:]
    size = np.abs(s21).max(axis=(1, 2), keepdims=True)
    _require_inverse("T", f, s21 / np.maximum(size, 1e-280))
    inverse = np.linalg.inv(s21.mT).mT
    return np.block([[s12 - s11 @ inverse @ s22, s11 @ inverse], [-inverse @ s22, inverse]])


def chain_matrices(f: Array, s: Array, z0: Array) -> Array:
    """ABCD: from the far end's (V, I) to its waves, through T, and to the near end's (V, I)."""
    n = _half("ABCD", s)
    z_near = z0[:, :n, None]
    z_far = z0[:, n:, None]
    first, second = np.eye(2 * n)[:n], np.eye(2 * n)[n:]  # these pick a vector's two halves
    near_v = z_near.conj() * second + z_near * first
    near_i = np.broadcast_to(second - first, near_v.shape)
    from_waves = np.concatenate([near_v, near_i], axis=1) / np.tile(np.sqrt(z_near.real), (2, 1))
    far_a = first - z_far * second
    far_b = first + z_far.conj() * second
    to_waves = np.concatenate([far_a, far_b], axis=1) / np.tile(2 * np.sqrt(z_far.real), (2, 1))
    return from_waves @ transfer_matrices(f, s) @ to_waves


def _half(name: str, s: Array) -> int:
    if s.shape[1] % 2:
        raise InputError(f"{name} needs an even number of ports, not {s.shape[1]}")
    return s.shape[1] // 2


def _require_inverse(name: str, f: Array, matrices: Array) -> None:
    """``matrices`` must be scaled to a size of about 1."""
    singular = np.linalg.svd(matrices, compute_uv=False)[:, -1] < _SINGULAR
    if singular.any():
        raise InputError(
            f"the network has no {name} matrix at {engineering(f[singular.argmax()], 'Hz')}, as "
            "with a plain wire, an open or a short, or none that double precision can give"
        )
