"""From the plans that might meet a specification, to a verified design."""

from collections.abc import Iterable, Mapping
from functools import partial

import numpy as np

from circuits._network.network import Network
from geometries._layout.clearances import violations
from solver._common.errors import InputError, Note, as_notes, collecting, warn
from solver._common.progress import in_silence
from solver._common.threads import one_blas_thread
from solver._common.units import engineering

from .._filters import DesignWarning
from .as_built import worst_corners
from .closing import Closed, closed, solved_whole
from .design import Design
from .plan import Plan, is_resistor
from .response import Response
from .spliced import Spliced
from .strips import ExactStrips, Values
from .tuning import polish, tune, tune_the_rest

_SAFE = 0.97  # of a goal's limit: the local models are closer than this to fresh solves
_WORTH_IT = 0.9  # what a larger plan must make of the miss, for another to be tried
_HOPELESS = 1.05  # a fraction that fresh solves will not bring below 1
_VERDICT_POINTS = 10  # for each that is tuned
_QUICK = (
    "this verdict is the circuit model's, and the layout was not solved whole. That leaves out "
    "radiation and stray coupling, which can cost a filter most of its return loss"
)
_STRAY = (
    "The circuit model meets it, so what stops it is the layout's radiation and stray coupling. A "
    "thinner substrate or a lid lessens those."
)


@one_blas_thread()
def designed(plans: Iterable[Plan]) -> Design:
    """``plans`` come in order of size, and are made only as they are needed."""
    with collecting(), in_silence():
        plan, predicted, start = _first_that_serves(plans)
        if predicted > _HOPELESS and any(goal.gives_way for goal in plan.goals):
            predicted = tune_the_rest(plan, start) or predicted
        if plan.process.tunes_for_yield:
            plan.corners = worst_corners(Response(plan, plan.strips), plan.values)
            tune(plan)
        design = _whole(plan, predicted) if plan.process.is_whole else None
        if design is None:
            design = _by_the_circuit(plan)
            if not design.met and predicted <= 1 and not plan.given_up:
                plan.strips.correct_again()
                tune(plan)
                design = _by_the_circuit(plan)
    return _announced(design)


@one_blas_thread()
def _changed(plan: Plan, changes: Mapping[str, float]) -> Design:
    """With other values, and no tuning."""
    plan = plan.copy()
    plan.values = plan.values | dict(changes)
    plan.is_by_hand = True
    with collecting(), in_silence():
        design = (
            _of_the_layout(plan, solved_whole(plan), "")
            if plan.process.is_whole
            else _by_the_circuit(plan)
        )
    return _announced(design)


def _announced(design: Design) -> Design:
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


def _whole(plan: Plan, predicted: float) -> Design | None:
    """None if the layout cannot be solved."""
    tuned = dict(plan.values)
    was_in_reach = predicted <= 1 and not plan.given_up
    try:
        return _of_the_layout(plan, closed(plan, predicted), _STRAY if was_in_reach else "")
    except InputError as error:
        plan.values = tuned
        plan.process.is_whole = False
        plan.doubts.append(f"its layout cannot be solved whole, for {error}")
        return None


def _of_the_layout(plan: Plan, solved: Closed, advice: str) -> Design:
    whole = solved.whole
    shares = whole.power(np.linspace(*plan.band, 21))
    method = (
        f"the verdict is from the whole layout, solved with {whole.unknowns:,} unknowns to about "
        f"{whole.error:.2g} in S. In the band it radiates up to {shares.radiated.max():.1%} of the "
        "power"
    )
    notes = [
        *plan.notes,
        *plan.process.notes,
        *(n for n in whole.notes if n not in solved.warnings),
        method,
    ]
    return _design(
        plan, Spliced(whole, solved.response), solved.response, notes, solved.warnings, advice
    )


def _by_the_circuit(plan: Plan) -> Design:
    """Round the sizes, solve each group afresh, and trim what then costs no further solve."""
    strips = ExactStrips(plan.strips.solves)
    if not plan.is_by_hand:
        plan.values = plan.rounded(plan.values)
        plan.network(plan.values, strips)
        in_groups = {name for group in strips.used for name in group}
        polish(plan, strips, [n for n in plan.free if n not in in_groups and not is_resistor(n)])
    with collecting() as warnings:
        network = plan.network(plan.values, strips)
    solves = [strips.solves.full(sizes) for sizes in strips.used.values()]
    warnings += [warning for solve in solves for warning in solve.warnings]
    process = plan.process
    lines = "loss and dispersion" if process.is_dispersive else "loss but no dispersion"
    method = (
        f"the lines are solved with {lines}. Their static matrices are within "
        f"{max(solve.bound for solve in solves):.2%}, and the rest within an estimated "
        f"{max(solve.error for solve in solves):.2%}"
    )
    plan.strips.anchor_again()
    plan.network(plan.values, plan.strips)
    response = Response(plan, plan.strips, network, dict(plan.values))
    notes = [*plan.notes, *plan.model_notes, *process.notes, *process.model_notes, method, _QUICK]
    return _design(plan, network, response, notes, warnings, "")


def _design(
    plan: Plan,
    network: Network,
    response: Response,
    notes: list[str],
    warnings: list[Note],
    advice: str,
) -> Design:
    process = plan.process
    with collecting() as of_the_sweeps:
        verdict = []
        for goal in plan.goals:
            f = np.linspace(*goal.band, _VERDICT_POINTS * plan.points + 1)
            verdict.append(goal.judged(network.sweep(f, plan.z0).s))
    missed = {line.name for line in verdict if not line.met}
    layout = plan.layout(plan.values)
    doubts = [*plan.warnings(verdict), *plan.doubts]
    if min(layout.size) > process.layer.housing.width:
        doubts.append(
            f"the layout is {engineering(min(layout.size), 'm')} wide, which is more than the box"
        )
    limits = plan.limits_reached() if missed and not plan.is_by_hand else []
    advice = plan.advice_on(missed) if limits or not advice else advice
    return Design(
        title=f"{plan.title}, on {process.layer.title}",
        network=network,
        dimensions=dict(plan.dimensions(plan.values)),
        verdict=verdict,
        limits=limits,
        layout=layout,
        z0=plan.z0,
        notes=as_notes(dict.fromkeys(notes)),
        _violations=list(violations(layout.outlines["metal"], process.min_line, process.min_gap)),
        _warnings=_one_of_each_kind(
            [*warnings, *of_the_sweeps, *(Note(t, "design") for t in doubts)]
        ),
        _advice="" if plan.is_by_hand else advice,
        _response=response,
        _remade=partial(_changed, plan),
    )


def _one_of_each_kind(notes: list[Note]) -> list[Note]:
    """Each line and junction has its own, and they differ only in their numbers."""
    general = ("warning", "design")
    return list({note if note.kind in general else note.kind: note for note in notes}.values())
