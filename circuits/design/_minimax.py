"""Make the worst of many levels as low as possible, by sequential quadratic programming."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from solver._common.threads import one_blas_thread
from solver._common.types import Array

_STEP = 1e-6  # of each variable's range, for its slopes


@dataclass(frozen=True)
class Minimax:
    """Minimise t + ``others``·Σ cₖ, where no level of group k is above cₖ, and no cₖ is above t.

    The caller keeps the best point that it is asked about, for SLSQP's last need not be that.

    Attributes:
        levels: From the variables: the levels of each group in turn, and then any values that must
            not be above 0.
        groups: How many levels each has.
        floor: A ceiling gains nothing by going below it.
        is_scaled: Whether to take each variable in the unit that moves the levels by 1.
    """

    levels: Callable[[Array], Array]
    groups: Sequence[int]
    others: float = 0.0
    floor: float = -np.inf
    is_scaled: bool = False
    most_steps: int = 50
    tol: float = 1e-4

    @one_blas_thread()
    def descend(self, start: Array, low: Array, high: Array) -> None:
        from scipy.optimize import minimize

        @lru_cache(maxsize=2)
        def remembered(point: tuple[float, ...]) -> Array:
            return self.levels(np.array(point))

        def slopes(point: Array) -> Array:
            here = remembered(tuple(point))
            steps = _STEP * (high - low)
            steps = np.where(point + steps > high, -steps, steps)
            return np.transpose([self.levels(point + s) - here for s in np.diag(steps)]) / steps

        # The unknowns are the variables' moves in their units, each group's ceiling, and the top.
        n = len(start)
        count = len(self.groups)
        first = remembered(tuple(start))
        unit = np.ones(n)
        if self.is_scaled:
            unit = np.minimum(1 / (np.abs(slopes(start)).max(0) + 1e-30), (high - low) / 2)
        own_ceiling = np.zeros((len(first), count + 1))
        own_ceiling[np.arange(sum(self.groups)), np.repeat(np.arange(count), self.groups)] = 1
        under_the_top = np.c_[np.zeros((count, n)), -np.eye(count), np.ones(count)]

        def point_at(x: Array) -> Array:
            return np.clip(start + unit * x[:n], low, high)

        def room(x: Array) -> Array:
            return np.r_[own_ceiling @ x[n:] - remembered(tuple(point_at(x))), under_the_top @ x]

        def room_slopes(x: Array) -> Array:
            return np.r_[np.c_[-slopes(point_at(x)) * unit, own_ceiling], under_the_top]

        by_group = np.split(first, np.cumsum(self.groups))[:count]
        ceilings = np.maximum([levels.max() for levels in by_group], self.floor)
        weights = np.r_[np.zeros(n), np.full(count, self.others), 1]
        moves = np.c_[(low - start) / unit, (high - start) / unit]
        minimize(
            lambda x: weights @ x,
            np.r_[np.zeros(n), ceilings, ceilings.max()],
            jac=lambda _: weights,
            bounds=[*moves, *[(self.floor, None)] * (count + 1)],
            constraints={"type": "ineq", "fun": room, "jac": room_slopes},
            method="SLSQP",
            options={"maxiter": self.most_steps, "ftol": self.tol},
        )
