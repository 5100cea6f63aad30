"""From a specification to a design: masks, optimisation, and studies of tolerances."""

from ._interpolant import Interpolant
from ._masks import Mask
from ._optimise import optimise
from ._samples import grid, monte_carlo
from ._study import study

__all__ = ["Interpolant", "Mask", "grid", "monte_carlo", "optimise", "study"]
