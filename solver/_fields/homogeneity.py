"""Whether a line's field sees one dielectric or several."""

import numpy as np

from solver._geometry.materials import Dielectric, axes_of

from .domain import Domain
from .validity import live_triangles


def materials(domain: Domain) -> list[Dielectric]:
    """Those that the line's field reaches."""
    labels = np.unique(domain.coarse.fill[domain.root[live_triangles(domain)]])
    return [part for k in labels if isinstance(part := domain.coarse.parts[k], Dielectric)]


def is_homogeneous(domain: Domain) -> bool:
    """Then a TEM wave is exact at every frequency."""
    laws = {
        (*axes_of(part), part.tand, part.tand and part.f_ref, part.sigma)
        for part in materials(domain)
    }
    (along, across, *_), *others = laws
    return along == across and not others
