"""Close the loop: solve a plan's layout whole, correct its sizes, and solve it again."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from circuits._planar.solve import solve_layout
from circuits._planar.whole import SolvedLayout
from geometries import Layout
from solver._common.errors import Note, collecting

from .as_built import worst_corners
from .plan import NOMINAL, Plan
from .response import Response, aligned
from .tuning import correct, fractions, merit

_MOST_SOLVES = 4  # and two more, while it gains and is not yet met
_SAFE = 0.95  # of a goal's limit
_AS_GOOD = 1.15  # times the fraction that the circuit model takes
_TOL = 0.02
_FIRST_REACH = 0.3


class Closed(NamedTuple):
    values: dict[str, float]
    whole: SolvedLayout
    response: Response
    warnings: list[Note]
    fraction: float  # the most that a goal takes of its limit
    rank: tuple[int, int, float]  # the lower, the better


def solved_whole(plan: Plan, before: Response | None = None) -> Closed:
    """At the plan's own values."""
    values = dict(plan.values)
    layout = plan.layout(values)
    with collecting() as warnings, plan.strips.solves.progress.step("solving the whole layout"):
        walls = _walls(layout, plan.process.layer.housing.width, plan)
        layer = plan.process.layer if walls else plan.process.layer.without_side_walls()
        whole = solve_layout(layout, layer, plan.span, _TOL, walls=walls, sheet=plan.sheets(values))
    response = aligned(plan, whole, before)
    found = fractions(response, values, plan.limited_goals, [NOMINAL])
    missed = [goal for goal, own in zip(plan.limited_goals, found, strict=True) if own.max() > 1]
    rank = sum(not goal.gives_way for goal in missed), len(missed), merit(response, values)
    worst = max(map(np.max, fractions(response, values, corners=[NOMINAL])))
    return Closed(values, whole, response, warnings, float(worst), rank)


def _walls(layout: Layout, width: float, plan: Plan) -> Sequence[float] | None:
    """A housing runs along x, with the layout in its middle, and ends just beyond it."""
    if math.isinf(width) or layout.size[1] >= width or plan.has_slanted_ports:
        return None
    corners = np.concatenate(layout.outlines["metal"])
    (left, bottom), (right, top) = corners.min(0).tolist(), corners.max(0).tolist()
    beyond = 5 * plan.process.layer.height
    return left - beyond, (bottom + top - width) / 2, right + beyond, (bottom + top + width) / 2


def closed(plan: Plan, predicted: float) -> Closed:
    """The best of the layouts that were solved. ``predicted`` is the circuit model's fraction."""
    plan.values = plan.rounded(plan.values)
    best = last = solved_whole(plan)
    good = min(max(_AS_GOOD * predicted, 0.8), _SAFE) if predicted <= 1 else 1.05 * predicted
    reach = _FIRST_REACH
    for count in range(1, _MOST_SOLVES + 2):
        wants_yield = plan.process.tunes_for_yield and count < 3
        if not wants_yield and (
            best.fraction <= good or (count >= _MOST_SOLVES and best.fraction <= 1)
        ):
            break
        if last is not best:  # that step was too long, so take a shorter one from the best
            if reach < _FIRST_REACH / 3:
                break
            reach /= 2.5
            plan.values = best.values
        if plan.process.tunes_for_yield:
            plan.corners = worst_corners(best.response, best.values)
            best = best._replace(rank=(*best.rank[:2], merit(best.response, best.values)))
        plan.values = plan.rounded(plan.values | correct(best.response, reach))
        if merit(best.response, plan.values) > merit(best.response, best.values) - 0.005:
            break
        last = solved_whole(plan, best.response)
        best = best._replace(rank=(*best.rank[:2], merit(best.response, best.values)))
        best = min(best, last, key=lambda one: one.rank)
    plan.values = best.values
    return best
