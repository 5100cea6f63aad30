"""The capacitances of thin, flat shapes on a grounded substrate, by the method of moments."""

import numpy as np
from scipy.constants import epsilon_0


def edges(start, stop, count):
    """Closer together towards both ends, where the charge crowds."""
    return start + (stop - start) * (1 - np.cos(np.linspace(0, np.pi, count + 1))) / 2


def cells(x, y):
    """(N, 4) rectangles x0, x1, y0, y1."""
    return np.array(
        [(*x[i : i + 2], *y[j : j + 2]) for i in range(len(x) - 1) for j in range(len(y) - 1)]
    )


def _potential(panels, depth):
    """At each middle, of a unit charge spread over each panel that is ``depth`` below."""
    x = panels[None, :, :2, None] - panels[:, :2].mean(1)[:, None, None, None]
    y = panels[None, :, None, 2:] - panels[:, 2:].mean(1)[:, None, None, None]
    z, r = depth + 1e-12, np.sqrt(x**2 + y**2 + depth**2)
    corners = x * np.arcsinh(y / np.hypot(x, z)) + y * np.arcsinh(x / np.hypot(y, z))
    corners -= z * np.arctan2(x * y, z * r)
    areas = (panels[:, 1] - panels[:, 0]) * (panels[:, 3] - panels[:, 2])
    return np.einsum("abij,i,j->ab", corners, [-1, 1], [-1, 1]) / areas


def _further_images(squares):
    """Between two planes, those beyond the first pair. The last counts half, as the sum swings."""
    return sum((2 - (n == 40)) * (-1) ** n / np.sqrt(squares + 4 * n * n) for n in range(2, 41))


def capacitances(eps, *conductors):
    """The Maxwell matrix in farads per metre of height, for sizes in heights. The substrate is a
    series of images (Silvester, 1968). With no ``eps`` they lie in air, between two planes."""
    panels = np.concatenate(conductors)
    on = np.repeat(np.eye(len(conductors)), [len(c) for c in conductors], axis=0)
    middles = np.c_[panels[:, :2].mean(1), panels[:, 2:].mean(1)]
    apart = ((middles[:, None] - middles) ** 2).sum(2)
    if eps is None:
        P = _potential(panels, 0.0) - 2 * _potential(panels, 2.0) + _further_images(apart)
        return on.T @ np.linalg.solve(P, on) * 4 * np.pi * epsilon_0
    k = (1 - eps) / (1 + eps)
    P = _potential(panels, 0.0) - (1 - k) * _potential(panels, 2.0)
    for n in range(2, 50):
        P -= (1 - k) * k ** (n - 1) / np.sqrt(apart + 4 * n * n)
    return on.T @ np.linalg.solve(P, on) * 2 * np.pi * epsilon_0 * (1 + eps)


def _triangle_potentials(corners, points, depth):
    """(points, triangles): the integral of 1/R over each, from ``depth`` below (Wilton, 1984)."""
    total = 0
    for start, stop in zip(corners, np.roll(corners, -1, 0), strict=True):
        along = (stop - start) / np.abs(stop - start)
        first, second = ((end - points[:, None]) / along for end in (start, stop))
        across = -first.imag
        nearest = np.hypot(across, depth) + 1e-14
        for sign, x in ((-1, first.real), (1, second.real)):
            solid = np.arctan2(across * x, nearest**2 + depth * np.hypot(x, nearest))
            total = total + sign * (across * np.arcsinh(x / nearest) - depth * solid)
    return total


def sheet(nodes, eps, on_edge=np.False_):
    """C/ε0 and L/μ0, in heights, of a thin, perfect strip on a grounded substrate.

    ``nodes`` (along, across) are x + jy. The charge is constant on each triangle. So is the
    current, as the curl of a stream function that is 0 on one edge and 1 on the other.
    """
    index = np.arange(nodes.size).reshape(nodes.shape)
    a, b, c, d = index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]
    triangles = np.concatenate([np.reshape(t, (3, -1)) for t in ((a, b, c), (a, c, d))], axis=1)
    corners = nodes.ravel()[triangles]
    areas = ((corners[1] - corners[0]).conj() * (corners[2] - corners[0])).imag / 2
    triangles, corners, areas = (m[..., areas > 1e-12] for m in (triangles, corners, areas))
    middles = corners.mean(0)
    direct = sum(_triangle_potentials(corners, (middles + one) / 2, 0) for one in corners) / 3
    image = _triangle_potentials(corners, middles, 2)
    if eps is None:
        image = 2 * image - areas * _further_images(abs(middles[:, None] - middles) ** 2)
        eps = 1
    k = (1 - eps) / (1 + eps)
    P = direct - (1 - k) * image
    for n in range(2, 50 if k else 0):
        P -= (1 - k) * k ** (n - 1) * areas / np.hypot(abs(middles[:, None] - middles), 2 * n)
    C = 2 * np.pi * (1 + eps) * areas @ np.linalg.solve(P, np.ones(len(areas)))

    currents = np.zeros((len(areas), nodes.size), complex)
    for j in range(3):
        currents[range(len(areas)), triangles[j]] = (corners[j - 1] - corners[j - 2]) / (2 * areas)
    mutual = areas[:, None] * (direct - image) / (4 * np.pi)
    energy = (currents.conj().T @ (mutual + mutual.T) @ currents).real / 2
    # At the ends the current is shared as a line's is. A node that lies on an edge has its value.
    share = np.abs(nodes - nodes[:, :1]) / np.abs(nodes[:, -1:] - nodes[:, :1])
    psi = np.arccos(1 - 2 * share.clip(0, 1)).ravel() / np.pi
    is_free = (share > 1e-9) & (share < 1 - 1e-9) & ~on_edge
    is_free[[0, -1]] = False
    psi = np.where(np.ravel(on_edge & (share > -1)), psi.round(), psi)
    free = index[is_free]
    psi[free] -= np.linalg.solve(energy[np.ix_(free, free)], energy[free] @ psi)
    return C, psi @ energy @ psi


def _arm(length, count):
    """Distances from a junction, crowded towards it."""
    return length * np.linspace(0, 1, count + 1) ** 2.5


def bend_excess(eps, width, count=6):
    """A mitred bend's C and L, each as a length of its own line, in heights. Its arms are four
    heights long."""
    across = edges(0, width, count)
    x = _arm(4, 3 * count // 2)[:, None]
    before, after = -x[::-1] + 1j * across, (width - across) + 1j * (width + x)
    corner = before[-1] + edges(0, 1, count // 2)[1:-1, None] * (after[0] - before[-1])
    bent = np.array(sheet(np.r_[before, corner, after], eps))
    straight = np.array(sheet(np.r_[before, x[1:] + 1j * across], eps))
    middle = np.linspace(0, 2, 9)[1:, None] + 1j * across
    longer = np.array(sheet(np.r_[before, middle, 2 + x[1:] + 1j * across], eps))
    return 2 * (bent - straight) / (longer - straight)


def step_excess(eps, narrow, wide, count=4):
    """A step's C and L, each as a length of the narrower line, in heights."""
    x = _arm(4 + wide, 2 * count)[:, None]

    def straight(across, extra=0):
        along = np.r_[-x[::-1], np.linspace(0, extra, 4 * extra + 1)[1:, None], extra + x[1:]]
        return np.array(sheet(along + 1j * across, eps))

    # The wider strip's outer cells shrink to nothing at the step, and so do not exist before it.
    margin = edges(0, (wide - narrow) / 2, count)[1:]
    middle = edges(-narrow / 2, narrow / 2, count + 2)
    after = np.r_[middle[0] - margin[::-1], middle, middle[-1] + margin]
    before = np.clip(after, middle[0], middle[-1])
    nodes = np.r_[-x[::-1] + 1j * before, x + 1j * after]
    on_edge = (nodes.real == 0) & (np.abs(nodes.imag) > narrow / 2 - 1e-9)
    stepped = np.array(sheet(nodes, eps, on_edge))
    alone = straight(middle)
    return (2 * stepped - alone - straight(after)) / (straight(middle, 2) - alone)
