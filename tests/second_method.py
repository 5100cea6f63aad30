"""A plain second implementation of the sweep, in arbitrary precision."""

import mpmath
import numpy as np

from circuits import Bridge, Line, Series


def precise_s(cascade, f, z0, digits=260):
    """Matrix exponentials and products. Exact shorts and opens become 1e∓40 Ω."""
    with mpmath.workdps(digits):
        n, total = cascade.n, mpmath.eye(2 * cascade.n)
        for part in cascade.elements:
            total = total * _abcd(part, n, f)
        a, b = mpmath.zeros(2 * n), mpmath.zeros(2 * n)
        for port, z in enumerate(map(mpmath.mpc, np.broadcast_to(z0, 2 * n))):
            for case in range(2 * n):
                if port < n:
                    v, i = total[port, case], total[n + port, case]
                else:
                    v, i = int(case == port - n), -int(case == port)
                a[port, case] = (v + z * i) / mpmath.sqrt(z.real)
                b[port, case] = (v - z.conjugate() * i) / mpmath.sqrt(z.real)
        return np.array((b * a**-1).tolist(), complex)


def _abcd(part, n, f):
    m = mpmath.zeros(2 * n)
    if isinstance(part, Line):
        m[:n, n:], m[n:, :n] = (mpmath.matrix(x(f)[0].tolist()) for x in (part.rlgc.z, part.rlgc.y))
        return mpmath.expm(m * part.length)
    z = complex(part.z(f) if callable(part.z) else part.z)
    z = mpmath.mpc(1e40 if np.isinf(z) else z or 1e-40)
    if isinstance(part, Series):
        m[part.i, n + part.i] = z
    else:
        m[n + part.i, part.i] = 1 / z
    if isinstance(part, Bridge):
        m[n + part.j, part.j] = 1 / z
        m[n + part.i, part.j] = m[n + part.j, part.i] = -1 / z
    return m + mpmath.eye(2 * n)
