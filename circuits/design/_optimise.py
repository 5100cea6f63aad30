"""Fit a circuit's parameters to masks."""

import contextlib
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from circuits._analysis.ports import PortImpedances
from circuits._network.network import Network, as_network
from solver._common.arrays import across, first_true
from solver._common.checks import positive, real, whole
from solver._common.errors import InputError, ToleranceWarning, collecting, warn
from solver._common.progress import Progress
from solver._common.search_box import Bounds
from solver._common.tables import Document, Shown, Table
from solver._common.types import Array

from ._interpolant import solving_afresh
from ._masks import Mask
from ._minimax import Minimax

Values = dict[str, float]
_ROUNDS = 8  # of SLSQP in one descent


@dataclass(frozen=True, eq=False, repr=False)
class Optimum(Shown):
    """What `optimise` returns. Network and margins come from fresh field solves.

    Attributes:
        parameters: The best values found.
        network: The circuit at those values.
        masks, margins: The masks, and each one's `Mask.margin`.
        met: Whether no margin and no constraint is negative.
        evaluations: How many circuits were swept.
    """

    parameters: Values
    network: Network
    masks: list[Mask]
    margins: list[float]
    met: bool
    evaluations: int

    def _document(self) -> Document:
        margins = [
            [str(mask), f"{1e12 * margin:.3g} ps" if mask.delay else f"{margin:.2f} dB"]
            for mask, margin in zip(self.masks, self.margins, strict=True)
        ]
        values = [[name, f"{value:.5g}"] for name, value in self.parameters.items()]
        verdict = "Every mask is met" if self.met else "The masks are NOT met"
        return Document(Table(f"{verdict}; margins", margins), Table("Parameters", values))


def optimise(
    build: Callable[..., Network],
    start: Mapping[str, float],
    bounds: Mapping[str, tuple[float, float]],
    masks: Iterable[Mask],
    *,
    constraints: Iterable[Callable[[Values], float]] = (),
    z0: PortImpedances = 50.0,
    restarts: int = 0,
    seed: int = 0,
    seconds: float = np.inf,
) -> Optimum:
    """Make the worst margin to the masks as large as possible, by SciPy's SLSQP.

    Args:
        build: Gives the circuit from keyword parameters. For geometric ones, let it call an
            `Interpolant`. The final design is built again with fresh solves in their place.
        start: Every parameter's first value. Those without bounds stay as they are.
        bounds: (low, high) for each parameter that may change.
        constraints: Functions of the parameters that must not be negative, of size about 1.
        restarts: How often to shake the best design and try again, while a mask is unmet.
        seconds: When to stop searching.
        masks: A list of `Mask`.
        seed: An integer, for the random restarts.

    If a mask is not met, the best design comes with an `AccuracyWarning`.
    """
    masks = list(masks)
    constraints = list(constraints)
    if not masks or not all(isinstance(mask, Mask) for mask in masks):
        raise InputError("masks must be a list of Mask")
    search = _MaskSearch(build, dict(start), Bounds(bounds), masks, constraints, z0)
    deadline = time.monotonic() + positive("seconds", seconds, endless=True)
    rng = np.random.default_rng(seed)
    progress = Progress("optimising")
    with collecting():
        point = search.first()
        for attempt in range(whole("restarts", restarts) + 1):
            search.descend(point, deadline)
            progress(f"attempt {attempt + 1}: worst excess over a limit {search.best[1]:+.1%}")
            if search.best < (0, -0.01) or time.monotonic() > deadline:
                break
            point = np.clip(search.point + 0.25 * rng.normal(size=len(point)), -1, 1)
    values = search.values(search.point)
    with solving_afresh():
        network = as_network(build(**values))
    with collecting() as warnings:
        margins = [mask.margin(network, z0) for mask in masks]
    if warnings:
        warn(warnings[0])
    met = min(margins) >= 0 and not search.best[0]
    result = Optimum(values, network, masks, margins, met, search.evaluations)
    if not met:
        unmet = [str(mask) for mask, margin in zip(masks, margins, strict=True) if margin < 0]
        warn(
            f"the best design found does not meet {', '.join(unmet) or 'the constraints'}",
            ToleranceWarning,
        )
    return result


class _Late(Exception):
    pass


class _MaskSearch:
    """Minimise t such that no point's excess over its limit is above t."""

    def __init__(
        self,
        build: Callable[..., Network],
        start: Values,
        bounds: Bounds,
        masks: list[Mask],
        constraints: list[Callable[[Values], float]],
        z0: PortImpedances,
    ) -> None:
        self.build = build
        self.start = start
        self.bounds = bounds
        self.z0 = z0
        self.masks = masks
        self.constraints = constraints
        self.grids = {(m.band, m.points): across(m.band, m.points) for m in masks}
        self.best, self.evaluations = (np.inf, np.inf), 0  # constraints' shortfall, worst excess
        self.point: Array = np.zeros(0)
        self.local = self.best, self.point  # the same within one descent

    def first(self) -> Array:
        if missing := set(self.bounds.names) - self.start.keys():
            raise InputError(f"{min(missing)} has bounds but no start")
        point = self.bounds.to_box([real(name, self.start[name]) for name in self.bounds.names])
        if (k := first_true(np.abs(point) > 1 + 1e-9)) is not None:
            raise InputError(f"the start of {self.bounds.names[k]} is outside its bounds")
        return np.clip(point, -1, 1)

    def values(self, point: Array) -> Values:
        return self.start | self.bounds.from_box(point)

    def _slack(self, point: Array) -> tuple[Array, Array]:
        """How far each point of each mask is within its limit, and each constraint's value."""
        values = self.values(point)
        network = as_network(self.build(**values))
        sweeps = {key: network.sweep(f, self.z0) for key, f in self.grids.items()}
        excess = np.concatenate([m._excess(sweeps[m.band, m.points]) for m in self.masks])
        spare = np.array([real("a constraint", rule(values)) for rule in self.constraints])
        score = -spare.min(initial=0), excess.max()
        self.evaluations += 1
        if score < self.local[0]:
            self.local = score, point.copy()
        if score < self.best:
            self.best = score
            self.point = point.copy()
        return -excess, spare - 1e-7  # so that rounding leaves them on the allowed side

    def descend(self, point: Array, deadline: float) -> None:
        """SLSQP may leap out of a good valley, so it works in a box that follows the best point."""
        radius = 0.5
        self.local = ((np.inf, np.inf), point)
        self._slack(point)
        with contextlib.suppress(_Late):
            for _ in range(_ROUNDS):
                before, point = self.local
                try:
                    self._slsqp(point, radius, deadline)
                except InputError:  # ``build`` refused a trial point
                    radius /= 2
                    continue
                gain = before[0] - self.local[0][0] + before[1] - self.local[0][1]
                if gain < 1e-3:
                    if radius < 0.2:
                        return
                    radius /= 4

    def _slsqp(self, point: Array, radius: float, deadline: float) -> None:
        def levels(trial: Array) -> Array:
            if time.monotonic() > deadline:
                raise _Late
            return -np.concatenate(self._slack(trial))

        slack, _ = self._slack(point)
        low, high = np.clip([point - radius, point + radius], -1, 1)
        Minimax(levels, [len(slack)], most_steps=40, tol=1e-6).descend(point, low, high)
