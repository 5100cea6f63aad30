"""Number the unknowns on the rims of a grid's cells, and find their mirror images."""

from collections.abc import Sequence

import numpy as np

from solver._common.types import Array

from .banded import Banded, Mirror
from .elements import GridCells, Quadrilateral
from .grid import BlockGrid, Extent


class Lattice:
    """It has ``order`` points to a cell, which are numbered column by column. A strip has two
    faces, so each point inside it has a second unknown, for the cells above.

    Args:
        contents: (E,) a number for each cell's material, to tell whether the grid is symmetric.

    Attributes:
        shape: In points.
        at: (E, R) the point of each cell's functions, in the flattened lattice.
    """

    def __init__(
        self,
        grid: BlockGrid,
        cells: GridCells,
        kind: Quadrilateral,
        contents: Array,
        strips: Sequence[Extent] = (),
    ) -> None:
        p = kind.order
        columns, rows = grid.shape
        counts = np.zeros((columns * p + 1, rows * p + 1), np.intp)
        counts[::p] = 1
        counts[:, ::p] = 1
        for s in strips:
            counts[s.i0 * p + (s.i0 > 0) : s.i1 * p + (s.i1 == columns), s.j0 * p] = 2
        ends = counts.cumsum().reshape(counts.shape)
        across = cells.i[:, None] * p + kind.across[: kind.rim]
        up = cells.j[:, None] * p + kind.up[: kind.rim]
        self.shape = counts.shape
        self.at = across * counts.shape[1] + up
        dofs = ends.ravel()[self.at] - 1
        if strips:
            dofs -= (counts.ravel()[self.at] == 2) & (kind.up[: kind.rim] > 0)
        size = int(ends[-1, -1])

        mirror = None
        twins = _twin_cells(grid, cells, contents)
        if twins is not None and (counts == counts[::-1]).all():
            images = np.arange(size)
            signs = np.zeros(size)  # and so it stays for a point in the metal, which no cell has
            images[dofs] = dofs[twins][:, kind.mirrored]
            signs[dofs] = kind.parity
            before_axis, through_axis = ends[columns * p // 2 - 1 : columns * p // 2 + 1, -1]
            mirror = Mirror(images[:through_axis], signs[:through_axis], int(before_axis))
        self.banded = Banded(dofs, size, mirror)


def _twin_cells(grid: BlockGrid, cells: GridCells, contents: Array) -> Array | None:
    """(E,) each cell's mirror image, if the grid and its contents are symmetric about a line."""
    if not grid.is_symmetric:
        return None
    numbers = np.full(grid.shape, -1)
    numbers[cells.i, cells.j] = np.arange(len(cells.i))
    twins = numbers[::-1][cells.i, cells.j]
    return twins if twins.min() >= 0 and (contents[twins] == contents).all() else None
