"""From the plans that might meet a specification, to a verified design."""

from collections.abc import Iterable

import numpy as np

from geometries._layout.clearances import violations
from solver._common.errors import Note, as_notes, collecting, warn
from solver._common.progress import in_silence
from solver._common.threads import one_blas_thread
from solver._common.units import engineering

from .._filters import DesignWarning
from .design import Design
from .plan import Plan, is_resistor
from .strips import ExactStrips, Values
from .tuning import polish, tune, tune_the_rest

_SAFE = 0.97  # of a goal's limit: the local models are closer than this to fresh solves
_WORTH_IT = 0.9  # what a larger plan must make of the miss, for another to be tried
_HOPELESS = 1.05  # a fraction that fresh solves will not bring below 1
_VERDICT_POINTS = 10  # for each that is tuned


@one_blas_thread()
def designed(plans: Iterable[Plan]) -> Design:
    """``plans`` come in order of size, and are made only as they are needed."""
    with collecting(), in_silence():
        plan, predicted, start = _first_that_serves(plans)
        if predicted > _HOPELESS and any(goal.gives_way for goal in plan.goals):
            tune_the_rest(plan, start)
        design = _verified(plan)
        if not design.met and predicted <= 1:
            plan.strips.correct_again()
            tune(plan)
            design = _verified(plan)
    for warning in design._warnings:
        warn(warning)
    if not design.met:
        warn(design._failure(), DesignWarning)
    return design


def _first_that_serves(plans: Iterable[Plan]) -> tuple[Plan, float, Values]:
    """With the fraction that it takes of its limits, and its values before it was tuned."""
    best = None
    for plan in plans:
        start = dict(plan.values)
        with plan.strips.solves.progress.step(f"tuning the {plan.title}"):
            fraction = tune(plan)
        if best and fraction > max(_WORTH_IT * best[1], _SAFE):
            break
        best = plan, fraction, start
        if fraction <= _SAFE or (fraction > 1.5 and plan.limits_reached()):
            break
    assert best is not None
    return best


def _verified(plan: Plan) -> Design:
    """Round the sizes, solve each group afresh, and trim what then costs no further solve."""
    strips = ExactStrips(plan.strips.solves)
    plan.values = plan.rounded(plan.values)
    plan.network(plan.values, strips)
    in_groups = {name for group in strips.used for name in group}
    polish(plan, strips, [n for n in plan.free if n not in in_groups and not is_resistor(n)])

    with collecting() as warnings:
        network = plan.network(plan.values, strips)
        verdict = []
        for goal in plan.goals:
            f = np.linspace(*goal.band, _VERDICT_POINTS * plan.points + 1)
            verdict.append(goal.judged(network.sweep(f, plan.z0).s))
    solves = [strips.solves.full(sizes) for sizes in strips.used.values()]
    warnings += [warning for solve in solves for warning in solve.warnings]
    process = plan.process
    lines = "loss and dispersion" if process.is_dispersive else "loss but no dispersion"
    method = (
        f"the lines are solved with {lines}. Their static matrices are within "
        f"{max(solve.bound for solve in solves):.2%}, and the rest within an estimated "
        f"{max(solve.error for solve in solves):.2%}"
    )
    missed = {line.name for line in verdict if not line.met}
    layout = plan.sketch(plan.values).layout()
    warnings += [Note(text, "design") for text in plan.warnings(verdict)]
    if min(layout.size) > process.layer.housing.width:
        width = engineering(min(layout.size), "m")
        warnings.append(Note(f"the layout is {width} wide, which is more than the box", "design"))
    return Design(
        title=f"{plan.title}, on {process.layer.title}",
        network=network,
        dimensions=dict(plan.dimensions(plan.values)),
        verdict=verdict,
        limits=plan.limits_reached() if missed else [],
        layout=layout,
        _violations=list(violations(layout.outlines["metal"], process.min_line, process.min_gap)),
        z0=plan.z0,
        notes=as_notes(dict.fromkeys([*plan.notes, *process.notes, method])),
        _goals=plan.goals,
        _span=(min(0.5 * plan.band[0], *(goal.band[0] for goal in plan.goals)), process.top),
        _warnings=_one_of_each_kind(warnings),
        _advice=plan.advice_on(missed),
    )


def _one_of_each_kind(notes: list[Note]) -> list[Note]:
    """Each line and junction has its own, and they differ only in their numbers."""
    general = ("warning", "design")
    return list({note if note.kind in general else note.kind: note for note in notes}.values())
