"""Tune a plan's sizes, with its junctions in place."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from circuits.design._minimax import Minimax
from solver._common.types import Array

from .goals import Goal
from .plan import NOMINAL, Deviation, Plan
from .response import Response
from .strips import ExactStrips, Values

_REACH = 0.3  # by what fraction a group's size may first move before the group is solved again
_SETTLED = 0.02  # a smaller move needs no further round
_MOST_ROUNDS = 7
_MOST_STEPS = 50
_OTHERS = 0.1  # the weight of each goal, beside that of the worst one
_SOFTENING = 0.25  # keeps the logarithm of a fraction smooth at a null

Bounds = tuple[Array, Array]


def fractions(
    response: Response,
    values: Values,
    goals: Sequence[Goal] | None = None,
    corners: Sequence[Deviation] | None = None,
) -> list[Array]:
    """For each goal, how much of its limit each frequency takes on each board. By default they are
    the goals that are tuned for, on the nominal board and at the plan's corners."""
    plan = response.plan
    goals = goals or [goal for goal in plan.limited_goals if goal not in plan.given_up]
    bands = list(dict.fromkeys(goal.band for goal in goals))
    f = np.concatenate([_points(band, plan.points) for band in bands])
    boards = [
        np.split(response(values, f, one), len(bands))
        for one in corners or [NOMINAL, *plan.corners]
    ]
    return [
        np.concatenate([goal.fractions(s[bands.index(goal.band)]) for s in boards])
        for goal in goals
    ]


def _points(band: tuple[float, float], count: int) -> Array:
    """Closer towards the edges, as the ripples are."""
    return band[0] + (band[1] - band[0]) * np.sin(np.linspace(0, np.pi / 2, count)) ** 2


def tune(plan: Plan) -> float:
    """Move the plan's free values. Returns the greatest fraction that a goal takes of its limit."""
    if plan.misfit(plan.values) is not None:
        _in_rounds(plan, partial(_nearest_to_the_prototype, plan), partial(_squared_misfit, plan))
    response = Response(plan, plan.strips)
    _in_rounds(plan, partial(_most_margin, response), partial(merit, response))
    plan.strips.anchor_again()
    return float(max(map(np.max, fractions(response, plan.values, corners=[NOMINAL]))))


def tune_the_rest(plan: Plan, start: Values) -> float | None:
    """For a specification that is out of reach: give up the goals that ``start`` misses worst, if
    the others are then met. That is of more use than a design that misses them all. Returns their
    greatest fraction, if so."""
    compromise = plan.values
    plan.values = dict(start)
    plan.strips.anchor_again()
    goals = [goal for goal in plan.goals if goal.least is not None]
    worst = dict(
        zip(goals, map(np.max, fractions(Response(plan, plan.strips), start)), strict=True)
    )
    for goal in sorted(goals, key=worst.__getitem__, reverse=True):
        if goal.gives_way and worst[goal] > 1:
            plan.given_up.append(goal)
            plan.values = dict(start)
            if (fraction := tune(plan)) <= 1:
                return fraction
    plan.values = compromise
    plan.given_up = []
    return None


def polish(plan: Plan, strips: ExactStrips, names: Sequence[str]) -> None:
    """Tune values that leave every group as it is."""
    if names and not plan.corners:
        found = _most_margin(Response(plan, strips), names, _limits(plan, names))
        plan.values |= plan.rounded(found)


def correct(response: Response, reach: float) -> dict[str, float]:
    """The best free values by an aligned response. None moves by more than ``reach`` of its scale.
    If the specification is then out of reach, a goal that gives way is given up."""
    plan = response.plan
    names = plan.free
    start = np.array([plan.values[name] for name in names])
    step = reach * np.array([plan.scale_of(name) for name in names])
    low, high = _limits(plan, names)
    bounds = np.maximum(low, start - step), np.minimum(high, start + step)
    found = _most_margin(response, names, bounds)

    def worst(values: Values) -> dict[Goal, float]:
        goals = [goal for goal in plan.limited_goals if goal not in plan.given_up]
        own = fractions(response, plan.values | dict(values), goals, [NOMINAL])
        return dict(zip(goals, map(np.max, own), strict=True))

    missed = [goal for goal, fraction in worst(found).items() if fraction > 1]
    is_held = np.isclose([*found.values()], [start - step, start + step], rtol=1e-4, atol=0).any()
    if is_held or not any(goal.gives_way for goal in missed):
        return found
    before = list(plan.given_up)
    plan.given_up = before + [goal for goal in missed if goal.gives_way]
    if max(worst(rest := _most_margin(response, names, bounds)).values()) <= 1:
        return rest
    plan.given_up = before
    return found


def _limits(plan: Plan, names: Sequence[str]) -> Bounds:
    low, high = np.array([[limit.value for limit in plan.limits[name]] for name in names]).T
    return low, high


def _in_rounds(
    plan: Plan,
    improve: Callable[[Sequence[str], Bounds], dict[str, float]],
    judged: Callable[[Values], float],
) -> None:
    """A trust region: improve on the local model, solve the groups where that led, and repeat."""

    def solved(values: Values) -> float:
        plan.strips.anchor_again()
        return judged(values)

    best = solved(plan.values)
    reach = _REACH
    names = plan.free
    in_a_group = np.array([any(name in group for group in plan.strips.used) for name in names])
    for _ in range(_MOST_ROUNDS):
        start = np.array([plan.values[name] for name in names])
        low, high = _limits(plan, names)
        low = np.where(in_a_group, np.maximum(low, start / (1 + reach)), low)
        high = np.where(in_a_group, np.minimum(high, start * (1 + reach)), high)
        found = improve(names, (low, high))
        ends = np.array(list(found.values()))
        moved = np.abs(ends[in_a_group] / start[in_a_group] - 1).max(initial=0)
        if moved < _SETTLED:
            plan.values |= found
            return
        if (gain := best - solved(plan.values | found)) > 0:
            plan.values = plan.values | found
            best = best - gain
            if gain < 0.01:
                return
        else:
            reach = moved / 3
            solved(plan.values)


def _levels(response: Response, values: Values) -> list[Array]:
    return [np.log(_SOFTENING + fraction) for fraction in fractions(response, values)]


def merit(response: Response, values: Values) -> float:
    """The lower, the better."""
    return _weighed(response.plan, _levels(response, values))


def _weighed(plan: Plan, levels: Sequence[Array]) -> float:
    worst = np.maximum([level.max() for level in levels], np.log(_SOFTENING + plan.enough))
    return float(worst.max() + _OTHERS * worst.sum())


def _squared_misfit(plan: Plan, values: Values) -> float:
    return float(np.mean(np.square(plan.misfit(values))))  # type: ignore[arg-type]


def _nearest_to_the_prototype(plan: Plan, names: Sequence[str], bounds: Bounds) -> dict[str, float]:
    from scipy.optimize import least_squares

    def named(x: Array) -> dict[str, float]:
        return dict(zip(names, (low + x * (high - low)).tolist(), strict=True))

    low, high = bounds
    start = (np.array([plan.values[name] for name in names]) - low) / (high - low)
    found = least_squares(
        lambda x: plan.misfit(plan.values | named(x)),
        np.clip(start, 0, 1),
        bounds=(0, 1),
        x_scale="jac",
        ftol=1e-3,
        max_nfev=_MOST_STEPS,
    )
    return named(found.x)


def _most_margin(response: Response, names: Sequence[str], bounds: Bounds) -> dict[str, float]:
    """The values at which the worst goal, and then the others, take least of their limits."""
    plan = response.plan
    start = np.array([plan.values[name] for name in names])
    first = _levels(response, plan.values)
    best = _weighed(plan, first), start

    def levels(values: Array) -> Array:
        nonlocal best
        found = _levels(response, plan.values | dict(zip(names, values.tolist(), strict=True)))
        if (weighed := _weighed(plan, found)) < best[0]:
            best = weighed, values
        return np.concatenate(found)

    floor = np.log(_SOFTENING + plan.enough)
    groups = [len(level) for level in first]
    search = Minimax(levels, groups, _OTHERS, floor, is_scaled=True, most_steps=_MOST_STEPS)
    search.descend(start, *bounds)
    # Where every goal has margin enough, all values are as good, so put back those that can be.
    if best[0] <= _weighed(plan, [np.array([floor])] * len(groups)):
        for k in np.flatnonzero((bounds[0] <= start) & (start <= bounds[1])):
            values = np.where(np.arange(len(start)) == k, start, best[1])
            tried = plan.values | dict(zip(names, values.tolist(), strict=True))
            if merit(response, tried) <= best[0]:
                best = best[0], values
    return dict(zip(names, best[1].tolist(), strict=True))
